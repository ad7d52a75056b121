"""Operators that make a take: from a video, from speech, or live."""
