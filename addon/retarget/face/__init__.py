"""The face of the animator's own character: shape keys, bones and controls."""
