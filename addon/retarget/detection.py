"""Work out a character's mapping from its names and its shapes."""

from dataclasses import replace

from ...codec.body.skeleton import JOINT_NAMES
from .body.motion import MAIN_JOINTS, joint_bones
from .body.rigify import armature_of
from .face.detection import face_links
from .mapping import Link, Mapping, source_kinds
from .puppet import Puppet


def detect(puppet: Puppet) -> Mapping:
    """What is not found is listed too, with no target."""
    armature = armature_of(puppet)
    joints = joint_bones(puppet, armature)
    body = [
        Link(joint, joints.get(joint, ""))
        for joint in JOINT_NAMES
        if joint in joints or joint in MAIN_JOINTS
    ]
    return Mapping((*face_links(puppet, armature, joints), *body))


def renewed(mapping: Mapping, puppet: Puppet) -> Mapping:
    """The links that still work stay. The others are detected again, and keep their gains."""
    kept = [link for link in mapping.links if puppet.can_play(link)]
    gains = {link.source: link.gain for link in mapping.links if link.target}
    played = {link.source for link in kept}
    found = [
        replace(link, gain=gains.get(link.source, link.gain))
        for link in detect(puppet).links
        if link.source not in played
    ]
    order = {source: place for place, source in enumerate(source_kinds())}
    return replace(mapping, links=tuple(sorted(kept + found, key=lambda link: order[link.source])))
