"""The generic head."""
