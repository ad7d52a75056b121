"""Blender operators: each turns a click into one call, and its result into a message."""
