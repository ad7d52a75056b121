"""Mesh adaptation in the reference frame: draw the mesh onto the contours of lids and lips.

The network places them to a millimetre or two, which is a tenth of their FAP units, and it takes
the shadow under a full upper lip for an open mouth.
"""

from dataclasses import replace

import numpy as np

from ....codec.tables import FAPU
from ....head.model import SKIN_VERTEX_COUNT, Floats
from ....head.reshape import with_skin
from ...face.curves import Solution
from ...face.solving.calibration import GAZE, LIDS, LIP_PAIRS, uncrossed
from ...face.solving.performer import COLUMN, columns
from ...parts import PARTS
from ..pixels import profiles
from ..pixels.crops import Reel
from ..pixels.profiles import EDGE_AT_MM, LOWER_LIP, Profiles, crests, stations_on
from ..targets import Places, ramp
from ..unknowns import skin_of, with_hidden

_SHUT_LIPS, _OPEN_LIPS = 100.0, 300.0
"""Between these gaps, a single seam means shut lips. Beyond them it may be that of the teeth."""
_LIP_REDNESS_SHARE, _LIP_CONTRAST, _SEAM_DARKNESS = 0.75, 1.4, 0.85
_SECOND_EDGE_SHARE, _EDGES_APART_MM = 0.5, 1.4
_LOWERED_LIDS = 200.0
_UPPER_LID, _LOWER_LID, _SEAM = (0.5, -0.85, 0.0), (0.0, 1.0, 0.0), (1.0, 0.0, 0.0)
"""How the colour changes down across each: lashes to eye, eye to skin, and shadow to lower lip."""
_REDDER = np.array([0.0, 1.0, 0.0])
"""And from skin to lip."""
_RANGE_MM, _GIVE_MM = 5.0, 1.0
_EDGE_MM, _EDGE_PX = 0.3, 0.7
_SHARP_EDGE = 0.2
"""Where the picture is softer, the network knows better."""


def at_rest(solution: Solution, reference: Reel, onto_contours: bool) -> Solution:
    """With the neutral frame's face as the mesh, so that it reads as zero.

    The gaze, lids that are lowered and a mouth that is open stay what they are.
    """
    performer, pose = solution.performer, solution.poses[solution.resting[:1]]
    own = pose.values[0].copy()
    own[GAZE] = 0
    for lids in LIDS:
        own[lids] *= own[lids].sum() < _LOWERED_LIDS
    gapless = pose.values.copy()
    for pair in LIP_PAIRS:
        gapless[:, columns(*pair)] -= gapless[:, columns(*pair)].mean()

    skin = skin_of(performer)
    stations = Places(stations_on(skin), solution.camera)
    seen = Profiles.of(stations, reference, with_hidden(replace(pose, values=gapless)))
    gap = -own[columns(*LIP_PAIRS[0])].sum()
    looks_shut = _has_one_seam(seen) and (gap < _OPEN_LIPS or _is_all_lip(seen))
    shut = gap < _SHUT_LIPS or (onto_contours and looks_shut)
    own[[column for name, column in COLUMN.items() if name in PARTS["mouth"]]] *= shut
    skin_mm = skin.rest_mm + skin.basis_mm[..., : len(own)] @ np.where(own != 0, gapless[0], 0)
    if onto_contours:
        places_mm = stations.deformed_mm(with_hidden(replace(pose, values=gapless)))[0].T
        skin_mm[:, 1] -= _lowering_mm(skin_mm, places_mm, seen, shut)
    head = with_skin(performer.head, skin_mm[:SKIN_VERTEX_COUNT])
    poses = replace(solution.poses, values=_counted_from(own, solution.poses.values))
    return replace(solution, performer=replace(performer, head=head), poses=poses)


def _counted_from(rest: Floats, values: Floats) -> Floats:
    """(F, MEASURED) values less those at rest. An eye that was shut stays shut."""
    values = values - rest
    for lids in LIDS:
        values[:, lids] *= FAPU / (FAPU - rest[lids].sum())
    return uncrossed(values)


def _has_one_seam(seen: Profiles) -> bool:
    """Parted lips have an edge each."""
    strength = np.linalg.norm(seen.slopes[:, 0, LOWER_LIP, 2:-2], axis=0)
    apart = np.abs(EDGE_AT_MM - EDGE_AT_MM[strength.argmax(axis=1), None]) > _EDGES_APART_MM
    shares = (strength * apart).max(axis=1) / (strength.max(axis=1) + 1e-6)
    return bool(np.median(shares) < _SECOND_EDGE_SHARE)


def _is_all_lip(seen: Profiles) -> bool:
    """Whether the mouth's middle is a dark line between two like sides, and all as red as lips."""
    brightness, redness = seen.colours[:2, 0, :, 2:-2]
    upper, lower = redness[profiles.OUTER_LIPS]
    lip_redness = min(upper[:, -3:].mean(), lower[:, :3].mean())
    sides = brightness[LOWER_LIP][:, [0, -1]]
    return bool(
        np.median(redness[LOWER_LIP].min(axis=1)) > _LIP_REDNESS_SHARE * lip_redness
        and np.median(sides.max(axis=1) / sides.min(axis=1)) < _LIP_CONTRAST
        and np.median(brightness[LOWER_LIP].min(axis=1) / sides.min(axis=1)) < _SEAM_DARKNESS
    )


def _lowering_mm(skin_mm: Floats, stations_mm: Floats, seen: Profiles, shut: bool) -> Floats:
    """(V,): how far down the elastic skin goes when the edges pull at it.

    The other curves hold it where it is.
    """
    changes = np.zeros((seen.facing.shape[1], 3), np.float32)
    changes[profiles.LIDS] = [_UPPER_LID, _LOWER_LID] * 2
    changes[profiles.OUTER_LIPS] = _REDDER, -_REDDER
    changes[LOWER_LIP] = np.multiply(_SEAM, shut)
    energy = np.einsum("cx,xcsk->csk", changes, seen.slopes[:, 0]).clip(0)
    offsets_mm, strength = crests(energy, seen.facing[0])
    pulled = changes.any(axis=1)[:, None]
    belief = np.where(pulled, ramp(0, _SHARP_EDGE, strength) * seen.facing[0], 1)
    belief[profiles.IRISES] = belief[profiles.UPPER_LIP] = 0
    slack_mm = np.hypot(_EDGE_MM, _EDGE_PX / np.abs(seen.across_px[0])) / (belief + 1e-3)

    def kernel(points_mm: Floats) -> Floats:
        squares = sum((points_mm[:, None, axis] - stations_mm[:, axis]) ** 2 for axis in range(2))
        distances = np.sqrt(squares) / _RANGE_MM
        return np.asarray(_GIVE_MM**2 * (1 + distances) * np.exp(-distances))

    stiffness = kernel(stations_mm) + np.diag(slack_mm.ravel() ** 2)
    return np.asarray(kernel(skin_mm) @ np.linalg.solve(stiffness, (offsets_mm * pulled).ravel()))
