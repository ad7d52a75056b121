"""From timed phonemes to a moving face."""
