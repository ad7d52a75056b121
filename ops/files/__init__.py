"""Operators that import and export animation."""
