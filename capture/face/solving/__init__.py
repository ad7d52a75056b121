"""From landmarks to the performer's shape, and each frame's pose and FAPs."""
