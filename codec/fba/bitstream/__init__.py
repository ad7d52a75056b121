"""The syntax: between planes and bits."""
