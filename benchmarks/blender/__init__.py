"""Baking, playing and sampling in Blender."""
