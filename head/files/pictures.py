"""Picture files. Our own PNGs are written so that numpy alone can read them back."""

import io
import struct
import warnings
import zlib
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...codec.errors import InputError

if TYPE_CHECKING:
    from PIL import Image

MAX_PIXELS = 150_000_000
"""Above what medium-format cameras take."""
MAX_PICTURE_BYTES = 400 * 2**20

_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_PLAIN_RGB = bytes([8, 2, 0, 0, 0])
_MINUS_ROW_ABOVE = 2
_FIRST_DATA_BYTE = 41
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "BMP", "AVIF", "TGA", "GIF")
_DAMAGE = (OSError, ValueError, TypeError, SyntaxError, struct.error)
_ORIENTATION_TAG, _CAMERA_TAGS = 0x0112, 0x8769
_ORIENTATIONS: dict[int | None, tuple[bool, int]] = {
    2: (True, 0), 3: (False, 180), 4: (True, 180), 5: (True, 270),
    6: (False, 90), 7: (True, 90), 8: (False, 270),
}  # fmt: skip
"""Whether to mirror the stored picture, and then how far to turn it clockwise."""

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
    from PIL import Image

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
            picture = np.asarray(image.convert("RGB"))
    except Image.DecompressionBombError:
        raise _too_large(name) from None
    except _DAMAGE:
        raise InputError(
            f"{name} is damaged, or is not a picture that facewire reads. Save it as JPEG or PNG."
        ) from None
    orientation = exif_number(image, _ORIENTATION_TAG) if rotation_deg is None else None
    is_mirrored, tagged_deg = _ORIENTATIONS.get(orientation, (False, rotation_deg or 0))
    upright = np.rot90(picture[:, ::-1] if is_mirrored else picture, -tagged_deg // 90)
    return np.ascontiguousarray(upright), full_side_px / max(image.size)


def exif_number(image: "Image.Image", tag: int) -> int | None:
    """None if the tag is missing or damaged, which does no harm to the picture itself."""
    with warnings.catch_warnings(), suppress(*_DAMAGE):
        warnings.simplefilter("ignore")
        tags = image.getexif()
        value = tags[tag] if tag in tags else tags.get_ifd(_CAMERA_TAGS).get(tag)
        return value if isinstance(value, int) else None
    return None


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
