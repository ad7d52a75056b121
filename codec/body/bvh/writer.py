"""BAPs as a BVH file: the H-Anim skeleton in its default posture, in centimetres, with +Y up."""

from collections.abc import Iterator

import numpy as np

from ...clip import Clip
from ...rate import Coded, RateOptions
from ...resample import unwrap_angles
from ...subset import held_part
from ...tables import RADIANS_PER_UNIT
from ..posture import AXES, JOINT_COLUMNS, POSTURE_NAMES, SHIFT_COLUMNS, SIGNS
from ..rotations import Floats
from ..skeleton import STANDARD

_MM_PER_UNIT = 10.0
_CROWN_MM, _TOES_MM = np.array([0.0, 120.0, 0.0]), np.array([0.0, 0.0, 50.0])


def encode(clip: Clip, options: RateOptions) -> Coded:
    own = held_part(clip, POSTURE_NAMES, ".bvh", "joints' BAPs")
    baps = unwrap_angles(own).table(POSTURE_NAMES)
    # The last column stays 0, for the axes that a joint has no BAP for.
    degrees = np.pad(np.degrees(baps * SIGNS * RADIANS_PER_UNIT), ((0, 0), (0, 1)))
    columns = [column for joint in _depth_first(0) for _, column in _rotation_channels(joint)]
    root = (STANDARD.rest[0] + baps[:, SHIFT_COLUMNS]) / _MM_PER_UNIT
    table = np.round(np.hstack([root, degrees[:, columns]]), 4) + 0.0
    row_format = " ".join(["%.10g"] * table.shape[1])
    lines = [
        "HIERARCHY",
        *_hierarchy(0),
        "MOTION",
        f"Frames: {clip.frame_count}",
        f"Frame Time: {float(1 / clip.fps):.9f}",
        *(row_format % tuple(row.tolist()) for row in table),
        "",
    ]
    return Coded("\n".join(lines).encode(), own, 0.0)


def _depth_first(joint: int) -> Iterator[int]:
    yield joint
    for child in STANDARD.children[joint]:
        yield from _depth_first(child)


def _rotation_channels(joint: int) -> list[tuple[int, int]]:
    """Axis and BAP column, in the BAPs' own order. Most programs insist on three."""
    own = [(AXES[column], column) for column in JOINT_COLUMNS[joint]]
    return own + [(axis, -1) for axis in range(3) if axis not in dict(own)]


def _hierarchy(joint: int) -> list[str]:
    is_root = STANDARD.parents[joint] < 0
    channels = [f"{axis}position" for axis in "XYZ" if is_root]
    channels += [f"{'XYZ'[axis]}rotation" for axis, _ in _rotation_channels(joint)]
    inner = [line for child in STANDARD.children[joint] for line in _hierarchy(child)]
    inner = inner or _block("End Site", _tip_mm(joint), [])
    title = f"{'ROOT' if is_root else 'JOINT'} {STANDARD.names[joint]}"
    return _block(
        title, STANDARD.offsets[joint], [f"CHANNELS {len(channels)} {' '.join(channels)}", *inner]
    )


def _block(title: str, offset_mm: Floats, inner: list[str]) -> list[str]:
    offset = " ".join(f"{value:.3f}" for value in offset_mm / _MM_PER_UNIT)
    return [title, "{", *(f"\t{line}" for line in [f"OFFSET {offset}", *inner]), "}"]


def _tip_mm(joint: int) -> Floats:
    """A finger's last bone is as long as the one before it."""
    ends = {"skullbase": _CROWN_MM, "l_metatarsal": _TOES_MM, "r_metatarsal": _TOES_MM}
    return ends.get(STANDARD.names[joint], STANDARD.offsets[joint])
