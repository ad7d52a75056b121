"""Facial performance capture and MPEG-4 export: a Blender extension and a Python package."""

__version__ = "0.1.0"
