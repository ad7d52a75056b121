"""The head's packed texture, and the materials that share it."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Color
from numpy.typing import NDArray

from ...head.files.pictures import encode_png
from ...head.model import Floats, Head, Part
from ..versions import node_tree_of


@dataclass(frozen=True)
class _Surface:
    name: str
    parts: tuple[Part, ...]
    roughness: float
    specular: float
    subsurface: float = 0.0


_SURFACES = (
    _Surface("Skin", (Part.SKIN,), 0.52, 0.35, subsurface=0.25),
    _Surface("Eyes", (Part.LEFT_EYE, Part.RIGHT_EYE), 0.08, 0.5),
    _Surface("Mouth", (Part.UPPER_TEETH, Part.LOWER_TEETH, Part.TONGUE), 0.3, 0.4),
    _Surface("Lashes", (Part.LASHES,), 0.8, 0.1),
)
_SCATTER_DEPTH_M = 0.003


def add_materials(mesh: bpy.types.Mesh, head: Head) -> None:
    image = packed_image(mesh.name, head.texture)
    slot_of_part = np.zeros(len(Part), np.int32)
    for slot, surface in enumerate(_SURFACES):
        slot_of_part[list(surface.parts)] = slot
        mesh.materials.append(_material(f"{mesh.name} {surface.name}", surface, image))
    mesh.polygons.foreach_set("material_index", slot_of_part[head.parts[head.quads[:, 0]]])


def plain_material(name: str, colour: Floats, roughness: float) -> bpy.types.Material:
    """Of one sRGB colour, from 0 to 255."""
    material = bpy.data.materials.new(name)
    material.diffuse_color = (*Color((colour / 255).tolist()).from_srgb_to_scene_linear()[:], 1.0)
    material.roughness = roughness
    shader = _shader_of(material)
    shader.inputs["Base Color"].default_value = material.diffuse_color
    shader.inputs["Roughness"].default_value = roughness
    shader.inputs["Specular IOR Level"].default_value = _SURFACES[0].specular
    return material


def texture_of(face: bpy.types.Object) -> NDArray[np.uint8] | None:
    """The skin's picture, as `packed_image` takes it, if its material still has one."""
    material = face.material_slots[0].material if face.material_slots else None
    for node in material.node_tree.nodes if material and material.node_tree else ():
        image: Any = getattr(node, "image", None)
        if image and image.size[0]:
            pixels = np.empty(len(image.pixels), np.float32)
            image.pixels.foreach_get(pixels)
            picture = pixels.reshape(image.size[1], image.size[0], -1)[::-1, :, :3]
            return np.asarray(np.clip(picture, 0, 1) * 255 + 0.5, np.uint8)
    return None


def packed_image(name: str, picture: NDArray[np.uint8]) -> bpy.types.Image:
    """An (H, W, 3) sRGB picture, top row first, as an image that is saved inside the `.blend`."""
    return packed_file_image(name, encode_png(picture), ".png")


def packed_file_image(name: str, data: bytes, extension: str) -> bpy.types.Image:
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = f"//{bpy.path.clean_name(name)}{extension}"
    return image


def _material(name: str, surface: _Surface, image: bpy.types.Image) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    # Solid view and Workbench read these, and the active image node.
    material.diffuse_color = (0.6, 0.38, 0.3, 1.0)
    material.roughness = surface.roughness
    tree = node_tree_of(material)
    shader = _shader_of(material)
    shader.inputs["Roughness"].default_value = surface.roughness
    shader.inputs["Specular IOR Level"].default_value = surface.specular
    # A random walk needs a closed surface, and the neck is open.
    shader.subsurface_method = "BURLEY"
    shader.inputs["Subsurface Weight"].default_value = surface.subsurface
    shader.inputs["Subsurface Scale"].default_value = _SCATTER_DEPTH_M
    texture: Any = tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    texture.location = (shader.location.x - 320, shader.location.y)
    tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
    tree.nodes.active = texture
    return material


def _shader_of(material: bpy.types.Material) -> Any:
    return next(node for node in node_tree_of(material).nodes if node.type == "BSDF_PRINCIPLED")
