"""Assemble the skin and the generated parts into a Head, as yet with no texture and no basis."""

from dataclasses import replace

import numpy as np

from ....codec.tables import FAPS, FEATURE_POINTS
from ....head.basis import lip_closing_mm
from ....head.generic import Anatomy
from ....head.model import Floats, Head, Part
from ..makehuman import MakeHuman
from . import atlas, parts
from .anatomy import skin_anatomy, skin_feature_vertices, turn_weights
from .parts import Piece
from .skin import Skin


def assemble(source: MakeHuman, skin: Skin) -> tuple[Head, Anatomy]:
    anatomy = skin_anatomy(skin)
    skin_mm = skin.vertices_mm + lip_closing_mm(skin.vertices_mm, anatomy)
    points = skin_feature_vertices(skin)
    eye_centres = np.array([skin.person_mm[source.group(f"joint-{s}-eye")].mean(0) for s in "lr"])

    # Each piece, with how far it follows a lid.
    pieces: list[tuple[Piece, Floats | int]] = [
        (
            Piece(Part.SKIN, skin_mm, skin.quads, atlas.skin_uvs(source, skin), points),
            anatomy.lid_weights,
        ),
        *((parts.eyeball(eye, centre), 0) for eye, centre in enumerate(eye_centres)),
        *((piece, 0) for piece in parts.teeth(skin_mm[points["2.2"]])),
        (parts.tongue(source, skin), 0),
    ]
    for rim, lid_weight in (anatomy.upper_lids[0], 1), (anatomy.lower_lids[0], -1):
        left = parts.lashes(skin_mm[rim], eye_centres[0], upper=lid_weight > 0)
        pieces += [(left, lid_weight), (left.mirrored(), lid_weight)]
    no_quads = np.empty((0, 4), np.int64)
    pieces.append(
        (Piece(Part.PIVOT, np.zeros((1, 3)), no_quads, np.empty((0, 4, 2)), {"7.1": 0}), 0)
    )

    head = _joined([piece for piece, _ in pieces])
    added = (0, len(head.vertices_mm) - len(skin_mm))
    lid_weights = [np.broadcast_to(weight, len(piece.vertices_mm)) for piece, weight in pieces]
    return replace(
        head,
        eye_centres_mm=eye_centres,
        turn_weights=np.pad(turn_weights(source, skin), added, constant_values=1),
    ), replace(
        anatomy,
        lid_weights=np.concatenate(lid_weights),
        lip_weights=np.pad(anatomy.lip_weights, added),
        inside=np.pad(anatomy.inside, added),
    )


def _joined(pieces: list[Piece]) -> Head:
    counts = [len(piece.vertices_mm) for piece in pieces]
    placed = list(zip(pieces, np.cumsum([0, *counts[:-1]]), strict=True))
    points = {name: first + v for piece, first in placed for name, v in piece.points.items()}
    return Head(
        vertices_mm=np.vstack([piece.vertices_mm for piece in pieces]),
        quads=np.vstack([piece.quads + first for piece, first in placed]),
        corner_uvs=np.vstack([piece.corner_uvs for piece in pieces]),
        texture=np.zeros((1, 1, 3), np.uint8),
        parts=np.repeat([piece.part for piece in pieces], counts).astype(np.uint8),
        feature_vertices=np.array([points[name] for name in FEATURE_POINTS]),
        basis_mm=np.zeros((len(FAPS), sum(counts), 3), np.float32),
        eye_centres_mm=np.zeros((2, 3)),
        turn_weights=np.ones(sum(counts)),
    )
