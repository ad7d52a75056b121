"""The text formats, and the one place where bytes become text."""
