"""Heads with their shape keys removed, rigged by us: does the evaluated surface stay whole?

A head that came with keys is measured with those too, on the same clips.
"""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ... import register
from ...addon.character.shape_keys import read_points
from ...addon.retarget.applying import apply_clip
from ...addon.retarget.detection import detect
from ...addon.retarget.player import Player
from ...addon.retarget.puppet import puppet_of
from ...addon.rigging.meshes import BareHead, to_space
from ...addon.rigging.pins import pinned_points
from ...codec import Clip, read
from ...codec.body.rotations import axis_rotations, unit
from ...codec.tables import FAP_NAMES, FAPS, VISEMES
from ...head.model import Floats, Indices
from ...head.prior import played_faps
from ...head.rigging.face import Face
from ...head.rigging.mesh import Surface, welded
from ...head.rigging.points import Points, carried, upright
from ...head.rigging.view import View
from ..data import shared_data

_HEADS = ("rigs/ict_head.glb", "rigs/rpm_brunette.glb", "scan/head.obj")
_SPEECH = "mpeg4/corpus/ascii/xface-beg.fap"
_YAWS_RAD = (0.0, 0.5, -0.5)
_TOP_LIDS = ("close_t_l_eyelid", "close_t_r_eyelid")


def clips() -> dict[str, Clip]:
    speech = played_faps(read(shared_data(_SPEECH)))
    speech = speech[:: len(speech) // 12]
    moving = [index for index, fap in enumerate(FAPS) if fap.motion == "translate"]
    return {
        "blink": Clip.from_channels(24, dict.fromkeys(_TOP_LIDS, (512, 1024))),
        "smile": Clip.from_channels(
            24, {"expression_select1": [1, 1], "expression_intensity1": [32, 63]}
        ),
        "visemes": Clip.from_channels(24, {"viseme_select1": range(1, len(VISEMES))}),
        "real speech": Clip.from_channels(24, {FAP_NAMES[i]: speech[:, i] for i in moving}),
    }


@dataclass(frozen=True, eq=False)
class Gauge:
    """Millimetres are the generic head's. numbers: each Blender vertex's on the welded face."""

    face: Face
    numbers: Indices

    def figures(self, vertices_mm: Floats) -> dict[str, float]:
        rest, face = self.face.mesh, self.face
        posed_mm = np.empty(rest.vertices_mm.shape)
        posed_mm[self.numbers] = vertices_mm
        skin = rest.only(face.is_skin).triangles
        start, end = skin.ravel(), np.roll(skin, 1, axis=1).ravel()
        before_mm, after_mm = (
            np.linalg.norm(at[start] - at[end], axis=1) for at in (rest.vertices_mm, posed_mm)
        )
        seen, seen_at_rest = self._seen(posed_mm), self._seen_at_rest
        return {
            "seam gap mm": np.abs(posed_mm[self.numbers] - vertices_mm).max(),
            "stretch mm": (after_mm - before_mm).max(),
            "crossing mm": _deepest_crossing_mm(posed_mm, skin),
            "folded mm2": max(seen["folded"] - seen_at_rest["folded"], 0),
            "eyes seen %": 100 * seen["eyes"] / max(seen_at_rest["eyes"], 1e-9),
        }

    @cached_property
    def _seen_at_rest(self) -> dict[str, float]:
        return self._seen(self.face.mesh.vertices_mm)

    def _seen(self, vertices_mm: Floats) -> dict[str, float]:
        """Areas, averaged over views from the front and from 29 degrees to each side."""
        face, areas = self.face, {"folded": 0.0, "eyes": 0.0}
        is_ball = face.eyes[0].ball | face.eyes[1].ball
        triangles = face.mesh.only(face.is_skin | face.mouth.inside | is_ball).triangles
        for yaw_rad in _YAWS_RAD:
            turned_mm = (vertices_mm - [0, 0, 80]) @ axis_rotations(1, np.array(yaw_rad))
            view = View(Surface(turned_mm, triangles), np.array([0.0, -10]), 150.0, 400)
            a, b, c = turned_mm[triangles[view.fragments.triangles]].swapaxes(0, 1)
            is_folded = (np.cross(b - a, c - a)[:, 2] < 0) & face.is_skin[view.shown_vertices]
            for name, pixels in ("folded", is_folded), ("eyes", is_ball[view.shown_vertices]):
                areas[name] += pixels.sum() * view.pixel_mm**2 / len(_YAWS_RAD)
        return areas


def _deepest_crossing_mm(vertices_mm: Floats, triangles: Indices) -> float:
    """How far one of two triangles that cut each other must move for them to part."""
    tree = cast(Any, BVHTree).FromPolygons(vertices_mm.tolist(), triangles.tolist())
    pairs = triangles[np.array(tree.overlap(tree), np.int64).reshape(-1, 2)]
    corners = vertices_mm[pairs[(pairs[:, 0, :, None] != pairs[:, 1, None]).all(axis=(1, 2))]]
    normals = unit(
        np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
    )
    heights_mm = np.einsum("ptcd,ptd->ptc", corners[:, ::-1] - corners[:, :, :1], normals)
    return float(
        np.minimum(heights_mm.max(axis=2), -heights_mm.min(axis=2)).min(axis=1).max(initial=0)
    )


def _open(name: str) -> BareHead:
    bpy.ops.wm.read_homefile(use_empty=True)
    operators: Any = bpy.ops
    if name.endswith(".obj"):
        operators.wm.obj_import(filepath=str(shared_data(name)))
    else:
        operators.import_scene.gltf(
            filepath=str(shared_data(name)), disable_bone_shape=True, guess_original_bind_pose=False
        )
    return BareHead.of(bpy.data.objects)


def _performed(head: BareHead, clip: Clip) -> Iterator[Floats]:
    scene = bpy.context.scene
    assert scene
    puppet = puppet_of(head.meshes[0], scene)
    apply_clip(clip, Player(puppet, detect(puppet)), scene)
    for frame in range(clip.frame_count):
        scene.frame_set(scene.frame_start + frame)
        shown: list[Any] = [
            m.evaluated_get(bpy.context.evaluated_depsgraph_get()) for m in head.meshes
        ]
        yield np.vstack([to_space(mesh, read_points(mesh.data.vertices)) for mesh in shown])


def _report(title: str, head: BareHead, points: Points) -> None:
    to_head = upright(points)
    mesh, numbers = welded(Surface(to_head(head.vertices()), head.triangles()))
    gauge = Gauge(Face(mesh, carried(points, to_head)), numbers)
    at_rest = gauge.figures(mesh.vertices_mm[numbers])
    print(f"  {title}, crossing at rest {at_rest['crossing mm']:.2f} mm")
    for name, clip in clips().items():
        if name == "blink" and not all(eye.can_blink for eye in gauge.face.eyes):
            continue
        rows = [gauge.figures(to_head(vertices)) for vertices in _performed(head, clip)]
        worst = {key: max(row[key] for row in rows) for key in rows[0] if key != "eyes seen %"}
        worst |= {"eyes seen %": rows[-1]["eyes seen %"]} if name == "blink" else {}
        print(f"    {name:12}", ", ".join(f"{key} {value:.2f}" for key, value in worst.items()))


def main() -> None:
    register()
    for name in sys.argv[1:] or _HEADS:
        head = _open(name)
        had_keys = any(getattr(mesh.data, "shape_keys", None) for mesh in head.meshes)
        for mesh in head.meshes:
            mesh.shape_key_clear()
        started_s = sum(os.times()[:4])
        operators: Any = bpy.ops
        operators.facewire.rig_face()
        print(f"{name}: rigged in {sum(os.times()[:4]) - started_s:.1f} s of CPU time")
        points = pinned_points(head)
        assert points
        _report("our keys", head, points)
        if had_keys:
            _report("its own keys", _open(name), points)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)
