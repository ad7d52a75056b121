"""A Clip into keyframes, and what Blender evaluates back into a Clip."""

from .baking import bake
from .sampling import sample

__all__ = ["bake", "sample"]
