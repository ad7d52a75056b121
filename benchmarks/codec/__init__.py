"""The size and speed of `.fba`."""
