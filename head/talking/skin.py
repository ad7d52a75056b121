"""The filmed skin on the real head, for a 3D scene: a still texture, and what changes in it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...codec.body.rotations import unit
from ...codec.fbz.container import damaged
from ...codec.fbz.pictures.film import Rgb
from ...codec.fbz.playback import CELL_TEXELS, Playback, Sheet
from ..generic import anatomy
from ..model import Floats, Head, Part
from ..raster import rasterize, sample, uv_to_px
from ..reshape import EYES
from ..surface import smoothstep, vertex_normals
from .sheet import in_reference_pose_mm, opacity, texels_of

WRINKLE_COUNT = 12
"""Each is a texture look-up in a shader, and a GPU has room for only so many."""

_ATLAS_PX = 1024
_SAMPLED_FRAMES = 160
_FACING = (0.15, 0.45)
"""The cosines between which skin turns from unseen to well seen."""
_HIDDEN_MM = (26.0, 16.0)
"""And likewise how far it lies behind the sheet."""
_BELOW_JAW_MM = (35.0, 20.0)
_EAR_MM = (34.0, 48.0)
_HAIR_LEVELS = (150.0, 90.0)
_IRIS_MM = (2.5, 5.5)
_LEAST_WRINKLE = 3.0


@dataclass(frozen=True, eq=False)
class Wrinkles:
    """What a frame adds to the head's texture: a weighted sum of K pictures, less 128.

    pictures: (K, H, W, 3). weights: (T, K).
    uvs: (V, 2), where each vertex is in them. shares: (V,), how far they apply there.
    """

    pictures: Rgb
    weights: Floats
    uvs: Floats
    shares: Floats


def filmed_head(head: Head, playback: Playback) -> tuple[Head, Wrinkles]:
    """`head` with the take's mean skin as its texture, and the changes from that."""
    sheet = playback.sheet
    points_mm = in_reference_pose_mm(sheet, head, sheet.faps[None])[0]
    texels = texels_of(sheet, points_mm)
    shares = _seen(head, sheet, points_mm, texels)
    samples = _sampled(playback)
    mean = samples.mean(axis=0, dtype=np.float32)
    pictures, weights = _wrinkles(
        playback, samples - mean, mean, _skin_mask(head, sheet, texels, shares)
    )
    uvs = texels / sheet.texture_shape[::-1] * (1, -1) + (0, 1)
    textured = replace(head, texture=_atlas(head, mean, texels, shares))
    return textured, Wrinkles(pictures, weights, uvs, shares)


def _seen(head: Head, sheet: Sheet, points_mm: Floats, texels: Floats) -> Floats:
    """(V,): how well the texture shows the skin at each vertex."""
    facing = (vertex_normals(points_mm, head.triangles) * unit(-points_mm)).sum(axis=1)
    relief_mm = sample(sheet.relief_mm[..., None], texels / CELL_TEXELS + 0.5)[:, 0]
    behind_mm = sheet.pose[5] + relief_mm - points_mm[:, 2]
    # Nostrils, lids and lips turn away steeply, but the face around them is no outline.
    from_nose_mm = np.linalg.norm(head.vertices_mm - head.point_mm("9.12"), axis=1)
    turned = np.maximum(smoothstep(*_FACING, facing), smoothstep(70.0, 55.0, from_nose_mm))
    # Lower down, the neck is behind a collar as often as not.
    turned *= smoothstep(*_BELOW_JAW_MM, _below_jaw_mm(head))
    # The ears are not tracked, so what lies behind them would get onto them.
    for ear in ("10.1", "10.5"), ("10.2", "10.6"):
        middle_mm = np.mean([head.point_mm(point) for point in ear], axis=0)
        turned *= smoothstep(*_EAR_MM, np.linalg.norm(head.vertices_mm - middle_mm, axis=1))
    is_skin = (head.parts == Part.SKIN) & ~anatomy().inside
    shares: Floats = turned * smoothstep(*_HIDDEN_MM, behind_mm) * opacity(sheet, texels) * is_skin
    return shares


def _below_jaw_mm(head: Head) -> Floats:
    """(V,): how far below the line from the chin to the ear lobes."""
    ends_mm = np.array([head.point_mm("10.6"), head.point_mm("2.1")])
    below_mm: Floats = np.interp(head.vertices_mm[:, 2], *ends_mm.T[:0:-1]) - head.vertices_mm[:, 1]
    return below_mm


def _sampled(playback: Playback) -> Rgb:
    """Textures from all over the take, of frames that show the face."""
    stride, passed, samples = -(-playback.frame_count // _SAMPLED_FRAMES), 0, []
    for shot in playback.shots():
        frames = np.flatnonzero(shot.shown).tolist()
        samples += [shot.skin.rgb(frame) for frame in frames[-passed % stride :: stride]]
        passed += len(frames)
    if not samples:
        raise damaged("none of its frames shows the face")
    return np.array(samples)


def _skin_mask(head: Head, sheet: Sheet, texels: Floats, shares: Floats) -> NDArray[np.bool_]:
    """The texels that land on skin. The eyes and the inside of the mouth are the head's own."""
    triangles = head.triangles[shares[head.triangles].min(axis=1) > 0.5]
    fragments = rasterize(texels[triangles], None, *sheet.texture_shape[::-1])
    return fragments.picture(np.ones(len(fragments.pixels))) > 0


def _wrinkles(
    playback: Playback,
    changes: NDArray[np.float32],
    mean: NDArray[np.float32],
    mask: NDArray[np.bool_],
) -> tuple[Rgb, Floats]:
    """The skin's own leading eigen-textures, scaled to fill a byte, and every frame's weights."""
    on_skin = changes[:, mask].reshape(len(changes), -1)
    energies, courses = np.linalg.eigh(on_skin @ on_skin.T)
    courses = courses[:, energies > _LEAST_WRINKLE**2 * len(changes)][:, ::-1][:, :WRINKLE_COUNT]
    bases = np.tensordot(courses.T, changes, 1)
    bases *= 127 / np.abs(bases[:, mask]).max(axis=(1, 2), initial=1e-6)[:, None, None, None]
    pictures = np.clip(np.rint(bases) + 128, 0, 255).astype(np.uint8)
    rows = bases[:, mask].reshape(len(bases), on_skin.shape[1])
    rows /= (rows * rows).sum(axis=1, keepdims=True)
    weights = [
        rows @ (shot.skin.rgb(frame) - mean)[mask].ravel() * shot.shown[frame]
        for shot in playback.shots()
        for frame in range(len(shot.poses))
    ]
    return pictures, np.array(weights, np.float64)


def _atlas(head: Head, picture: NDArray[np.float32], texels: Floats, shares: Floats) -> Rgb:
    """The picture where it shows the head. Elsewhere the head's own texture, in its colours."""
    stride = max(len(head.texture) // _ATLAS_PX, 1)
    atlas = head.texture[::stride, ::stride].astype(np.float64)
    height, width = atlas.shape[:2]
    fragments = rasterize(uv_to_px(head.triangle_uvs, width, height), None, width, height)
    own = atlas.reshape(-1, 3)[fragments.pixels]
    filmed = sample(picture, fragments.interpolate(texels[head.triangles]))
    seen = fragments.interpolate(shares[head.triangles][..., None])
    vertices = head.triangles[fragments.triangles, 0]

    is_skin = (head.parts[vertices] == Part.SKIN) & ~anatomy().inside[vertices]
    hair = smoothstep(*_HAIR_LEVELS, own[:, :1])
    colours = own.copy()
    for kind in hair, 1 - hair:
        tint = _tint(own, filmed, (seen * kind)[:, 0] > 0.8)
        colours[is_skin] += (own * kind * (tint - 1))[is_skin]
    places_mm = fragments.interpolate(head.vertices_mm[head.triangles])
    for part, pupil in zip(EYES, ("3.5", "3.6"), strict=True):
        radii_mm = np.linalg.norm(places_mm - head.point_mm(pupil), axis=1)
        iris = (head.parts[vertices] == part) & (radii_mm < _IRIS_MM[1])
        ring, levels = iris & (radii_mm > _IRIS_MM[0]), filmed[:, 0]
        # The lids and the white, which the ring may overlap, are redder than any iris.
        colours[iris] *= _tint(own, filmed, ring & (levels <= np.median(levels[ring])))
    colours += seen * (filmed - colours)
    return np.clip(_bled(fragments.picture(colours, np.nan), atlas), 0, 255).astype(np.uint8)


def _tint(own: Floats, filmed: Floats, where: NDArray[np.bool_]) -> Floats:
    if not where.any():
        return np.ones(3)
    tint: Floats = (np.median(filmed[where], axis=0) + 1) / (np.median(own[where], axis=0) + 1)
    return tint


def _bled(picture: Floats, elsewhere: Floats) -> Floats:
    """Spread the islands a little into the NaN between them, so that their edges do not show."""
    for shift, axis in ((1, 0), (-1, 0), (1, 1), (-1, 1)) * 3:
        picture = np.where(np.isnan(picture), np.roll(picture, shift, axis), picture)
    return np.where(np.isnan(picture), elsewhere, picture)
