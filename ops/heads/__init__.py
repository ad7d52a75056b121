"""Operators that make one of our heads: generic, with a body, or a likeness."""
