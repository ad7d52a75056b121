"""Derive the generic head and body from the MakeHuman data."""
