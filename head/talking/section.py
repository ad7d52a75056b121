"""A Head into a `.fbz` file's head section, and back.

The section holds its shape and texture. As in MPEG-4, the way that FAPs move it is the player's.
"""

import struct
from dataclasses import replace
from types import ModuleType

import numpy as np

from ...codec.errors import InputError, SetupError, warn
from ...codec.fbz.container import Section, damaged
from ...codec.fbz.head_section import MAX_TEXTURE_SIDE_PX, HeadSection, write_head_section
from ...codec.fbz.pictures.film import Rgb
from ..generic import generic_head
from ..model import SKIN_VERTEX_COUNT, Floats, Head
from ..reshape import reshaped
from .model import MODE_COUNT, VERTEX_COUNT, is_intact, skin_modes_mm

WEIGHTS_TOLERANCE_MM = 0.5
"""Identity weights stand for a mesh if they place every vertex of its skin this well."""

_DRACO_BITS, _DRACO_STEPS_A_MM = 14, 16
_DRACO_MIDDLE = 2 ** (_DRACO_BITS - 1)
_DRACO_START = b"DRACO\2\3\0\0\0\0" + struct.pack("<I", VERTEX_COUNT)
"""Version 2.3, points in their order, no metadata, and how many."""
_REACH_MM = _DRACO_MIDDLE / _DRACO_STEPS_A_MM - 1
_WARP_RANGE_MM, _WARP_SLACK = 12.0, 0.05
_WEIGHT_PRICE_MM2 = 0.05


def pack_head(head: Head, *, roughly: bool = False) -> Section:
    """roughly: as identity weights and feature points, however near they come, with no texture."""
    generic = generic_head()
    is_ours = np.array_equal(head.quads, generic.quads) and len(head.vertices_mm) == VERTEX_COUNT
    if not is_ours or np.abs(head.vertices_mm).max() > _REACH_MM:
        raise InputError(
            "The head is not the generic mesh at a head's size, so a .fbz cannot hold it. "
            "Make a head from it with `facewire fit --scan`."
        )
    points_mm = head.vertices_mm[head.feature_vertices]
    section = HeadSection(points_mm, _identity_weights(head), b"", None)
    if roughly:
        return write_head_section(section)
    misses_mm = (_shaped(section).vertices_mm - head.vertices_mm)[:SKIN_VERTEX_COUNT]
    if np.linalg.norm(misses_mm, axis=1).max() > WEIGHTS_TOLERANCE_MM:
        section = HeadSection(points_mm, np.zeros(0), _to_draco(head.vertices_mm), None)
    if not np.array_equal(head.texture, generic.texture):
        section = replace(section, texture=_storable(head.texture))
    return write_head_section(section)


def unpack_head(section: HeadSection) -> Head:
    if np.abs(section.points_mm).max() > _REACH_MM or len(section.weights) > MODE_COUNT:
        raise damaged("its head is impossible")
    if not is_intact():
        warn(
            "The generic head is not the one that this file refers to, so its head is shaped by "
            "the feature points alone. Install facewire again."
        )
        section = replace(section, weights=np.zeros(0), draco=b"")
    with np.errstate(all="ignore"):
        head = _shaped(section)
    if not (np.isfinite(head.vertices_mm).all() and np.isfinite(head.basis_mm).all()):
        raise damaged("its head has no shape")
    return head if section.texture is None else replace(head, texture=section.texture)


def _shaped(section: HeadSection) -> Head:
    generic = generic_head()
    if section.draco:
        vertices_mm = _from_draco(section.draco)
        return replace(reshaped(generic, vertices_mm), vertices_mm=vertices_mm)
    offsets_mm = section.weights @ skin_modes_mm()[: len(section.weights)]
    skin_mm = generic.vertices_mm[:SKIN_VERTEX_COUNT] + offsets_mm.reshape(-1, 3)
    return reshaped(generic, _through_points(skin_mm, section.points_mm))


def _through_points(skin_mm: Floats, points_mm: Floats) -> Floats:
    """The skin, bent smoothly toward its feature points."""
    vertices = generic_head().feature_vertices
    on_skin = vertices < SKIN_VERTEX_COUNT
    vertices, points_mm = vertices[on_skin], points_mm[on_skin]
    squares_mm2 = ((skin_mm[:, None] - skin_mm[vertices]) ** 2).sum(axis=2)
    kernel = np.exp(-squares_mm2 / (2 * _WARP_RANGE_MM**2))
    system = kernel[vertices] + _WARP_SLACK * np.eye(len(vertices))
    bent_mm: Floats = skin_mm + kernel @ np.linalg.solve(system, points_mm - skin_mm[vertices])
    return bent_mm


def _identity_weights(head: Head) -> Floats:
    if not is_intact():
        return np.zeros(0)
    modes_mm = skin_modes_mm()
    offsets_mm = (head.vertices_mm - generic_head().vertices_mm)[:SKIN_VERTEX_COUNT].ravel()
    system = modes_mm @ modes_mm.T + _WEIGHT_PRICE_MM2 * np.eye(len(modes_mm))
    return np.asarray(np.linalg.solve(system, modes_mm @ offsets_mm), np.float64)


def _storable(texture: Rgb) -> Rgb:
    height, width = (min(side + side % 2, MAX_TEXTURE_SIDE_PX) for side in texture.shape[:2])
    if (height, width) == texture.shape[:2]:
        return texture
    from PIL import Image

    return np.asarray(Image.fromarray(texture).resize((width, height), Image.Resampling.LANCZOS))


def _to_draco(vertices_mm: Floats) -> bytes:
    """Whole numbers on Draco's own grid, so that its floating point cannot change them."""
    data = _draco().encode(
        np.rint(vertices_mm * _DRACO_STEPS_A_MM) + _DRACO_MIDDLE,
        quantization_bits=_DRACO_BITS,
        quantization_range=2**_DRACO_BITS - 1,
        quantization_origin=[0, 0, 0],
        compression_level=10,
        preserve_order=True,
    )
    return bytes(data)


def _from_draco(data: bytes) -> Floats:
    draco = _draco()
    # Draco would allocate for whatever count it is told.
    if not data.startswith(_DRACO_START):
        raise damaged("its mesh is not a head's")
    try:
        points = np.asarray(draco.decode(data).points, np.float64)
    except (draco.FileTypeException, ValueError, RuntimeError):
        raise damaged("its mesh cannot be decoded") from None
    if points.shape != (VERTEX_COUNT, 3) or not (np.abs(points) < 2**_DRACO_BITS).all():
        raise damaged("its mesh is not a head's")
    vertices_mm: Floats = (np.rint(points) - _DRACO_MIDDLE) / _DRACO_STEPS_A_MM
    return vertices_mm


def _draco() -> ModuleType:
    try:
        import DracoPy
    except ImportError:
        raise SetupError("A head's mesh needs DracoPy. Install facewire again.") from None
    module: ModuleType = DracoPy
    return module
