"""The MPEG-4 face and body animation stream, predictive coding. See docs/formats.md."""
