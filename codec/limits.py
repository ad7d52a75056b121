"""How large a clip may be. Readers check this before they allocate."""

from .errors import InputError

MAX_FRAMES = 1_000_000
"""Over nine hours at 30 frames a second."""
MAX_VALUES = 64_000_000
"""Frames times channels: over an hour and a half of every FAP and BAP at 30 frames a second."""


def require_within_limits(frames: float, channels: int) -> None:
    if frames > MAX_FRAMES or frames * channels > MAX_VALUES:
        raise InputError(
            f"The clip would have {frames:,.0f} frames of {channels} channels, and the limits are "
            f"{MAX_FRAMES:,} frames and {MAX_VALUES:,} values. "
            "Check its frame numbers and its rate, or split it."
        )
