"""Fine tracking: the picture itself, followed through the head that the landmarks placed."""
