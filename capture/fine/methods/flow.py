"""Optical flow through the model, after Mihalík.

A frame and the one before it are both drawn on the chart, so what flow is left between them is the
error in the step from one pose to the next. Where that is large, the head's own motion comes first,
from coarse nodes that no FAP moves, and the frame is drawn again. All the nodes then give the local
motion.
"""

import numpy as np

from ....codec.tables import FAPU
from ....head.surface import smoothstep
from ...face.solving.solver import Poses, solve
from ..network import NetworkSource
from ..pixels.chart import Chart, Drawing, sharpness_of
from ..pixels.crops import Reel
from ..targets import Singles, Targets

_RIGID_MM = 2.0
_INDEPENDENT_PIXELS = 20.0
_FLOOR_PX = 0.03
_MISFIT_PER_MOVE = 0.3
"""Of a node's step. A blinking lid unfolds and blurs, and flow would hold it back."""
_QUIET = 1e-3
"""A difference between two frames that is only rounding."""
_UNLIKE, _ALIKE = 0.6, 0.2
"""What a slide leaves unexplained, as a share of the patch's contrast."""
_LONGEST_SLIDE_PX, _LARGE_STEP_PX = 1.5, 0.5


def motion(fine: Chart, coarse: Chart, reel: Reel, poses: Poses, drawing: Drawing) -> Targets:
    """Where the fine nodes are in each frame but the first. `drawing` is theirs, at `poses`."""
    targets = _local_motion(fine, drawing[:-1], drawing[1:])
    slides = np.linalg.norm(targets.points_px - drawing.nodes_px[1:], axis=1)
    slides /= np.abs(drawing.strides_px[1:]).max(axis=(1, 2))
    if np.median(slides, axis=1).max() < _LARGE_STEP_PX:
        return targets
    followed = _global_motion(coarse, coarse.draw(reel, poses), poses)
    return _local_motion(fine, drawing[:-1], fine.draw(reel[1:], followed))


def _global_motion(chart: Chart, drawing: Drawing, poses: Poses) -> Poses:
    """The poses of all frames but the first, each turned and moved to follow the frame before."""
    mobility_mm = np.linalg.norm(chart.nodes.sites.basis_mm, axis=1).max(axis=1) * FAPU
    rigid = _local_motion(chart, drawing[:-1], drawing[1:]).scaled(mobility_mm < _RIGID_MM)
    return solve(poses[1:], [rigid, NetworkSource(poses[1:])], None, 1, robust=False)


def _local_motion(chart: Chart, before: Drawing, after: Drawing) -> Targets:
    """Where the nodes are in the frames `after`, if they are right in those `before`."""
    windows, width = chart.layout.windows, chart.layout.shape[1]
    first, second = before.greys.T, after.greys.T
    mean = (first + second) / 2
    fields = np.stack([_slope(mean, 1), _slope(mean, width), first - second, np.ones_like(mean)], 1)
    patches = (np.take(fields, chart.layout.patches, axis=2) * windows).swapaxes(1, 2)
    sums = (patches @ patches.swapaxes(2, 3)).astype(np.float64)
    # Each patch may have grown brighter as a whole.
    moments = sums[..., :3, :3] - sums[..., :3, 3:] * sums[..., 3:, :3] / sums[..., 3:, 3:]
    (xx, xy, xt), (_, yy, yt), (_, _, tt) = np.moveaxis(moments, (2, 3), (0, 1))
    quiet = _QUIET**2 * sums[..., 3, 3]
    a, d = xx + quiet, yy + quiet
    across, down = np.array([d * xt - xy * yt, a * yt - xy * xt]) / (a * d - xy**2)
    left_over = np.maximum(tt - across * xt - down * yt, 0) + quiet
    belief = smoothstep(_UNLIKE, _ALIKE, left_over / (a + d) / 4) * before.visible
    belief *= np.hypot(across, down) < _LONGEST_SLIDE_PX
    firmness = np.array([xx, xy, yy]) * _INDEPENDENT_PIXELS / left_over
    floor_px = _FLOOR_PX + _MISFIT_PER_MOVE * np.abs(after.moved_px - before.moved_px)
    sharpness = sharpness_of(firmness, floor_px) * belief[:, None, None].astype(np.float32)
    return chart.targets(after, np.stack([across, down], axis=1, dtype=np.float32), sharpness)


def _slope(greys: Singles, step: int) -> Singles:
    slopes = np.zeros_like(greys)
    slopes[:, step:-step] = (greys[:, 2 * step :] - greys[:, : -2 * step]) / 2
    return slopes
