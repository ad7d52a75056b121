"""MPEG-4 face definitions: a head from feature points, and from a calibration mesh."""
