"""Figure: any head on the generic body."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...codec.body.posture import posed
from ...codec.body.skeleton import JOINT_INDEX
from ..camera import Camera
from ..generic import anatomy, generic_head
from ..model import SKIN_VERTEX_COUNT, Floats, Head, Indices
from ..pose import posed_vertices
from ..raster import draw_head, sample, uv_to_px
from ..surface import smoothstep
from .model import Body, Material, generic_body
from .skinning import skinned

_CLOTHES = {
    Material.SHIRT: (62, 110, 140),
    Material.TROUSERS: (66, 68, 78),
    Material.SHOES: (206, 200, 190),
}
# How far from the neck the shoulders still give way to it.
_NECK_REACH_MM = 130.0
# Cheeks and chin: skin that every photo shows, clear of hair and collars.
_COMPLEXION_POINTS = ("5.1", "5.2", "5.3", "5.4", "9.12")
_SWATCH_PX = 8


@dataclass(frozen=True, eq=False)
class Figure:
    """Arrays over all vertices have the head's first, then the body's."""

    head: Head

    @cached_property
    def body(self) -> Body:
        """The generic body with its collar round this head's neck. The skeleton never changes."""
        body, own_mm = generic_body(), _neck_mm(self.head) + self.head_origin_mm
        generic_mm = _neck_mm(generic_head()) + body.skeleton.at("skullbase")
        return replace(body, vertices_mm=following_neck(body.vertices_mm, generic_mm, own_mm))

    @cached_property
    def head_origin_mm(self) -> Floats:
        """On `skullbase` for the generic head. A longer neck lifts it, so the shoulders stay."""
        lift_mm: Floats = (_neck_mm(generic_head()) - _neck_mm(self.head)).mean(axis=0)
        return generic_body().skeleton.at("skullbase") + lift_mm

    @cached_property
    def colours(self) -> Floats:
        """(4, 3): each Material's sRGB, from 0 to 255. The hands take the face's colour."""
        at_points = np.isin(self.head.quads, [self.head.vertex_of(p) for p in _COMPLEXION_POINTS])
        height, width = self.head.texture.shape[:2]
        texels = sample(self.head.texture, uv_to_px(self.head.corner_uvs[at_points], width, height))
        skin = np.median(texels, axis=0)
        return np.array([_CLOTHES.get(material, skin) for material in Material], np.float64)

    @cached_property
    def head_skinning(self) -> tuple[Indices, Floats]:
        """(V, 6) joints and weights for the head's vertices. The first joint is `skullbase`."""
        others = ((0, len(self.head.vertices_mm) - SKIN_VERTEX_COUNT), (0, 0))
        turn = self.head.turn_weights[:, None]
        skull = np.full(turn.shape, JOINT_INDEX["skullbase"])
        return (
            np.hstack([skull, np.pad(self.body.neck_joints, others)]),
            np.hstack([turn, (1 - turn) * np.pad(self.body.neck_weights, others)]),
        )

    def posed_vertices(self, baps: Floats, faps: Floats | None = None) -> Floats:
        """(T, V, 3) under (T, 186) BAPs and (T, 66) FAPs. Ask for a few frames at a time."""
        body, pose = self.body, posed(self.body.skeleton, baps)
        face_mm = self.head.vertices_mm if faps is None else posed_vertices(self.head, faps)
        head_mm = skinned(face_mm + self.head_origin_mm, *self.head_skinning, body.joints_mm, pose)
        body_mm = skinned(body.vertices_mm, body.joints, body.weights, body.joints_mm, pose)
        return np.concatenate([head_mm, body_mm], axis=1)

    def draw(
        self, vertices_mm: Floats, camera: Camera, background: Floats | float = 200.0
    ) -> NDArray[np.uint8]:
        """An RGB picture, given one frame's vertices in the camera's frame."""
        return draw_head(self._as_one_mesh, vertices_mm, camera, background)

    @cached_property
    def _as_one_mesh(self) -> Head:
        """Enough of a Head to draw: the body's colours are swatches to the right of the atlas."""
        head, body = self.head, self.body
        height, width = head.texture.shape[:2]
        swatches = np.repeat(np.rint(self.colours).astype(np.uint8), _SWATCH_PX, axis=0)
        texture = np.hstack([head.texture, np.broadcast_to(swatches, (height, *swatches.shape))])
        body_uvs = np.zeros((len(body.quads), 4, 2))
        body_uvs[..., 0] = 1 + (body.materials[:, None] + 0.5) * _SWATCH_PX / width
        return replace(
            head,
            quads=np.vstack([head.quads, body.quads + len(head.vertices_mm)]),
            corner_uvs=np.vstack([head.corner_uvs, body_uvs]) * [width / texture.shape[1], 1],
            texture=texture,
        )


def following_neck(vertices_mm: Floats, old_loop_mm: Floats, new_loop_mm: Floats) -> Floats:
    """Vertices carried along as the loop round the neck's base moves, the nearer the more."""
    distances_mm = np.linalg.norm(vertices_mm[:, None] - old_loop_mm, axis=2)
    pulls = (distances_mm + 0.01) ** -4
    shifts_mm = pulls @ (new_loop_mm - old_loop_mm) / pulls.sum(axis=1, keepdims=True)
    shifts_mm *= smoothstep(_NECK_REACH_MM, 0, distances_mm.min(axis=1))[:, None]
    return np.add(vertices_mm, shifts_mm)


def _neck_mm(head: Head) -> Floats:
    return head.vertices_mm[anatomy().neck_loop]
