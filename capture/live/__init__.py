"""Capture a face as it happens. `session.live_frames` is the way in."""
