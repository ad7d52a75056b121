"""RawTake: what the tracker measured, before any choice that needs no video. Needs numpy alone."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..codec.errors import InputError, require_known_version
from ..codec.files import PathLike, read_bytes, write_bytes
from ..codec.tables import FEATURE_POINTS
from .parts import PART_OF

FORMAT_VERSION = 1
MAX_BYTES = 2_000_000_000
SENSOR_LONG_SIDE_MM = 36.0
HEAD_ANGLES = ("head_pitch", "head_yaw", "head_roll")
HEAD_POSITION = ("HumanoidRoot_tr_lateral", "HumanoidRoot_tr_vertical", "HumanoidRoot_tr_frontal")
"""Along X, Y and Z."""

_ARRAYS = ("values", "trust", "confidence")
_OPTIONAL_ARRAYS = ("points_mm", "camera_path")


@dataclass(frozen=True)
class TakeCamera:
    """The video's pinhole camera, centred on the upright picture.

    It looks along -Z, with +X to the picture's right and +Y up. The take's rotations and movements
    use these axes, so a head that faces along +Z has no rotation.

    origin_mm: where, seen from the camera, the take's position is zero: the place of feature point
        7.1 in the neutral frame. The camera is therefore at -origin_mm from the resting head.
    pitch_rad, roll_rad: a take with a body is level instead, and its camera is turned by
        Rx(pitch)·Rz(roll). origin_mm then leads to the head of the figure at rest.
    """

    width_px: int
    height_px: int
    focal_px: float
    origin_mm: tuple[float, float, float]
    pitch_rad: float = 0.0
    roll_rad: float = 0.0

    @property
    def focal_length_mm(self) -> float:
        """The 35 mm equivalent."""
        return self.focal_px * SENSOR_LONG_SIDE_MM / max(self.width_px, self.height_px)


@dataclass(frozen=True)
class Pin:
    """A feature point, held on one frame of a take at a pixel of the upright picture."""

    frame: int
    point: str
    x_px: float
    y_px: float


@dataclass(frozen=True, eq=False)
class RawTake:
    """T frames of C unsmoothed channels at a steady rate. `finish.finish` makes a Clip of it.

    channels: any low-level FAPs and BAPs, in any order.
    values: (T, C) in MPEG-4 units; angles are unwrapped.
    trust: (T, C), from 1 down to 0, where the channel was not seen and its value means nothing.
    confidence: (T,), 0 where there is no face.
    start_s: the time in the video of frame 0.
    neutral_frame: the frame of this take that is nearest to the resting face.
    points_mm: (84, 3, 1 + C), each of the performer's feature points at rest, and what a unit of
        each channel adds before the head is turned. Only a take that has them can be pinned.
    camera_path: (T, 4), the camera's pitch, yaw and roll in radians, and its zoom, counted from the
        neutral frame. None if they were not measured.
    pins: by frame. `refine.pins.with_pins` sets them.
    """

    fps: Fraction
    channels: tuple[str, ...]
    values: NDArray[np.float64]
    trust: NDArray[np.float64]
    confidence: NDArray[np.float64]
    camera: TakeCamera
    start_s: float
    neutral_frame: int
    points_mm: NDArray[np.float64] | None = None
    camera_path: NDArray[np.float64] | None = None
    pins: tuple[Pin, ...] = ()

    def __post_init__(self) -> None:
        if not self.values.shape == self.trust.shape == (len(self.confidence), len(self.channels)):
            raise ValueError("a take's arrays need a row a frame and a column a channel")
        if not (self.fps > 0 and self.values.size and set(self.channels) <= PART_OF.keys()):
            raise ValueError("a take needs a rate, frames, and channels that are FAPs or BAPs")
        if not all(
            0 <= p.frame < self.frame_count and p.point in FEATURE_POINTS for p in self.pins
        ):
            raise ValueError("a take's pins need its own frames, and feature points")

    def columns(self, channels: Iterable[str]) -> list[int]:
        return [self.channels.index(name) for name in channels]

    @property
    def frame_count(self) -> int:
        return len(self.values)

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """The first and last frame of each stretch with no face."""
        return runs(self.confidence == 0)

    def to_bytes(self) -> bytes:
        """A zip of `take.json` and each array as little-endian float32, row by row."""
        header = {
            "version": FORMAT_VERSION,
            "fps": [self.fps.numerator, self.fps.denominator],
            "channels": self.channels,
            "camera": asdict(self.camera),
            "start_s": self.start_s,
            "neutral_frame": self.neutral_frame,
            "pins": [astuple(pin) for pin in self.pins],
        }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("take.json", json.dumps(header))
            for name in _ARRAYS + _OPTIONAL_ARRAYS:
                if (array := getattr(self, name)) is not None:
                    archive.writestr(name, array.astype("<f4").tobytes())
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "The stored take") -> "RawTake":
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise ValueError
                return cls._from_archive(archive, name)
        except _DAMAGE:
            raise InputError(
                f"{name} is damaged, or is not a take. Track the video again."
            ) from None

    @classmethod
    def _from_archive(cls, archive: zipfile.ZipFile, name: str) -> "RawTake":
        header = json.loads(archive.read("take.json"))
        require_known_version(header["version"], FORMAT_VERSION, name)

        def array(name: str, *shape: int) -> NDArray[np.float64]:
            numbers = np.frombuffer(archive.read(name), "<f4").reshape(shape)
            if not np.isfinite(numbers).all():
                raise ValueError
            return numbers.astype(np.float64)

        def optional(name: str, *shape: int) -> NDArray[np.float64] | None:
            return array(name, *shape) if name in archive.namelist() else None

        confidence = array("confidence", -1)
        shape = len(confidence), len(header["channels"])
        camera = header["camera"] | {"origin_mm": tuple(header["camera"]["origin_mm"])}
        return cls(
            Fraction(*header["fps"]),
            tuple(header["channels"]),
            array("values", *shape),
            array("trust", *shape),
            confidence,
            TakeCamera(**camera),
            float(header["start_s"]),
            int(header["neutral_frame"]),
            optional("points_mm", len(FEATURE_POINTS), 3, 1 + shape[1]),
            optional("camera_path", shape[0], 4),
            tuple(
                Pin(int(frame), point, float(x_px), float(y_px))
                for frame, point, x_px, y_px in sorted(header.get("pins", []))
            ),
        )

    def save(self, path: PathLike) -> None:
        write_bytes(Path(path), self.to_bytes())

    @classmethod
    def load(cls, path: PathLike) -> "RawTake":
        return cls.from_bytes(read_bytes(Path(path), MAX_BYTES), str(path))


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    EOFError,
    KeyError,
    RuntimeError,
    TypeError,
    ValueError,
)


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last index of each stretch of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(first), int(after) - 1) for first, after in edges.reshape(-1, 2)]
