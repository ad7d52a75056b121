"""A fitted head in a scene: what it was fitted to, its photos and their pins."""
