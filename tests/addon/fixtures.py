"""Fixtures and helpers for every test that needs Blender. Each folder's conftest imports them."""

import numpy as np
import pytest

import facewire


@pytest.fixture
def scene():
    """An empty scene at 24 frames a second, with the add-on enabled."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    facewire.register()
    yield bpy.context.scene
    facewire.unregister()


@pytest.fixture
def character(scene):
    """The generic head, with a small texture, which is quicker to pack."""
    from dataclasses import replace

    from facewire.addon.character import build_character
    from facewire.head.generic import generic_head

    head = generic_head()
    return build_character(replace(head, texture=head.texture[::16, ::16]))


def go_to(scene, seconds):
    frame = scene.frame_start + seconds * scene.render.fps / scene.render.fps_base
    scene.frame_set(int(frame // 1), subframe=frame % 1)


def shown_vertices_mm(character):
    """The evaluated mesh, in the Head's own axes and units."""
    import bpy

    from facewire.addon.character.skeleton import HEAD_PIVOT_M, TO_BLENDER

    mesh = character.face.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    return (points.reshape(-1, 3) @ TO_BLENDER - HEAD_PIVOT_M) * 1000
