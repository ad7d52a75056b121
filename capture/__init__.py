"""Pixels and sound in, a Clip or a Head out."""
