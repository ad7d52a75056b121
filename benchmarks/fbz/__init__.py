"""The size, speed and picture quality of `.fbz`."""
