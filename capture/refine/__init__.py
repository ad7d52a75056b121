"""Correct a tracked take without its video: pins, doubtful stretches and a steadied camera."""
