"""The shape and the cameras that explain what the photos show."""
