"""Template matching at the mesh's nodes, after Tao and Huang.

Each node's patch is correlated with its template at a few shifts, and a paraboloid through the
best gives the slide and how sure it is in each direction. Smooth shading is taken out of both, so
a change of light does not count as motion.
"""

from functools import cache

import numpy as np

from ..pixels.chart import (
    MOST_SHIFT,
    PATCH_PIXELS,
    PATCH_SIDE,
    Chart,
    Drawing,
    layout_of,
    sharpness_of,
)
from ..targets import Singles, Targets, ramp

_INDEPENDENT_PIXELS = 20.0
"""How many a patch is worth: its pixels, and those of its neighbours, err together."""
_FLOOR_PX = 0.05
"""How far off a perfect match may be."""
_LEAST_MISFIT, _MISFIT_PER_UNLIKENESS = 0.01, 0.3
"""As shares of how far a node has moved: no skin moves quite as the model's does, least of all
where it creases or rolls, and so no longer looks like its template."""
_NO_MATCH, _GOOD_MATCH = 0.3, 0.7
_COST_PER_SHIFT = 0.01
"""Along an edge all shifts match, and the smallest should win."""
_SHADING_DEGREE = 2
_FLAT = 1e-3
"""The contrast of a patch that shows nothing."""


class Templates:
    """The nodes' patches in a drawing of one frame, or of one for each frame to be matched."""

    def __init__(self, chart: Chart, model: Drawing, reach: int = MOST_SHIFT) -> None:
        self._chart, self._visible = chart, model.visible
        layout, shading = chart.layout, _shading(chart.layout.level)
        self._side = 2 * reach + 1
        shifts = np.mgrid[: self._side, : self._side].reshape(2, -1)[::-1].T - reach
        self._costs = (_COST_PER_SHIFT * (shifts**2).sum(axis=1)).astype(np.float32)
        pixels = layout.patches[:, None] - (shifts @ (1, layout.shape[1]))[:, None]
        shifted = np.take(model.greys.T, pixels, axis=1) * layout.windows[:, None]
        shifted -= shifted @ shading.swapaxes(1, 2) @ shading
        shifted /= np.sqrt(np.einsum("...k,...k", shifted, shifted) + _FLAT**2)[..., None]
        self._filters = shifted * layout.windows[:, None]
        self._shading = shading * layout.windows[:, None]
        # A template's correlation with itself is lopsided, which would read as a slide.
        self._bias = self._peaks((shifted @ shifted[:, :, len(shifts) // 2, :, None])[..., 0])[0]

    def find(self, drawing: Drawing) -> tuple[Targets, Singles]:
        """Where the nodes are in the frames, and their (B, N) correlations: NaN out of view."""
        slides, best, curvature = self._peaks(self._scores(drawing))
        belief = ramp(_NO_MATCH, _GOOD_MATCH, best) * self._visible
        firmness = curvature * (_INDEPENDENT_PIXELS * best / (2 * np.maximum(1 - best, 1e-3)))
        misfit = _LEAST_MISFIT + _MISFIT_PER_UNLIKENESS * (1 - best)
        sharpness = sharpness_of(firmness, _FLOOR_PX + misfit * drawing.moved_px)
        targets = self._chart.targets(
            drawing, slides - self._bias, sharpness * belief[:, None, None]
        )
        return targets, np.where(drawing.visible * self._visible > 0.5, best, np.float32(np.nan))

    def _scores(self, drawing: Drawing) -> Singles:
        """(B, N, S). The filters are blind to shading; only the lengths must lose it."""
        layout = self._chart.layout
        patches = np.take(drawing.greys, layout.patches, axis=0)
        if len(self._filters) == 1:
            products = (self._filters[0] @ patches).transpose(2, 0, 1)
        else:
            products = (self._filters @ patches.transpose(2, 0, 1)[..., None])[..., 0]
        shading = ((self._shading @ patches) ** 2).sum(axis=1)
        energy = (layout.windows[:, None] ** 2 @ np.square(patches, out=patches))[:, 0] - shading
        lengths = np.sqrt(energy.clip(0) + _FLAT**2).T[..., None]
        return np.ascontiguousarray(products / lengths, np.float32)

    def _peaks(self, scores: Singles) -> tuple[Singles, Singles, Singles]:
        """Of (B, N, S) scores: the (B, 2, N) best shift, its score, and its (3, B, N) curvature."""
        side, chosen = self._side, (scores - self._costs).argmax(axis=2)
        row, column = (np.clip(index, 1, side - 2) for index in np.divmod(chosen, side))
        middles = row * side + column + np.arange(0, scores.size, side**2).reshape(row.shape)
        around = (side * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).reshape(-1, 1, 1)
        nw, n, ne, w, middle, e, sw, s, se = np.take(scores, middles + around)
        xx, yy = np.maximum(2 * middle - w - e, 0), np.maximum(2 * middle - n - s, 0)
        limit = np.sqrt(xx * yy)
        xy = np.clip((ne + sw - nw - se) / 4, -limit, limit)
        gx, gy = (e - w) / 2, (s - n) / 2
        a, d = xx + _COST_PER_SHIFT, yy + _COST_PER_SHIFT
        across, down = (np.array([d * gx - xy * gy, a * gy - xy * gx]) / (a * d - xy**2)).clip(
            -1, 1
        )
        best = np.clip(middle + (gx * across + gy * down) / 2, 0, 1)
        slides = np.stack([column + across, row + down], axis=1, dtype=np.float32) - side // 2
        return slides, best, np.array([xx, xy, yy])


@cache
def _shading(level: int) -> Singles:
    """(N, M, K): for each patch, an orthonormal basis of the shading that light may add."""
    y, x = PATCH_PIXELS / PATCH_SIDE
    smooth = np.column_stack(
        [x**i * y**j for i in range(_SHADING_DEGREE + 1) for j in range(_SHADING_DEGREE + 1 - i)]
    )
    basis = np.linalg.qr(layout_of(level).windows[..., None] * smooth)[0]
    return np.ascontiguousarray(basis.swapaxes(1, 2), np.float32)
