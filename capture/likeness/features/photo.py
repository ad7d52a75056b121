"""A photo, upright and at a size that the fit can afford."""

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path

from PIL import ExifTags, Image

from ....codec.errors import InputError
from ....codec.files import read_bytes
from ....head.files.pictures import MAX_PICTURE_BYTES, Rgb, decode_sized, exif_number

_LONGEST_SIDE_PX = 2800
_SHORTEST_SIDE_PX = 64
_FULL_FRAME_DIAGONAL_MM = 43.27


@dataclass(frozen=True, eq=False)
class Photo:
    """pixel_size: how many of the file's pixels one of these is wide.

    focal_px: the lens, if the file states it.
    """

    name: str
    pixels: Rgb
    pixel_size: float = 1.0
    focal_px: float | None = None


def read_photo(path: Path, rotation_deg: int | None = None) -> Photo:
    """`rotation_deg` turns it clockwise, in place of its own EXIF tag."""
    data = read_bytes(path, MAX_PICTURE_BYTES)
    pixels, pixel_size = decode_sized(data, str(path), _LONGEST_SIDE_PX, rotation_deg)
    if min(pixels.shape[:2]) < _SHORTEST_SIDE_PX:
        raise InputError(f"{path} is too small to show a face. Choose a larger photo.")
    lens_mm = _full_frame_lens_mm(data)
    diagonal_px = math.hypot(*pixels.shape[:2])
    focal_px = lens_mm / _FULL_FRAME_DIAGONAL_MM * diagonal_px if lens_mm else None
    return Photo(str(path), pixels, pixel_size, focal_px)


def _full_frame_lens_mm(data: bytes) -> int | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Pillow's, of large pictures and odd tags
        image = Image.open(io.BytesIO(data))
    lens_mm = exif_number(image, ExifTags.Base.FocalLengthIn35mmFilm)
    return lens_mm if lens_mm and 10 <= lens_mm <= 600 else None
