"""Generate what MakeHuman lacks: eyeballs, teeth, gums and lashes. Its tongue is used as it is."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....codec.body.rotations import unit
from ....head.model import LASH_VERTEX_COUNT, Floats, Indices, Part
from ....head.surface import along_line, arc_lengths
from ..makehuman import MakeHuman
from . import atlas
from .skin import Skin

EYE_RADIUS_MM = 14.3
IRIS_RADIUS_MM = 5.7
PUPIL_RADIUS_MM = 1.9
EYE_SEGMENTS = 24
"""An eyeball's first vertex is the pupil's centre. The next EYE_SEGMENTS are the pupil's edge."""
EYE_UV_REACH_RAD = np.radians(115)

# The front of the upper teeth, from the centre line backward: x, and z from the lips' contact.
_ARCH_MM = np.array([(0, -5), (8, -6), (15, -10), (19.5, -17), (22.5, -26), (25, -38), (26, -50)])
# From the middle outward: width, height and thickness.
_UPPER_TEETH_MM = [
    (8.2, 10.5, 5), (6.4, 9.4, 5), (7, 10, 6.5),
    (6.5, 8.6, 8), (6.5, 8, 8), (9.5, 7, 9.5), (9, 6.5, 9.5),
]  # fmt: skip
_LOWER_TEETH_MM = [
    (5.2, 9, 4.5), (5.6, 9, 4.5), (6.4, 9.6, 6),
    (6.6, 8, 7.5), (6.8, 7.6, 8), (10, 7, 9.5), (9.5, 6.5, 9.5),
]  # fmt: skip
_TONGUE_POINTS = {"6.1": 13381, "6.2": 13398, "6.3": 13533}


@dataclass(frozen=True, eq=False)
class Piece:
    """points: the feature points on it, by its own vertex numbers."""

    part: Part
    vertices_mm: Floats
    quads: Indices
    corner_uvs: Floats
    points: dict[str, int] = field(default_factory=dict)

    def mirrored(self) -> "Piece":
        vertices = self.vertices_mm * [-1, 1, 1]
        return Piece(self.part, vertices, self.quads[:, ::-1], self.corner_uvs[:, ::-1])


def eyeball(eye: int, centre_mm: Floats) -> Piece:
    """A ball that is open at the back, where no gaze can show it."""
    front = np.arcsin(np.array([PUPIL_RADIUS_MM, IRIS_RADIUS_MM]) / EYE_RADIUS_MM)
    polar = np.append(front, np.linspace(0.58, EYE_UV_REACH_RAD, 7))[:, None, None]
    outward = _circle(EYE_SEGMENTS)
    depth = np.broadcast_to(np.cos(polar), (len(polar), EYE_SEGMENTS, 1))
    rings = np.concatenate([np.sin(polar) * outward, depth], axis=-1)
    vertices = centre_mm + EYE_RADIUS_MM * np.vstack([[0, 0, 1], rings.reshape(-1, 3)])
    uvs = 0.5 + np.vstack([[0, 0], (polar / EYE_UV_REACH_RAD * outward / 2).reshape(-1, 2)])
    quads = _capped_tube(len(polar), EYE_SEGMENTS)
    part, pupil = ((Part.LEFT_EYE, "3.5"), (Part.RIGHT_EYE, "3.6"))[eye]
    return Piece(part, vertices, quads, atlas.into(atlas.EYES[eye], uvs)[quads], {pupil: 0})


def teeth(lip_contact_mm: Floats) -> list[Piece]:
    """Both rows with their gums. The upper front teeth end just below the line of the lips."""
    upper = _row(Part.UPPER_TEETH, _UPPER_TEETH_MM, lip_contact_mm + np.array([0, -2.0, 0]), 1.0)
    lower = _row(
        Part.LOWER_TEETH, _LOWER_TEETH_MM, lip_contact_mm + np.array([0, -1.2, -2.6]), 0.96
    )
    # A gum starts at the centre line, and a tooth has the inner front of its edge at vertex 4.
    upper[0], upper[1] = replace(upper[0], points={"9.8": 0}), replace(upper[1], points={"9.10": 4})
    lower[0], lower[1] = replace(lower[0], points={"9.9": 0}), replace(lower[1], points={"9.11": 4})
    return upper + lower + [piece.mirrored() for piece in upper + lower]


def tongue(source: MakeHuman, skin: Skin) -> Piece:
    group = source.group("helper-tongue")
    quads = source.base.quads[np.isin(source.base.quads, group).all(axis=1)] - group[0]
    # Flatter than MakeHuman's, which fills an open mouth.
    vertices = skin.person_mm[group]
    tip = skin.person_mm[_TONGUE_POINTS["6.1"]]
    vertices = tip + (vertices - tip) * [0.95, 0.7, 1] - [0, 3.5, 0]
    points = {**_TONGUE_POINTS, "6.4": source.mirror[_TONGUE_POINTS["6.3"]]}
    uvs = atlas.filling(atlas.TONGUE, vertices[:, [0, 2]])[quads]
    return Piece(
        Part.TONGUE, vertices, quads, uvs, {n: int(v - group[0]) for n, v in points.items()}
    )


def lashes(rim_mm: Floats, centre_mm: Floats, upper: bool) -> Piece:
    """Tapering blades along the left eye's rim, longest toward the outer corner."""
    count, length_mm, width_mm, curl = (54, 5.0, 0.34, 1.0) if upper else (22, 2.2, 0.14, -1.0)
    random = np.random.default_rng(count)
    along = np.linspace(0.14, 0.97, count)
    roots = along_line(rim_mm, along * arc_lengths(rim_mm)[-1])
    outward = unit(roots - centre_mm)
    across = unit(np.gradient(roots, axis=0))
    fan = across * (along - 0.4 + random.normal(0, 0.1, count))[:, None] * 0.5
    lengths = length_mm * (0.45 + 0.55 * np.sin(np.pi * along**1.4)) * random.uniform(0.8, 1, count)

    t = np.array([0, 0.55, 1])[:, None, None]
    lift = np.array([0, curl, 0]) * (0.36 if upper else 0.3) * t**2
    spine = roots + 0.8 * outward + lengths[:, None] * ((0.8 * outward + fan) * t + lift)
    half_width = across * width_mm / 2 * (1 - 0.85 * t)
    vertices = np.stack([spine - half_width, spine + half_width], axis=2).swapaxes(0, 1)
    blade = np.array([[0, 1, 3, 2], [2, 3, 5, 4]])
    quads = (blade + LASH_VERTEX_COUNT * np.arange(count)[:, None, None]).reshape(-1, 4)
    uvs = np.broadcast_to(atlas.into(atlas.LASHES, 0.5 + 0.2 * _circle(4)), (len(quads), 4, 2))
    return Piece(Part.LASHES, vertices.reshape(-1, 3), quads, uvs)


def _row(
    part: Part, sizes_mm: list[tuple[float, float, float]], edge_mm: Floats, width: float
) -> list[Piece]:
    """The left half of a row: its gum, then its teeth from the middle outward."""
    rootward = np.array([0, 1.0 if part == Part.UPPER_TEETH else -1.0, 0])
    arch = np.column_stack([_ARCH_MM[:, 0] * width, np.zeros(len(_ARCH_MM)), _ARCH_MM[:, 1]])
    # The bite curves up toward the back, which keeps the molars out of a smile's corners.
    arch[:, 1] = 0.09 * (arch[0, 2] - arch[:, 2])

    def frame(distance_mm: Floats) -> tuple[Floats, Floats, Floats]:
        """The place on the arch, and the directions along it and out of it."""
        ahead = along_line(arch, distance_mm + 3) - along_line(arch, np.abs(distance_mm - 3))
        ahead[distance_mm < 3] = (1, 0, 0)
        along = unit(ahead * [1, 0, 1])
        return edge_mm + along_line(arch, distance_mm), along, np.cross(along, [0, 1, 0])

    widths = np.array(sizes_mm)[:, 0]
    centres = frame(np.cumsum(widths) - widths / 2)
    row = [_gum(part, *frame(np.linspace(0, widths.sum() + 2, 12))[::2], rootward)]
    row += [
        _tooth(part, size, front, along, out, rootward)
        for size, front, along, out in zip(sizes_mm, *centres, strict=True)
    ]
    if part == Part.LOWER_TEETH:
        row = [replace(p, quads=p.quads[:, ::-1], corner_uvs=p.corner_uvs[:, ::-1]) for p in row]
    return row


def _tooth(
    part: Part,
    size_mm: tuple[float, ...],
    front_mm: Floats,
    along: Floats,
    out: Floats,
    rootward: Floats,
) -> Piece:
    width, height, thickness = size_mm
    edge = np.clip(thickness / 9.5, 0, 1) ** 2 * 0.8
    # From the biting edge to the root: the share of the height, the width and the thickness.
    rise, wide, thick = np.array(
        [(0, 0.84, edge), (0.13, 1, edge + 0.15), (0.6, 1, 1), (1.15, 0.72, 1)]
    ).T[..., None, None]
    circle = _circle(8)
    square = np.sign(circle) * np.abs(circle) ** 0.4
    rings = (
        front_mm
        + rootward * rise * height
        + along * square[:, :1] * wide * width / 2
        + out * (square[:, 1:] - 1) * thick * thickness / 2
    )
    vertices = np.vstack([rings[0].mean(axis=0), rings.reshape(-1, 3)])
    sideways = (vertices - front_mm) @ along / width + 0.5
    uvs = np.column_stack([sideways, (vertices - front_mm) @ rootward / height / 1.15])
    quads = _capped_tube(len(rings), len(circle))
    return Piece(part, vertices, quads, atlas.into(atlas.TEETH, uvs)[quads])


def _gum(part: Part, front_mm: Floats, out: Floats, rootward: Floats) -> Piece:
    # Across the gum: toward the root, and out of the arch.
    section_mm = np.array([(7.4, -0.9), (9.5, 0.1), (13, -0.2), (18, -3), (14, -13), (7, -9)])
    vertices = front_mm[:, None] + section_mm[:, :1] * rootward + section_mm[:, 1:] * out[:, None]
    quads = _tube(*vertices.shape[:2])
    uvs = atlas.filling(atlas.GUMS, vertices.reshape(-1, 3)[:, [2, 1]])
    return Piece(part, vertices.reshape(-1, 3), quads, uvs[quads])


def _circle(segments: int) -> Floats:
    angles = np.arange(segments) * 2 * np.pi / segments
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _tube(ring_count: int, segments: int) -> Indices:
    grid = np.arange(ring_count * segments).reshape(ring_count, segments)
    onward = np.roll(grid, -1, axis=1)
    quads: Indices = np.stack([grid[:-1], grid[1:], onward[1:], onward[:-1]], axis=-1).reshape(
        -1, 4
    )
    return quads


def _capped_tube(ring_count: int, segments: int) -> Indices:
    """A tube whose first ring closes on vertex 0, with quads alone."""
    ring = 1 + (np.arange(0, segments, 2)[:, None] + np.arange(3)) % segments
    return np.vstack([np.insert(ring, 0, 0, axis=1), 1 + _tube(ring_count, segments)])
