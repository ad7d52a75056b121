"""Live capture and streaming."""
