"""Fixtures and helpers for every test that needs Blender. Each folder's conftest imports them."""

import wave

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


@pytest.fixture(scope="session")
def own_video(tmp_path_factory):
    """12 frames at 30 a second of our head shutting its left eye, under an awkward name."""
    from fractions import Fraction

    from facewire.capture.video import write_video
    from facewire.codec.tables import FAP_INDEX
    from facewire.head.camera import Camera
    from facewire.head.generic import generic_head
    from facewire.head.pose import posed_vertices
    from facewire.head.raster import draw_head

    head, faps = generic_head(), np.zeros((2, len(FAP_INDEX)))
    faps[1, FAP_INDEX["close_t_l_eyelid"]] = 1024
    rest, wink = (
        draw_head(head, vertices - [0, 0, 600], Camera(320, 400, 700))
        for vertices in posed_vertices(head, faps)
    )
    path = tmp_path_factory.mktemp("vidéo 顔 100%") / "wink é.mp4"
    write_video(path, [rest] * 6 + [wink] * 3 + [rest] * 3, Fraction(30))
    return path


@pytest.fixture
def weights():
    from facewire.capture import models

    if models.FACE in models.missing():
        pytest.skip("no network weights")


def write_beep(path, start_s=0.0):
    """A second of sound, silent until `start_s`."""
    times_s = np.arange(48_000) / 48_000
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48_000, 0, "NONE", ""))
        file.writeframes(
            (9000 * np.sin(3000 * times_s) * (times_s >= start_s)).astype("<i2").tobytes()
        )
    return path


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
