"""Fitting a head, and reading and writing head files."""

import base64
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...codec.progress import Progress
from ...head.files import read_head
from ...head.files.glb import decode_glb, encode_glb
from ...head.model import Head
from .packing import pack, unpack

_JPEG_QUALITY = 92


@dataclass(frozen=True, eq=False)
class Fitted:
    """report: as `fit --report` writes it. photos: upright JPEGs, under "front" and "side"."""

    head: Head
    report: dict[str, Any]
    photos: dict[str, bytes]


def fit_head(progress: Progress, files: dict[str, str], pins: dict[str, Any]) -> bytes:
    """`files` are FitInputs' paths. Returns what `unpack_fitted` reads."""
    from PIL import Image

    from ...capture.likeness.job import FitInputs, fit_likeness

    paths: dict[str, Any] = {name: Path(path) for name, path in files.items()}
    likeness = fit_likeness(FitInputs(**paths, pins=pins), progress)
    photos = {}
    for name, shot in likeness.shots.items():
        jpeg = io.BytesIO()
        Image.fromarray(shot.picture).save(jpeg, "JPEG", quality=_JPEG_QUALITY)
        photos[name] = base64.b64encode(jpeg.getvalue()).decode()
    header = {"report": json.loads(likeness.report()), "photos": photos}
    return pack(header, encode_glb(likeness.head))


def unpack_fitted(data: bytes) -> Fitted:
    header, glb = unpack(data)
    photos = {name: base64.b64decode(text) for name, text in header["photos"].items()}
    return Fitted(decode_glb(glb, "The fitted head"), header["report"], photos)


def load_head(progress: Progress, path: str) -> bytes:
    """Returns it as a `.glb`. An `.obj` may have a texture that numpy alone cannot read."""
    progress("Reading", 0, 0)
    return encode_glb(read_head(path))
