"""The network weights: where they are, whether they are whole, and how to get them.

They are Google's MediaPipe models (Apache-2.0). Only `download` touches the network.
"""

import hashlib
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..codec.errors import InputError, OutputError, SetupError
from ..codec.files import write_bytes
from ..codec.progress import Progress, no_progress

FOLDER_VARIABLE = "FACEWIRE_MODELS"
BUNDLED_FOLDER = Path(__file__).with_name("weights")
"""Where the extension's zip carries them."""
BASE_URL = "https://storage.googleapis.com/mediapipe-models/"

_TIMEOUT_S = 20
_BLOCK_BYTES = 1 << 17


@dataclass(frozen=True)
class Weights:
    file_name: str
    url_folder: str
    size_bytes: int
    sha256: tuple[str, ...]
    """Every hash under which Google has published this file."""

    def matches(self, data: bytes) -> bool:
        return hashlib.sha256(data).hexdigest() in self.sha256


FACE = Weights(
    "face_landmarker.task",
    "face_landmarker/face_landmarker/float16/1/",
    3_758_596,
    ("64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff",),
)
HAND = Weights(
    "hand_landmarker.task",
    "hand_landmarker/hand_landmarker/float16/1/",
    7_819_105,
    ("fbc2a30080c3c557093b5ddfc334698132eb341044ccee322ccf8bcf3607cde1",),
)
POSE = Weights(
    "pose_landmarker_full.task",
    "pose_landmarker/pose_landmarker_full/float16/1/",
    9_398_198,
    (
        "5134a3aad27a58b93da0088d431f366da362b44e3ccfbe3462b3827a839011b1",
        "4eaa5eb7a98365221087693fcc286334cf0858e2eb6e15b506aa4a7ecdcec4ad",
    ),
)
SEGMENTER = Weights(
    "selfie_segmenter.tflite",
    "image_segmenter/selfie_segmenter/float16/1/",
    249_537,
    ("191ac9529ae506ee0beefa6b2c945a172dab9d07d1e802a290a4e4038226658b",),
)
ALL_WEIGHTS = (FACE, HAND, POSE, SEGMENTER)


def cache_folder() -> Path:
    """The user's own folder for the weights."""
    bases = {
        "win32": os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local",
        "darwin": Path.home() / "Library" / "Caches",
    }
    base = bases.get(sys.platform) or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "facewire" / "models"


def load(weights: Weights) -> bytes:
    """The file's bytes, from the first folder that has a sound copy."""
    paths = list(_candidates(weights))
    for path in paths:
        if (data := _read_sound(weights, path)) is not None:
            return data
    damaged = [path for path in paths if os.path.lexists(path)]
    cause = (
        f"{damaged[0]} is damaged or another version"
        if damaged
        else f"The network weights {weights.file_name} are missing"
    )
    raise SetupError(
        f"{cause}. Run `facewire models` to download the weights from Google, or "
        "`facewire models --from FOLDER` to take them from a folder. In Blender, use the button "
        "in Facewire's preferences."
    )


def missing() -> list[Weights]:
    """The weights that `load` would not find."""
    return [
        weights
        for weights in ALL_WEIGHTS
        if all(_read_sound(weights, path) is None for path in _candidates(weights))
    ]


def copy_from(folder: Path) -> list[Weights]:
    """Put the weights that `folder` holds into the user's cache, and return which they were."""
    present = [weights for weights in ALL_WEIGHTS if os.path.lexists(folder / weights.file_name)]
    if not present:
        raise InputError(f"{folder} has no weights. Choose the folder that has {FACE.file_name}.")
    contents = {}
    for weights in present:
        if (data := _read_sound(weights, folder / weights.file_name)) is None:
            raise InputError(
                f"{folder / weights.file_name} is damaged or another version. "
                f"Get it again from {_url(weights)}"
            )
        contents[weights] = data
    for weights, data in contents.items():
        _store(weights, data)
    return present


def download(progress: Progress = no_progress) -> list[Weights]:
    """Fetch the missing weights from Google into the user's cache, and return which they were."""
    wanted = missing()
    for weights in wanted:
        _store(weights, _fetch(weights, progress))
    return wanted


def _candidates(weights: Weights) -> Iterator[Path]:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        yield Path(chosen) / weights.file_name
    yield BUNDLED_FOLDER / weights.file_name
    yield cache_folder() / weights.file_name


def _read_sound(weights: Weights, path: Path) -> bytes | None:
    try:
        data = path.read_bytes() if path.stat().st_size == weights.size_bytes else b""
    except OSError:
        return None
    return data if weights.matches(data) else None


def _url(weights: Weights) -> str:
    return BASE_URL + weights.url_folder + weights.file_name


def _fetch(weights: Weights, progress: Progress) -> bytes:
    # These take longer to import than the rest of the add-on.
    from http.client import HTTPException
    from urllib.request import urlopen

    remedy = "Try again, or fetch it elsewhere and run `facewire models --from FOLDER`."
    data = bytearray()
    try:
        with urlopen(_url(weights), timeout=_TIMEOUT_S) as response:
            while len(data) <= weights.size_bytes and (block := response.read(_BLOCK_BYTES)):
                data += block
                progress(f"Downloading {weights.file_name}", len(data), weights.size_bytes)
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise SetupError(f"{_url(weights)} cannot be fetched: {cause}. {remedy}") from None
    if not weights.matches(bytes(data)):
        raise SetupError(f"{_url(weights)} arrived damaged. {remedy}")
    return bytes(data)


def _store(weights: Weights, data: bytes) -> None:
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"{folder} cannot be created: {error.strerror}. "
            f"Keep the weights in another folder, and name it in {FOLDER_VARIABLE}."
        ) from None
    write_bytes(folder / weights.file_name, data)
