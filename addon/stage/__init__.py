"""What surrounds a character: the views, its footage, a studio, and pictures and files of it."""
