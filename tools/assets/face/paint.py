"""Paint the generic head's texture: skin, lips, brows, cropped hair, irises, teeth and tongue."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

from ....codec.body.rotations import unit
from ....codec.tables import FAP_INDEX
from ....head.generic import Anatomy
from ....head.model import SKIN_VERTEX_COUNT, Floats, Head, split_quads
from ....head.raster import rasterize, sample, uv_to_px
from ....head.surface import smoothstep, vertex_normals
from ..makehuman import MakeHuman
from . import atlas
from .parts import EYE_RADIUS_MM, EYE_UV_REACH_RAD, IRIS_RADIUS_MM, PUPIL_RADIUS_MM
from .skin import Skin

Colour = tuple[float, float, float]

SIZE_PX = 2048
SKIN: Colour = (222, 175, 148)
_BLUSH: Colour = (214, 134, 120)
_SHADOW: Colour = (122, 70, 58)
_LIPS: Colour = (186, 116, 108)
_FLESH: Colour = (205, 118, 116)
_THROAT: Colour = (48, 14, 18)
_HAIR: Colour = (58, 41, 32)
_LASH: Colour = (34, 24, 20)

# The hairline's height in mm, by the angle in degrees from the nose round to the nape.
_HAIRLINE = np.array([
    (0, 103), (22, 103), (36, 100), (44, 84), (52, 64), (62, 52), (70, 26), (78, 24), (82, 46),
    (92, 54), (104, 46), (114, 20), (130, -6), (155, -16), (180, -18),
])  # fmt: skip
# Along the left brow: x, the height of its middle, and its half thickness, in mm.
_BROW_MM = np.array(
    [(12, 53.4, 2.6), (18, 55, 3.2), (30, 57.2, 2.9), (41, 57, 2.2), (48, 54, 1.4), (53, 50.4, 0.4)]
)


def paint(source: MakeHuman, skin: Skin, head: Head, anatomy: Anatomy) -> NDArray[np.uint8]:
    texture = _skin(source, skin, head, anatomy)
    for box in atlas.EYES:
        region, u, v = _region(texture, box)
        region[:] = _eye(u, v)
    region, u, v = _region(texture, atlas.TEETH)
    between_teeth = smoothstep(0.3, 0.55, np.abs(u - 0.5))
    region[:] = _mix(
        _mix((240, 236, 224), (226, 210, 180), v), (150, 130, 110), 0.6 * between_teeth
    )
    for box, colour in (atlas.GUMS, (196, 108, 108)), (atlas.TONGUE, (176, 92, 94)):
        region, u, v = _region(texture, box)
        region[:] = _mix(_THROAT, colour, smoothstep(0.35, 1.05, u if box == atlas.GUMS else v))
    _region(texture, atlas.LASHES)[0][:] = _LASH
    return np.rint(np.clip(texture, 0, 255)).astype(np.uint8)


def _skin(source: MakeHuman, skin: Skin, head: Head, anatomy: Anatomy) -> Floats:
    triangles = head.skin_triangles
    texels = rasterize(
        uv_to_px(head.triangle_uvs[: len(triangles)], SIZE_PX, SIZE_PX), None, SIZE_PX, SIZE_PX
    )

    def spread(per_vertex: Floats) -> Floats:
        return texels.interpolate(per_vertex.reshape(len(per_vertex), -1)[triangles]).squeeze()

    old_uvs = source.base.corner_uvs[skin.source_quads].reshape(-1, 2)
    old_uvs = texels.interpolate(old_uvs[split_quads(np.arange(len(old_uvs)).reshape(-1, 4))])
    lip_mask = source.mask("lips")
    lips = sample(lip_mask[..., None], uv_to_px(old_uvs, *lip_mask.shape))[:, 0] / 255
    points_mm = spread(head.vertices_mm)
    grain = _noise(1.0)[texels.pixels]

    colours = spread(_complexion(skin, head)) * (1 + 0.012 * grain)[:, None]
    colours = _mix(colours, _LIPS, 0.85 * lips)
    colours = _mix(colours, _HAIR, np.maximum(_hair(points_mm, grain), _brows(points_mm)))
    for rims, width_mm, strength in (anatomy.upper_lids, 2.7, 0.8), (anatomy.lower_lids, 1.8, 0.25):
        to_rim_mm = spread(skin.geodesic_mm(rims[:, 3:-3].ravel()).min(axis=0))
        colours = _mix(colours, _LASH, strength * smoothstep(width_mm, width_mm / 3, to_rim_mm))
    colours = _mix(colours, _FLESH, spread(anatomy.inside.astype(np.float64)))
    to_lips_mm = skin.geodesic_mm(np.append(anatomy.upper_lip, anatomy.lower_lip)).min(axis=0)
    in_mouth = anatomy.inside[:SKIN_VERTEX_COUNT] & (skin.vertices_mm[:, 1] < 20)
    colours = _mix(colours, _THROAT, spread(in_mouth * smoothstep(0, 16, to_lips_mm)))

    # Empty texels take their nearest colour, so that filtering shows no seam.
    empty = texels.picture(np.zeros(len(colours)), 1.0)
    rows, columns = ndimage.distance_transform_edt(
        empty, return_distances=False, return_indices=True
    )
    filled: Floats = texels.picture(colours)[rows, columns]
    return filled


def _complexion(skin: Skin, head: Head) -> Floats:
    """Each skin vertex's colour: warm where the blood is near, and dark in the creases."""
    one_side_mm = np.column_stack([np.abs(skin.vertices_mm[:, 0]), skin.vertices_mm[:, 1:]])

    def around(centre_mm: Floats, radius_mm: float) -> Floats:
        closeness: Floats = np.exp(-np.sum((one_side_mm - centre_mm) ** 2, axis=1) / radius_mm**2)
        return closeness

    at = head.point_mm
    warmth = 0.3 * around((at("5.1") + 2 * at("5.3")) / 3 + np.array([-6, 0, 6]), 24)
    warmth += (
        0.25 * around(at("9.3"), 16) + 0.4 * around(at("10.3"), 26) + 0.12 * around(at("2.10"), 16)
    )
    colours = _mix(_mix(SKIN, _BLUSH, warmth), _SHADOW, 0.16 * around(at("3.5"), 15))
    return _mix(colours, _SHADOW, smoothstep(0.92, 0.0, _openness(head)[:SKIN_VERTEX_COUNT]) * 0.9)


def _openness(head: Head) -> Floats:
    """The share of light from all round that reaches each vertex, with the mouth and eyes ajar."""
    ajar = ("raise_b_midlip", "raise_b_lip_lm", "raise_b_lip_rm")
    vertices = head.vertices_mm - 0.3 * head.basis_mm[[FAP_INDEX[name] for name in ajar]].sum(
        axis=0
    )
    triangles = head.skin_triangles
    normals = vertex_normals(vertices, triangles)
    size_px, reach_mm = 360, 180.0
    half = unit(np.random.default_rng(0).normal(size=(40, 3)))
    lit, facing = np.zeros(len(vertices)), np.full(len(vertices), 1e-9)
    for light in np.vstack([half, half * [-1, 1, 1]]):
        across = unit(np.cross(light, [0, 1, 0]))
        seen = (vertices + 0.8 * normals) @ np.column_stack(
            [across, np.cross(light, across), light]
        )
        drawn = vertices @ np.column_stack([across, np.cross(light, across), light])
        to_px = size_px / (2 * reach_mm)
        shadow = rasterize(
            (drawn[triangles, :2] + reach_mm) * to_px, 1e5 - drawn[triangles, 2], size_px, size_px
        )
        column, row = ((seen[:, :2] + reach_mm) * to_px).astype(np.int64).clip(0, size_px - 1).T
        cosine = np.maximum(normals @ light, 0)
        lit += cosine * (1e5 - seen[:, 2] <= shadow.picture(shadow.distances, np.inf)[row, column])
        facing += cosine
    openness: Floats = lit / facing
    return openness


def _hair(points_mm: Floats, grain: Floats) -> Floats:
    x, y, z = points_mm.T
    above_mm = y - np.interp(np.degrees(np.arctan2(np.abs(x), z)), *_HAIRLINE.T)
    cover: Floats = smoothstep(-3, 9, above_mm + 1.8 * grain) * np.clip(0.9 + 0.06 * grain, 0, 1)
    return cover


def _brows(points_mm: Floats) -> Floats:
    """Draw single hairs in a front view, and project them onto the forehead."""
    px_per_mm, size_mm = 16, 70
    canvas = Image.new("L", (size_mm * px_per_mm, size_mm * px_per_mm))
    pen = ImageDraw.Draw(canvas)
    random = np.random.default_rng(0)
    for x in random.uniform(_BROW_MM[0, 0], _BROW_MM[-1, 0] - 3, 470):
        middle, half = (np.interp(x, _BROW_MM[:, 0], column) for column in _BROW_MM.T[1:])
        offset = random.uniform(-1, 0.8)
        # Hairs stand up at the inner end, lie down outward, and lean to the brow's middle.
        slope = np.radians(
            np.interp(x, [12, 20, 36, 50], [75, 28, 3, -34]) - 14 * offset + random.normal(0, 6)
        )
        root = np.array([x, middle + offset * half])
        tip = root + random.uniform(2.4, 4.4) * np.array([np.cos(slope), np.sin(slope)])
        darkness = random.uniform(170, 255) * np.interp(x, [12, 18], [0.6, 1])
        pen.line([tuple(root * px_per_mm), tuple(tip * px_per_mm)], fill=int(darkness), width=3)
    hairs = np.asarray(canvas) / 255
    hairs = np.minimum(
        0.75 * ndimage.gaussian_filter(hairs, 1.5) + 0.6 * ndimage.gaussian_filter(hairs, 10), 0.95
    )
    cover: Floats = sample(hairs[..., None], np.abs(points_mm[:, :2]) * px_per_mm)[:, 0]
    return cover * (points_mm[:, 2] > 60) * (points_mm[:, 1] > 0)


def _eye(u: Floats, v: Floats) -> Floats:
    polar = 2 * np.hypot(u - 0.5, v - 0.5) * EYE_UV_REACH_RAD
    radius_mm = EYE_RADIUS_MM * np.sin(np.minimum(polar, np.pi / 2))
    turn = np.arctan2(v - 0.5, u - 0.5) / (2 * np.pi)
    fibres = np.interp(turn, np.arange(90) / 90, np.random.default_rng(0).normal(size=90), period=1)
    outward = smoothstep(PUPIL_RADIUS_MM, IRIS_RADIUS_MM, radius_mm)
    iris = _mix((128, 92, 48), (82, 104, 88), outward) * (1 + 0.12 * fibres)[..., None]
    iris = _mix(
        iris, (28, 32, 30), smoothstep(IRIS_RADIUS_MM - 1.1, IRIS_RADIUS_MM - 0.1, radius_mm)
    )
    iris = _mix(
        (8, 7, 7), iris, smoothstep(PUPIL_RADIUS_MM - 0.05, PUPIL_RADIUS_MM + 0.2, radius_mm)
    )
    white = _mix((228, 222, 215), (200, 160, 152), smoothstep(8, EYE_RADIUS_MM, radius_mm))
    return _mix(iris, white, smoothstep(IRIS_RADIUS_MM - 0.2, IRIS_RADIUS_MM + 0.25, radius_mm))


def _region(texture: Floats, box: atlas.Box) -> tuple[Floats, Floats, Floats]:
    """A view of a box with a margin, and its texels' coordinates, which are 0 to 1 in the box."""
    margin = 0.008
    centres = (np.arange(SIZE_PX) + 0.5) / SIZE_PX
    left, bottom, width, height = box
    columns = slice(*np.searchsorted(centres, [left - margin, left + width + margin]))
    rows = slice(*np.searchsorted(centres, [1 - bottom - height - margin, 1 - bottom + margin]))
    u, v = np.meshgrid((centres[columns] - left) / width, (1 - centres[rows] - bottom) / height)
    return texture[rows, columns], u, v


def _noise(grain_px: float) -> Floats:
    noise: Floats = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(SIZE_PX, SIZE_PX)), grain_px
    )
    return noise.ravel() / float(noise.std())


def _mix(under: Floats | Colour, over: Floats | Colour, amount: Floats) -> Floats:
    mixed: Floats = np.asarray(under) + np.subtract(over, under) * amount[..., None]
    return mixed
