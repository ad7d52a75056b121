"""Template matching at the mesh's nodes, after Tao and Huang.

Each node's patch is correlated with its template at a few shifts, and a paraboloid through the
best gives the slide and how sure it is in each direction. Smooth shading is taken out of both, so
a change of light does not count as motion.
"""

import numpy as np

from ....head.model import Floats
from ....head.surface import smoothstep
from ..pixels.chart import MOST_SHIFT, PATCH_SIDE, Chart, Drawing, Layout, sharpness_of
from ..pixels.crops import Singles
from ..targets import Targets

_INDEPENDENT_PIXELS = 20.0
"""How many a patch is worth: its pixels, and those of its neighbours, err together."""
_FLOOR_PX, _TURNED_FLOOR_PX, _TURNED_RAD = 0.05, 0.2, 0.1
"""How far off a perfect match may be. Errors of depth and of light grow as the head turns."""
_LEAST_MISFIT, _MISFIT_PER_UNLIKENESS = 0.04, 0.6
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

    def __init__(
        self, layout: Layout, shading: Singles, model: Drawing, reach: int = MOST_SHIFT
    ) -> None:
        self._windows, self._shading = layout.windows, shading
        self._visible, self._views = model.visible, model.views
        greys = model.greys[0] if len(model.greys) == 1 else model.greys
        self._side = 2 * reach + 1
        self._shifts = np.mgrid[: self._side, : self._side].reshape(2, -1)[::-1].T - reach
        pixels = layout.patches[:, None] - (self._shifts @ (1, layout.shape[1]))[:, None]
        self._shifted = self._normalised(np.take(greys, pixels, axis=-1))
        own = self._shifted[..., len(self._shifts) // 2, :, None]
        # A template's correlation with itself is lopsided, which would read as a slide.
        self._bias = self._peaks((self._shifted @ own)[..., 0])[0]

    def find(self, chart: Chart, drawing: Drawing) -> tuple[Targets, Floats]:
        """Where the nodes are in the frames, and their (B, N) correlations."""
        patches = chart.patches(drawing.greys)
        if self._shifted.ndim == 3:
            by_node = self._normalised(patches.swapaxes(0, 1))
            scores = (by_node @ self._shifted.swapaxes(1, 2)).swapaxes(0, 1)
        else:
            scores = (self._normalised(patches[:, :, None]) @ self._shifted.swapaxes(2, 3))[:, :, 0]
        slides, best, curvature = self._peaks(scores)
        belief = smoothstep(_NO_MATCH, _GOOD_MATCH, best) * self._visible
        firmness = curvature * _INDEPENDENT_PIXELS * best / (2 * np.maximum(1 - best, 1e-3))
        floor_px = (
            _FLOOR_PX + (_LEAST_MISFIT + _MISFIT_PER_UNLIKENESS * (1 - best)) * drawing.moved_px
        )
        sharpness = sharpness_of(firmness, floor_px) * belief[..., None, None]
        in_view = drawing.visible * self._visible > 0.5
        return chart.targets(drawing, slides - self._bias, sharpness), np.where(
            in_view, best, np.nan
        )

    def _normalised(self, patches: Singles) -> Singles:
        """(..., N, S, K) patches, windowed, without their shading, at length 1."""
        patches = patches * self._windows[:, None]
        patches -= patches @ self._shading @ self._shading.swapaxes(1, 2)
        lengths = np.sqrt(np.einsum("...k,...k", patches, patches) + np.float32(_FLAT**2))
        patches /= lengths[..., None]
        return patches

    def _peaks(self, scores: Singles) -> tuple[Floats, Floats, Floats]:
        """Of (..., S) scores: the (..., 2) best shift, its score, and the (3, ...) curvature."""
        side = self._side
        chosen = (scores - _COST_PER_SHIFT * (self._shifts**2).sum(axis=1)).argmax(axis=-1)
        row, column = (np.clip(index, 1, side - 2) for index in np.divmod(chosen, side))
        around = (side * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
        near = np.take_along_axis(scores, (row * side + column)[..., None] + around, axis=-1)
        nw, n, ne, w, middle, e, sw, s, se = np.moveaxis(near.astype(np.float64), -1, 0)
        xx, yy = np.maximum(2 * middle - w - e, 0), np.maximum(2 * middle - n - s, 0)
        limit = np.sqrt(xx * yy)
        xy = np.clip((ne + sw - nw - se) / 4, -limit, limit)
        gx, gy = (e - w) / 2, (s - n) / 2
        a, d = xx + _COST_PER_SHIFT, yy + _COST_PER_SHIFT
        steps = np.stack([d * gx - xy * gy, a * gy - xy * gx], axis=-1) / (a * d - xy**2)[..., None]
        steps = steps.clip(-1, 1)
        best = np.clip(middle + (gx * steps[..., 0] + gy * steps[..., 1]) / 2, 0, 1)
        return np.stack([column, row], axis=-1) - side // 2 + steps, best, np.array([xx, xy, yy])


def shading_of(layout: Layout) -> Singles:
    """(N, K, M): for each patch, an orthonormal basis of the shading that light may add."""
    y, x = np.mgrid[:PATCH_SIDE, :PATCH_SIDE].reshape(2, -1) / PATCH_SIDE - 0.5
    smooth = np.column_stack(
        [x**i * y**j for i in range(_SHADING_DEGREE + 1) for j in range(_SHADING_DEGREE + 1 - i)]
    )
    return np.asarray(np.linalg.qr(layout.windows[..., None] * smooth)[0], np.float32)
