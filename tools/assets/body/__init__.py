"""Derive the generic body from the MakeHuman data."""
