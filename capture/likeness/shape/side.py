"""What the side photo says of the skin, apart from its outline."""

import math
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from ....codec.body.rotations import axis_rotations
from ....head.files.pictures import Rgb
from ....head.generic import anatomy, generic_head
from ....head.model import MIRROR, Floats, Indices
from ....head.raster import Fragments, rasterize, sample
from ....head.reshape import parts_following
from ...face.seeing.networks import Box
from ..features.cutout import Plane, in_crop, in_photo
from ..features.photo import Photo
from ..features.profile import FIDUCIALS, Placement, Profile, generic_fiducials_mm
from ..regions import skin
from .solver import Sightings, at_vertices, on_points
from .view import AIM_MM, View, first_view, units_mm

_TURN_DOUBTS_RAD = (0.025, 0.09)
"""People lean little, but often turn less than fully."""
_FIRST_TURN_DOUBT_RAD = 0.3
_TWITCHES = {"jawOpen": 0.01, "mouthSmileLeft": 0.12, "mouthPucker": 0.04}
"""How much a resting mouth differs from one photo to the next."""
_FIDUCIAL_DOUBTS_MM = np.array([6.0, 1.5, 0.6, 2.0, 0.7, 3.0, 3.0, 12.0])

_FACE_CROP_MM, _PX_PER_MM = 180, 2
_MATCHED = (("3.7", "3.12"), ("8.3", "8.4"))
"""The corners of the eye and the mouth, on the left and the right. Both photos show them."""
_PATCH_MM = np.array([(-13, -18), (7, 7)]), np.array([(-15, -9), (6, 9)])
"""What is matched around each, from top front to bottom back. The eye's takes in the brow."""
_STRETCHES = (0.85, 1.0, 1.2, 1.45, 1.75, 2.1)
_SEARCH_MM = np.array([20, 4])
_REDNESS = 2.5
_FAR_SHIFT_COST = 0.2
_LEAST_MATCH = 0.25
_MATCH_DOUBT_MM = 1.0


def side_view(photo: Photo, placement: Placement) -> View:
    tilt = axis_rotations(2, np.array(-np.angle(placement.axis)))
    rotation = tilt @ axis_rotations(1, np.array(-placement.side * math.pi / 2))
    aim_px, twitches_mm = placement.to_px(AIM_MM[:0:-1]), units_mm(_TWITCHES)
    # Only one half of the face is seen, so both move as one.
    twitches_mm = (twitches_mm + twitches_mm[:, anatomy().mirror] * MIRROR) / 2
    return first_view(photo, rotation, aim_px, placement.px_per_mm, _TURN_DOUBTS_RAD, twitches_mm)


def shows_left(view: View) -> bool:
    return bool(view.rotation[2, 0] > 0)


def fiducial_sightings(profile: Profile) -> Sightings:
    centre_line = np.flatnonzero((np.abs(skin().vertices_mm[:, 0]) < 1e-6) & (skin().outer > 0))
    nearest = KDTree(skin().vertices_mm[centre_line]).query(generic_fiducials_mm())[1]
    vertices = centre_line[nearest]
    vertices[FIDUCIALS.index("nose base")] = skin().points["9.15"]
    return on_points(at_vertices(vertices), profile.fiducials_px, _FIDUCIAL_DOUBTS_MM)


def matched_sightings(front: View, side: View, skin_mm: Floats) -> Sightings:
    """Find the corners of the eye and the mouth in the side photo.

    The head, painted with the front photo and seen from the side, shows what to look for.
    """
    box = side.box_around(
        AIM_MM * [0, 1, 1] + [30 if shows_left(side) else -30, 0, 0], _FACE_CROP_MM
    )
    size = _FACE_CROP_MM * _PX_PER_MM
    generic = generic_head()
    fragments = draw_crop(side, skin_mm, box, size)
    painted_px = front.project(
        parts_following(generic, anatomy(), front.posed(skin_mm)).vertices_mm
    )
    colours = sample(front.photo.pixels, fragments.interpolate(painted_px[generic.triangles]))
    covered = fragments.picture(np.ones(len(colours))).astype(np.float32)
    is_left = shows_left(side)
    vertices = [skin().points[left if is_left else right] for left, right in _MATCHED]
    places = in_crop(box, size, side.project(skin_mm[vertices]))
    pictures = fragments.picture(colours), box.crop(side.photo.pixels, size)
    expected, shown = (_detail(picture, covered) for picture in pictures)
    backward = np.array([1 if is_left else -1, 1])
    matches = [
        _match(expected, shown, covered, place, np.sort(patch_mm * backward, axis=0) * _PX_PER_MM)
        for place, patch_mm in zip(places, _PATCH_MM, strict=True)
    ]
    scores, shifts = np.array([score for score, _ in matches]), np.array([s for _, s in matches])
    doubts_mm = np.where(scores > _LEAST_MATCH, _MATCH_DOUBT_MM / scores.clip(0.1), np.inf)
    return on_points(at_vertices(vertices), in_photo(box, size, places + shifts), doubts_mm)


def turned_to_match(view: View, matches: Sightings, skin_mm: Floats) -> View:
    """The view, turned about the profile until the matched corners are where they were found."""
    by_turn = (
        view.slopes(matches.places.of(skin_mm), matches.directions)[1][:, :3] @ view.rotation[:, 1]
    )
    weights = by_turn / matches.doubts_mm**2
    turn_rad = (
        -weights
        @ matches.misses_mm(view, skin_mm)
        / (weights @ by_turn + _FIRST_TURN_DOUBT_RAD**-2)
    )
    turn = axis_rotations(1, np.array(turn_rad))
    return replace(view, rotation=view.rotation @ turn, usual_rotation=view.usual_rotation @ turn)


def draw_crop(view: View, skin_mm: Floats, box: Box, size: int) -> Fragments:
    """The whole head with this skin, in a box of the view's photo."""
    generic = generic_head()
    seen_mm = view.seen(parts_following(generic, anatomy(), view.posed(skin_mm)).vertices_mm)
    places = in_crop(box, size, view.camera.project(seen_mm))
    return rasterize(places[generic.triangles], -seen_mm[generic.triangles, 2], size, size)


def correlation(picture: Plane, energies: Plane, template: Plane, mask: Plane) -> Plane:
    """The normalised correlation at each place of a template that is zero outside its mask."""
    energy = cv2.matchTemplate(energies, mask, cv2.TM_CCORR).clip(0) * np.sum(template**2)
    return np.asarray(
        cv2.matchTemplate(picture, template, cv2.TM_CCORR) / np.sqrt(energy + 1e-3), np.float32
    )


def _detail(picture: Floats | Rgb, known: Plane) -> Plane:
    """The small changes of brightness and redness within the known part, whatever the light."""
    red, green, _ = np.log(np.asarray(picture, np.float32) + 12).transpose(2, 0, 1)
    weighted = np.dstack([green, _REDNESS * (red - green), np.ones_like(red)]) * known[..., None]
    fine, coarse = (
        cv2.GaussianBlur(weighted, (0, 0), width_mm * _PX_PER_MM) for width_mm in (0.6, 5)
    )
    changes = fine[..., :2] / (fine[..., 2:] + 1e-4) - coarse[..., :2] / (coarse[..., 2:] + 1e-4)
    return np.asarray(np.tanh(changes / 0.4) * known[..., None], np.float32)


def _match(
    expected: Plane, shown: Plane, known: Plane, place: Floats, patch: Indices
) -> tuple[float, Floats]:
    """How well the patch around `place` correlates at best, and how far it has moved there.

    The head's depth is still a guess, so the true patch may be wider than the expected one.
    """
    reach = _SEARCH_MM * _PX_PER_MM
    best = 0.0, np.zeros(2)
    for stretch in _STRETCHES:
        first, last = np.rint(patch * [stretch, 1]).astype(np.int64)
        template, mask = (_cut(plane, place, first, last, stretch) for plane in (expected, known))
        window = _cut(shown, place, first - reach, last + reach, 1)
        scores = correlation(window, np.sum(window**2, axis=2), template, mask)
        shifts = np.linspace(-1, 1, scores.shape[1], dtype=np.float32)
        scores -= _FAR_SHIFT_COST * shifts**2
        finer = cv2.resize(scores, None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
        _, score, _, corner = cv2.minMaxLoc(finer)
        if score > best[0]:
            best = score, (np.array(corner) - 1) / 3 - reach
    return best


def _cut(plane: Plane, place: Floats, first: Indices, last: Indices, stretch: float) -> Plane:
    """The pixels from `first` to `last` around a place, once the plane is stretched sideways."""
    warp = np.column_stack([np.diag([1 / stretch, 1]), place - 0.5 + first / [stretch, 1]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(plane, warp, (last - first).tolist(), flags=flags), np.float32)
