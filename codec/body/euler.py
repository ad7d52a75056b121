"""Split a run of rotations into angles about three axes, with no jump from frame to frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .rotations import Floats, axis_rotations

# Nearer than this to gimbal lock, the first angle is taken from the frames on either side.
_LOCK_RAD = 5e-4
# Small angles win only where continuity does not decide: a jump between solutions costs more.
_SMALLNESS_WEIGHT = 0.5


def composed(axes: Sequence[int], angles_rad: Floats) -> Floats:
    """Ra·Rb·… for (..., len(axes)) angles about X (0), Y (1) or Z (2)."""
    rotations = axis_rotations(axes[0], angles_rad[..., 0])
    for column in range(1, len(axes)):
        rotations = rotations @ axis_rotations(axes[column], angles_rad[..., column])
    return rotations


def principal_angles(axes: Sequence[int], rotations: Floats) -> Floats:
    """(T, 3) angles whose middle one stays within a quarter turn. The others may wind on."""
    return np.unwrap(_completed(axes, rotations, _first_angle(axes, rotations)), axis=0)


def continuous_angles(axes: Sequence[int], rotations: Floats) -> Floats:
    """(T, 3) angles that run on through gimbal lock and past half a turn."""
    free = np.flatnonzero(np.hypot(*rotations[:, axes[1:], axes[2]].T) > _LOCK_RAD)
    first = np.zeros(len(rotations))
    if len(free):
        chosen = _first_angle(axes, rotations[free])
        chosen += np.pi * _uses_other_solution(_completed(axes, rotations[free], chosen))
        first = np.interp(np.arange(len(rotations)), free, np.unwrap(_wrapped(chosen)))
    return np.unwrap(_completed(axes, rotations, first), axis=0)


def _handedness(axes: Sequence[int]) -> int:
    return 1 if (axes[1] - axes[0]) % 3 == 1 else -1


def _first_angle(axes: Sequence[int], rotations: Floats) -> Floats:
    _, b, c = axes
    angles: Floats = np.arctan2(-_handedness(axes) * rotations[:, b, c], rotations[:, c, c])
    return angles


def _completed(axes: Sequence[int], rotations: Floats, first: Floats) -> Floats:
    a, b, c = axes
    sign = _handedness(axes)
    rest = axis_rotations(a, -first) @ rotations
    middle = np.arctan2(sign * rest[:, a, c], rest[:, c, c])
    last = np.arctan2(sign * rest[:, b, a], rest[:, b, b])
    return np.column_stack([first, middle, last])


def _wrapped(angles_rad: Floats) -> Floats:
    wrapped: Floats = (angles_rad + np.pi) % (2 * np.pi) - np.pi
    return wrapped


def _uses_other_solution(principal: Floats) -> NDArray[np.bool_]:
    """Each rotation has two sets of angles. Pick the smoothest path through them, by Viterbi."""
    other = _wrapped(np.pi + principal * [1, -1, 1])
    stay, cross = ((_wrapped(to[1:] - principal[:-1]) ** 2).sum(1) for to in (principal, other))
    extra = (other**2 - principal**2).sum(axis=1) * _SMALLNESS_WEIGHT / len(principal)
    toll = cross - stay
    if extra.min() >= 0 and (toll >= 0).all():
        return np.zeros(len(principal), np.bool_)

    # `lead` is how much more the best path costs that ends on the other solution.
    lead = float(extra[0])
    came_from_other = []
    for crossing, surcharge in zip(toll.tolist(), extra[1:].tolist(), strict=True):
        came_from_other.append((lead + crossing < 0, lead < crossing))
        lead = min(lead, crossing) - min(0.0, lead + crossing) + surcharge
    path = [lead < 0]
    for sources in reversed(came_from_other):
        path.append(sources[path[-1]])
    return np.array(path[::-1])
