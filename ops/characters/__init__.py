"""Operators for the animator's own character."""
