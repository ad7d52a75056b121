"""BAPs as the pose of a character's bones, and back."""

from collections.abc import Mapping as ReadOnly
from contextlib import suppress

import numpy as np

from ....codec.body.humanoid import Humanoid
from ....codec.body.posture import JOINT_COLUMNS, POSTURE_NAMES, SHIFT_COLUMNS
from ....codec.body.recognition import recognise
from ....codec.body.recognition.names import ARM, LEG
from ....codec.body.skeleton import JOINT_INDEX, JOINT_NAMES, JOINT_PARENTS, ROOT, Pose
from ....codec.errors import InputError
from ....head.body.meeting import with_hands_meeting
from ....head.model import Floats
from ...animation.keys import Curve
from ..mapping import Kind, Mapping
from ..puppet import Puppet
from . import rigify
from .armature import Armature, Turns
from .floor import Floor

_NEEDED = (ROOT, *(f"{side}_{part}" for side in "lr" for part in ARM))
MAIN_JOINTS = (*_NEEDED, "skullbase", *(f"{side}_{part}" for side in "lr" for part in LEG))


def joint_bones(puppet: Puppet, armature: Armature) -> dict[str, str]:
    """The bone of each joint that can be told. Nothing, if the armature is not a person's."""
    if rigify.is_generated(puppet):
        return rigify.joint_controls(puppet.bones)
    if puppet.bones:
        with suppress(InputError):
            person = recognise(armature.skeleton())
            return {joint: person.skeleton.names[bone] for joint, bone in person.bones.items()}
    return {}


class Body:
    """bones: those that it turns."""

    def __init__(self, puppet: Puppet, armature: Armature, mapping: Mapping, known: dict[str, str]):
        """known: the bone of each joint. It is keyed only if the mapping has it."""
        self._puppet, self._armature, self._mapping = puppet, armature, mapping
        skeleton = armature.skeleton(known.values())
        self.person = Humanoid(skeleton, {j: skeleton.names.index(b) for j, b in known.items()})
        self._floor = Floor(puppet, self.person)
        links = mapping.usable(Kind.JOINT, puppet.bones)
        self._gains = _bap_gains({link.source: link.gain for link in links}, mapping.travel)
        self.bones = list(dict.fromkeys(known[link.source] for link in links))
        self._root = known[ROOT]
        # Blender ignores the location of a bone that is connected to its parent.
        line = [self._root, *armature.ancestors(self._root)]
        self._carrier = next(bone for bone in line if not puppet.bones[bone].bone.use_connect)

    @classmethod
    def of(cls, puppet: Puppet, armature: Armature, mapping: Mapping) -> "Body | None":
        """None if too few joints are mapped to tell how the figure rests."""
        known = {link.source: link.target for link in mapping.usable(Kind.JOINT, puppet.bones)}
        if known and not set(MAIN_JOINTS) <= set(known):
            # A joint that the user has switched off still shows where its limb points.
            found = joint_bones(puppet, armature).items()
            known |= {j: b for j, b in found if j not in known and b not in known.values()}
        if len({known[joint] for joint in _NEEDED if joint in known}) < len(_NEEDED):
            return None
        return cls(puppet, armature, mapping, known)

    def pose(self, baps: Floats) -> tuple[Turns, list[Curve]]:
        """The bones' turns for (T, 186) BAPs, and the other curves that go with them."""
        armature, names = self._armature, self.person.skeleton.names
        pose = with_hands_meeting(self.person, baps * self._gains)
        turns = {bone: pose.rotations[:, names.index(bone)] for bone in self.bones}
        still = np.tile(np.eye(3), (len(baps), 1, 1))
        curves = [curve for bone in self._passive() for curve in armature.bend_curves(bone, still)]
        if self._root in turns:
            shifts = pose.positions[:, names.index(self._root)] - armature.position(self._root)
            if self._mapping.above_floor:
                shifts += self._floor.lifts(pose)
            present = np.array(armature.bones[self._carrier].location)
            shifts += self._floor.standing_shift(armature.location_axes(self._carrier) @ present)
            curves += armature.shift_curves(self._carrier, shifts)
        return turns, curves

    def read(self, matrices: ReadOnly[str, Floats], without: str = "") -> Floats:
        """The (T, 186) BAPs of the bones' evaluated matrices, less the named bone's own turn."""
        skeleton = self.person.skeleton
        shown = [rigify.shown_by(self._puppet, name) for name in skeleton.names]
        pose = self._armature.pose_of(shown, matrices)
        joints = {skeleton.names[bone]: bone for bone in self.person.bones.values()}
        if without in joints and (
            above := [a for a in self._armature.ancestors(without) if a in joints]
        ):
            pose.rotations[:, joints[without]] = pose.rotations[:, joints[above[0]]]
        root = self.person.bones[ROOT]
        standing = self._floor.standing_shift(pose.positions[0, root] - skeleton.rest[root])
        baps = self.person.baps_of(Pose(pose.rotations, pose.positions - standing))
        return np.asarray(baps / np.where(self._gains == 0, 1, self._gains))

    def _passive(self) -> list[str]:
        """Bones that stand for no joint, but whose pose would throw those below them off."""
        above_root = set(self._armature.ancestors(self._root))
        between = {a for bone in self.bones for a in self._armature.ancestors(bone)} - above_root
        if rigify.is_generated(self._puppet):
            between |= {bone for bone in rigify.SPINE_MASTERS if bone in self._puppet.bones}
            between = {bone for bone in between if not rigify.is_machinery(bone)}
        joints = {self.person.skeleton.names[bone] for bone in self.person.bones.values()}
        return sorted(between - joints)


def _bap_gains(gains: ReadOnly[str, float], travel: float) -> Floats:
    """(186,). A bone of the spine bends for the vertebrae below it that have none."""
    of_joints = dict(gains)
    for joint in reversed(JOINT_NAMES[1:]):
        parent = JOINT_NAMES[JOINT_PARENTS[JOINT_INDEX[joint]]]
        if joint[0] == parent[0] == "v" and joint in of_joints:
            of_joints.setdefault(parent, of_joints[joint])
    columns = np.ones(len(POSTURE_NAMES))
    for joint, gain in of_joints.items():
        columns[JOINT_COLUMNS[JOINT_INDEX[joint]]] = gain
    columns[SHIFT_COLUMNS] = travel
    return columns
