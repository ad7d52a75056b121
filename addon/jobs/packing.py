"""Values as bytes, for a job's result and for storing in a `.blend`. Nothing is pickled."""

import io
import json
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ...codec.clip import Clip


def pack(header: Mapping[str, object], payload: bytes) -> bytes:
    return json.dumps(dict(header)).encode() + b"\n" + payload


def unpack(data: bytes) -> tuple[dict[str, Any], bytes]:
    header, _, payload = data.partition(b"\n")
    return json.loads(header), payload


def pack_clip(clip: Clip) -> bytes:
    header = {"fps": str(clip.fps), "frames": clip.frame_count, "channels": clip.channels}
    numbers = np.column_stack([clip.confidence, clip.values]).astype("<f8")
    return pack(header, numbers.tobytes() + clip.sent.tobytes())


def unpack_clip(data: bytes) -> Clip:
    header, payload = unpack(data)
    frames, channels = header["frames"], tuple(header["channels"])
    columns = len(channels)
    numbers = np.frombuffer(payload, "<f8", frames * (columns + 1)).reshape(frames, columns + 1)
    sent = np.frombuffer(payload[numbers.nbytes :], np.bool_).reshape(frames, columns)
    values, confidence = numbers[:, 1:].astype(np.float64), numbers[:, 0].astype(np.float64)
    return Clip(Fraction(header["fps"]), channels, values, sent, confidence)


def pack_arrays(**arrays: Any) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack_arrays(data: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)
