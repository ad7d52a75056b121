"""Ways to move a whole mesh by a few of its points."""
