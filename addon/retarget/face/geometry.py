"""Which way a face looks, when no body says."""

import numpy as np

from ....codec.body.rotations import frame
from ....head.model import Floats
from ..body.armature import Armature
from ..mapping import EYES, Kind, Mapping
from ..puppet import Puppet

_LEFT_EYE = (EYES[0], "eyeBlinkLeft", "close_t_l_eyelid")
_RIGHT_EYE = (EYES[1], "eyeBlinkRight", "close_t_r_eyelid")
_MOUTH = ("jawOpen", "open_jaw", "viseme_aa", "2.3")


def face_axes(puppet: Puppet, armature: Armature, mapping: Mapping) -> Floats:
    """The face's left, up and forward as columns, each along an axis of the puppet's space.

    Eyes and mouth tell. Without them, the face is taken to look along the world's -Y.
    """
    left_eye, right_eye, mouth = (
        _place(puppet, armature, mapping, sources) for sources in (_LEFT_EYE, _RIGHT_EYE, _MOUTH)
    )
    left, _, up = np.array(puppet.root.matrix_world.to_3x3(), np.float64)
    if left_eye is not None and right_eye is not None:
        left = left_eye - right_eye
        up = up if mouth is None else (left_eye + right_eye) / 2 - mouth
    left = _nearest_axis(left)
    return frame(_nearest_axis((up + 1e-9) * (left == 0)), left)


def _place(
    puppet: Puppet, armature: Armature, mapping: Mapping, sources: tuple[str, ...]
) -> Floats | None:
    """Where the first of the sources that is mapped acts. A key tells better than a bone."""
    for owner, mesh in puppet.keyed_meshes.items():
        for link in mapping.usable(Kind.KEY, owner.key_blocks.keys()):
            if link.source in sources:
                travels = puppet.travels(mesh, owner.key_blocks[link.target])
                if travels.any():
                    return np.asarray(np.average(puppet.points(mesh), axis=0, weights=travels**2))
    for link in mapping.links:
        if link.source in sources and link.kind != Kind.KEY and link.target in puppet.bones:
            return armature.position(link.target)
    return None


def _nearest_axis(direction: Floats) -> Floats:
    axis = np.abs(direction).argmax()
    return np.asarray(np.eye(3)[axis] * (-1 if direction[axis] < 0 else 1))
