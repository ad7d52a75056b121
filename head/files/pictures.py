"""Picture files. Our own PNGs are written so that numpy alone can read them back."""

import io
import struct
import warnings
import zlib

import numpy as np
from numpy.typing import NDArray

from ...codec.errors import InputError

MAX_PIXELS = 150_000_000
"""Above what medium-format cameras take."""
MAX_PICTURE_BYTES = 400 * 2**20

_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_PLAIN_RGB = bytes([8, 2, 0, 0, 0])
_MINUS_ROW_ABOVE = 2
_FIRST_DATA_BYTE = 41
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "BMP", "AVIF", "TGA", "GIF")

Rgb = NDArray[np.uint8]


def srgb_levels(light: NDArray[np.float64]) -> NDArray[np.float64]:
    """Linear light, from 0 to 1, as levels from 0 to 255."""
    light = np.clip(light, 0, 1)
    levels = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.asarray(255 * levels)


def encode_png(picture: Rgb) -> bytes:
    height, width = picture.shape[:2]
    differences = np.diff(picture.reshape(height, -1), axis=0, prepend=np.uint8(0))
    rows = np.insert(differences, 0, _MINUS_ROW_ABOVE, axis=1)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    chunks = (
        b"IHDR" + struct.pack(">II", width, height) + _PLAIN_RGB,
        b"IDAT" + packer.compress(rows.tobytes()) + packer.flush(),
        b"IEND",
    )
    return _PNG_START[:8] + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def decode_picture(data: bytes, name: str) -> Rgb:
    """(H, W, 3) sRGB, upright as its EXIF tag says."""
    own = _decode_own_png(data, name)
    return decode_sized(data, name)[0] if own is None else own


def decode_sized(
    data: bytes, name: str, longest_side_px: int | None = None, rotation_deg: int | None = None
) -> tuple[Rgb, float]:
    """The picture, shrunk if too long, and how many of the file's pixels one of its own is wide."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's, of large pictures and odd tags
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
            require_size(*image.size, name)
            full_side_px = max(image.size)
            if image.mode.startswith("I;16"):
                image = image.point(lambda level: level / 257)
            if image.mode not in ("RGB", "L"):
                backdrop = Image.new("RGBA", image.size, "white")
                backdrop.info = image.info
                backdrop.alpha_composite(image.convert("RGBA"))
                image = backdrop
            if longest_side_px:
                image.thumbnail((longest_side_px, longest_side_px), Image.Resampling.LANCZOS)
            if rotation_deg is None:
                upright = ImageOps.exif_transpose(image).convert("RGB")
            else:
                upright = image.convert("RGB").rotate(-rotation_deg, expand=True)
    except Image.DecompressionBombError:
        raise _too_large(name) from None
    except (OSError, ValueError, SyntaxError, struct.error):
        raise InputError(
            f"{name} is damaged, or is not a picture that facewire reads. Save it as JPEG or PNG."
        ) from None
    return np.asarray(upright), full_side_px / max(upright.size)


def _decode_own_png(data: bytes, name: str) -> Rgb | None:
    if not data.startswith(_PNG_START) or data[24:29] != _PLAIN_RGB or data[37:41] != b"IDAT":
        return None
    width, height = struct.unpack_from(">II", data, 16)
    require_size(width, height, name)
    size = height * (1 + 3 * width)
    try:
        unpacked = zlib.decompressobj().decompress(data[_FIRST_DATA_BYTE:], max(size, 1))
        rows = np.frombuffer(unpacked, np.uint8).reshape(height, 1 + 3 * width)
    except (zlib.error, ValueError):
        return None
    if size == 0 or (rows[:, 0] != _MINUS_ROW_ABOVE).any():
        return None
    return np.cumsum(rows[:, 1:], axis=0, dtype=np.uint8).reshape(height, width, 3)


def require_size(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS:
        raise _too_large(name)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_PIXELS:,} pixels. Scale it down.")
