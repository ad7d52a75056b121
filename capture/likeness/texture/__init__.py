"""The texture, from pictures of the head."""
