"""What a motion should agree with: the picture, the networks' sense of depth, and how people move.

Every weight is an inverse standard deviation. Terms that take outliers in their stride weigh each
error down by its own size, anew at every step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....codec.body.rotations import Floats, frame, inverse, rotated, unit
from ....head.camera import Camera
from ....head.surface import smoothstep
from .least_squares import ACCELERATION, SPEED, VALUE, Rows, differences
from .linkage import Placed

_OUTLIER = 3.5
"""In standard deviations: the error that counts half."""
_NEAREST_MM = 100.0
_TOGETHER_MM, _APART_MM = 110.0, 220.0


def robust_rows(
    quantities: Floats, gradients: Floats, weights: Floats, stencil: Sequence[float] = VALUE
) -> Rows:
    """Rows for (T, N, D) vectors, each an outlier or not as a whole. Weights broadcast."""
    errors = differences(quantities, stencil) * weights
    misfit = (errors**2).sum(axis=2, keepdims=True) / _OUTLIER**2
    # A wild measurement is all but dropped, but a sudden movement is only resisted less.
    doubt = 1 + misfit if len(stencil) == 1 else np.sqrt(1 + misfit)
    count, size = len(quantities), quantities[0].size
    flat_weights = np.broadcast_to(weights**2 / doubt, errors.shape).reshape(len(errors), size)
    return Rows(
        quantities.reshape(count, size), gradients.reshape(count, size, -1), flat_weights, stencil
    )


def sight_frames(camera: Camera, points_px: Floats) -> Floats:
    """(T, 3, 3): from the axes of a crop about each (T, 2) pixel to the camera's."""
    back = -unit(camera.unproject(points_px, 1.0))
    across = unit(np.cross([0.0, 1.0, 0.0], back))
    return frame(np.cross(back, across), across)


@dataclass(frozen=True, eq=False)
class Pixels:
    """N sites lie behind their (T, N, 2) pixels. weights: (T, N), per millimetre at the site."""

    camera: Camera
    sites: Sequence[int]
    points_px: Floats
    weights: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        points, gradients = placed.points_mm[:, self.sites], placed.gradients[:, self.sites]
        distances = np.maximum(-points[..., 2:], _NEAREST_MM)
        slopes = points[..., :2] / distances
        errors = (slopes - self.camera.unproject(self.points_px[frames], 1.0)[..., :2]) * distances
        across = gradients[:, :, :2] + slopes[..., None] * gradients[:, :, 2:]
        yield robust_rows(errors, across, self.weights[frames, :, None])


@dataclass(frozen=True, eq=False)
class Directions:
    """The way from each of N sites to another is known.

    sight: (T, 3, 3), from the axes of the (T, N, 3) unit `targets` and `weights` to the camera's.
    """

    starts: Sequence[int]
    ends: Sequence[int]
    sight: Floats
    targets: Floats
    weights: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        to_sight = inverse(self.sight[frames])[:, None]
        bones = placed.points_mm[:, self.ends] - placed.points_mm[:, self.starts]
        lengths = np.linalg.norm(bones, axis=2)[..., None, None]
        ways = bones[..., None] / lengths
        turning = to_sight @ (np.eye(3) - ways * inverse(ways)) / lengths
        gradients = turning @ (placed.gradients[:, self.ends] - placed.gradients[:, self.starts])
        errors = (to_sight @ ways)[..., 0] - self.targets[frames]
        yield robust_rows(errors, gradients, self.weights[frames])


@dataclass(frozen=True, eq=False)
class Meeting:
    """N pairs of sites that, when they come together in the picture, are mostly at one depth too.

    sight: (T, 3, 3), as in Directions. weights: (T, N), per millimetre.
    """

    ones: Sequence[int]
    others: Sequence[int]
    sight: Floats
    weights: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        to_sight = inverse(self.sight[frames])[:, None]
        points_mm, gradients = placed.points_mm, placed.gradients
        apart_mm = rotated(to_sight, points_mm[:, self.ones] - points_mm[:, self.others])
        in_depth = to_sight[:, :, 2:] @ (gradients[:, self.ones] - gradients[:, self.others])
        nearness = smoothstep(_APART_MM, _TOGETHER_MM, np.linalg.norm(apart_mm[..., :2], axis=2))
        yield robust_rows(apart_mm[..., 2:], in_depth, (nearness * self.weights[frames])[..., None])


@dataclass(frozen=True, eq=False)
class Steady:
    """N sites change little by `stencil`. weights: (T, N, 1 or 3), per millimetre."""

    sites: Sequence[int]
    weights: Floats
    stencil: Sequence[float]

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        points, gradients = placed.points_mm[:, self.sites], placed.gradients[:, self.sites]
        weights = least_over(self.weights[frames], self.stencil)
        yield robust_rows(points, gradients, weights, self.stencil)


@dataclass(frozen=True, eq=False)
class Habits:
    """Values stay near `usual`, and change gradually. All is (T, Q), and weights are per frame."""

    usual: Floats
    weights: Floats
    speed_weights: Floats
    acceleration_weights: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        departures = placed.motion.values - self.usual[frames]
        yield Rows(departures, None, self.weights[frames] ** 2)
        for weights, stencil in (
            (self.speed_weights, SPEED),
            (self.acceleration_weights, ACCELERATION),
        ):
            firmness = least_over(weights[frames], stencil) ** 2
            misfit = firmness * differences(departures, stencil) ** 2 / _OUTLIER**2
            yield Rows(departures, None, firmness / np.sqrt(1 + misfit), stencil)


def least_over(weights: Floats, stencil: Sequence[float]) -> Floats:
    """The least weight among the frames that each placing of the stencil covers."""
    count = max(len(weights) + 1 - len(stencil), 0)
    least: Floats = np.min([weights[first:][:count] for first in range(len(stencil))], axis=0)
    return least
