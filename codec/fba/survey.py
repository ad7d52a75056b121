"""How a stream is built: its planes, quantisers and bits over time."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..clip import Clip
from .bitstream.reader import Plane
from .clip_decoder import planes_to_clip, read_planes


@dataclass(frozen=True, eq=False)
class Survey:
    """frames, size_bits and intra have an entry a plane. quants: by object, those that it uses."""

    clip: Clip
    frames: NDArray[np.int64]
    size_bits: NDArray[np.int64]
    intra: NDArray[np.bool_]
    quants: dict[str, list[int]]
    time_code_s: int | None


def survey(data: bytes) -> Survey:
    rows = array("q")
    quants: dict[str, set[int]] = {}
    time_codes: list[int] = []

    def noted_planes() -> Iterator[Plane]:
        for plane in read_planes(data):
            rows.extend((plane.frame, plane.size_bits, plane.header.intra))
            for part in plane.parts:
                quants.setdefault(part.kind.name, set()).add(part.setup.quant)
            if plane.header.time_code_s is not None and not time_codes:
                time_codes.append(plane.header.time_code_s)
            yield plane

    clip = planes_to_clip(noted_planes())
    frames, size_bits, intra = np.asarray(rows).reshape(-1, 3).T
    used = {name: sorted(values) for name, values in quants.items()}
    return Survey(clip, frames, size_bits, intra > 0, used, next(iter(time_codes), None))
