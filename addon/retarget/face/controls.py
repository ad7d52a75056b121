"""Bones that follow feature points, such as Rigify's face controls.

Controls ride on the jaw and pull at one another through constraints. So what each channel does to
each control is measured on a copy of the rig, and the locations are solved for together.
"""

from collections.abc import Iterable, Sequence
from collections.abc import Mapping as ReadOnly
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ....codec.tables import FAP_INDEX, FAPS, FAPU
from ....head.basis import LID_FAPS
from ....head.generic import generic_head
from ....head.model import Floats
from ....head.prior import face_prior
from ...animation.evaluation import scratch_scene
from ...animation.keys import Curve
from ..body.armature import Armature, vector_curves
from ..mapping import Kind, Link, Mapping
from ..puppet import Puppet

# Each lid's point, with its FAP and the point across the eye.
_LIDS = {
    FAPS[own].feature_point: (own, FAPS[other].feature_point)
    for lids in LID_FAPS
    for own, other in (lids, lids[::-1])
}
_PROBE_SHARE = 0.01
"""Of the distance between the eyes: how far a channel is moved to see what it does."""
_PROBE_TURN = 0.15
_HELD_SLOPE = 0.1
_LID_OVERLAP = 1.1
"""Skin lags behind its bones, so lids whose controls only just meet leave a slit."""
_READING_NOISE_MM = 0.2
_STILL_MM = 0.05

Address = tuple[str, int]


class FaceControls:
    def __init__(self, puppet: Puppet, armature: Armature, mapping: Mapping, axes: Floats) -> None:
        self._puppet, self._armature, self._axes = puppet, armature, axes
        links = mapping.usable(Kind.POINT, puppet.bones)
        self.links = list({link.target: link for link in links}.values())
        self._responses: dict[Address, Floats] = {}

    def curves(self, faps: Floats, others: Sequence[Curve]) -> list[Curve]:
        """`others` are the jaw's and the eyes' curves, which move controls too."""
        if not self.links:
            return []
        paths = [self._puppet.bones[link.target].path_from_id("location") for link in self.links]
        own = [(path, axis) for path in paths for axis in range(3)]
        self._measure([*own, *((curve.path, curve.index) for curve in others)])
        wanted = faps @ self._basis
        for curve in others:
            linear, square = self._responses[curve.path, curve.index]
            wanted -= np.outer(curve.values, linear) + np.outer(curve.values**2, square)
        slopes = np.array([self._responses[address][0] for address in own])
        # Where a constraint holds a control, as to the eyeball, it is just put where it should be.
        axes = np.array([self._armature.location_axes(link.target) for link in self.links])
        plain = np.einsum("tni,nij->tnj", wanted.reshape(len(faps), -1, 3), axes)
        missed = wanted - plain.reshape(len(faps), -1) @ slopes
        locations = plain + (missed @ np.linalg.pinv(slopes, _HELD_SLOPE)).reshape(plain.shape)
        return [
            curve
            for number, (link, path) in enumerate(zip(self.links, paths, strict=True))
            for curve in vector_curves(path, link.target, locations[:, number])
        ]

    def read(self, faps: Floats, head: str, matrices: ReadOnly[str, Floats]) -> Floats:
        """The FAPs nearest to these that put the controls where they are. The jaw stays."""
        shifts = [self._armature.shifts_against(link.target, head, matrices) for link in self.links]
        basis_mm = self._basis * self._mm_per_unit
        missed_mm = np.hstack(shifts) * self._mm_per_unit - faps @ basis_mm
        missed_mm[:, np.abs(missed_mm).max(axis=0) < _STILL_MM] = 0
        prior, jaw = face_prior().covariance, FAP_INDEX["open_jaw"]
        prior = prior - np.outer(prior[jaw], prior[jaw]) / prior[jaw, jaw]
        # Lids are read from their own controls alone, so that a wink stays one.
        prior = prior * _independent_lids()
        seen = basis_mm.T @ prior @ basis_mm + _READING_NOISE_MM**2 * np.eye(basis_mm.shape[1])
        return np.asarray(faps + missed_mm @ np.linalg.solve(seen, basis_mm.T @ prior))

    @cached_property
    def _mm_per_unit(self) -> float:
        """What makes the controls spread as widely as their points do on the generic head."""
        ours = np.array([generic_head().point_mm(link.source) for link in self.links])
        theirs = np.array([self._armature.position(link.target) for link in self.links])
        our_spread, their_spread = (float(np.linalg.norm(p.std(axis=0))) for p in (ours, theirs))
        if our_spread and their_spread:
            return our_spread / their_spread
        return 1000 * float(self._puppet.root.matrix_world.median_scale)

    @cached_property
    def _basis(self) -> Floats:
        """(66, 3N): how far one unit of each FAP takes each control."""
        return np.hstack([self._moves(link) * link.gain / FAPU for link in self.links])

    def _moves(self, link: Link) -> Floats:
        """A lid's control goes to the one across the eye, so that any size of eye shuts."""
        fap, across = _LIDS.get(link.source, (0, ""))
        here = self._armature.position(link.target)
        gaps = [self._armature.position(o.target) - here for o in self.links if o.source == across]
        if not gaps:
            head = generic_head()
            moves_mm = head.basis_mm[:, head.vertex_of(link.source)].astype(np.float64)
            return moves_mm @ self._axes.T / self._mm_per_unit
        moves = np.zeros((len(FAPS), 3))
        moves[fap] = _LID_OVERLAP * min(gaps, key=lambda gap: abs(gap @ self._axes[:, 0]))
        return moves

    def _measure(self, addresses: Iterable[Address]) -> None:
        """For each channel, the linear and the square term of the controls' moves."""
        new = [address for address in addresses if address not in self._responses]
        if not new:
            return
        assert bpy.context.scene
        rig = _copy_at_rest(self._puppet.root)
        try:
            with scratch_scene(bpy.context.scene, [rig]) as scratch:
                scratch.frame_set(1)
                rest = self._places(rig, scratch)
                for address in new:
                    self._responses[address] = self._response(rig, scratch, address, rest)
        finally:
            bpy.data.objects.remove(rig)

    def _response(
        self, rig: Any, scratch: bpy.types.Scene, address: Address, rest: Floats
    ) -> Floats:
        path, index = address
        vector = rig.path_resolve(path)

        def moved(step: float) -> Floats:
            vector[index] = step
            places = self._places(rig, scratch)
            vector[index] = 0
            return (places - rest) / step

        if path.endswith("location"):
            step = _PROBE_SHARE * generic_head().fapu_mm["ES"] / self._mm_per_unit
            return np.array([moved(step), 0 * rest])
        if not path.endswith("euler") and (index == 0 or path.endswith("angle")):
            # A quaternion's w only keeps its length.
            return np.zeros((2, len(rest)))
        ahead, back = moved(_PROBE_TURN), moved(-_PROBE_TURN)
        return np.array([(ahead + back) / 2, (ahead - back) / (2 * _PROBE_TURN)])

    def _places(self, rig: bpy.types.Object, scratch: bpy.types.Scene) -> Floats:
        depsgraph = scratch.view_layers[0].depsgraph
        assert depsgraph
        depsgraph.update()
        posed: Any = rig.evaluated_get(depsgraph)
        return np.ravel([posed.pose.bones[link.target].head for link in self.links])


def _independent_lids() -> Floats:
    is_lid = np.isin(np.arange(len(FAPS)), LID_FAPS)
    return np.asarray(np.outer(~is_lid, ~is_lid) | np.diag(is_lid), np.float64)


def _copy_at_rest(original: bpy.types.Object) -> bpy.types.Object:
    rig = original.copy()
    assert rig.pose
    rig.parent = None
    if rig.animation_data:
        rig.animation_data.action, rig.animation_data.use_nla = None, False
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    return rig
