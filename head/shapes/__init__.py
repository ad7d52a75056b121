"""FAPs as weights of the named face shapes that characters have, and back."""
