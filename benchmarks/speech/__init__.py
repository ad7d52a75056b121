"""Lips from text and from recordings."""
