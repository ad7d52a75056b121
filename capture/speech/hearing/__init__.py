"""From sound to timed phonemes."""
