"""Play a Clip on the animator's own character, and read one back from it."""
