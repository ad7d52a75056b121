"""From a take's landmarks to the motion of the H-Anim skeleton. No pixels are read here."""
