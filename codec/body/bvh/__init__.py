"""Biovision BVH motion files, to and from BAPs."""

from .reader import decode
from .writer import encode

__all__ = ["decode", "encode"]
