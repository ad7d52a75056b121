from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from facewire.codec import FacewireWarning, InputError, StreamError, read, write
from facewire.codec.fbz.container import unpack
from facewire.codec.fbz.head_section import read_head_section
from facewire.head.files import write_head
from facewire.head.generic import generic_head, identity_modes_mm
from facewire.head.model import SKIN_VERTEX_COUNT
from facewire.head.reshape import reshaped
from facewire.head.talking import model, section
from facewire.head.talking.files import read_contents
from facewire.head.talking.section import pack_head, unpack_head
from facewire.tests.codec.clips import take


@pytest.fixture(scope="module")
def person():
    weights = np.random.default_rng(3).normal(0, 0.5, 30)
    generic = generic_head()
    return reshaped(
        generic, generic.vertices_mm + np.tensordot(weights, identity_modes_mm()[:30], 1)
    )


@pytest.fixture(scope="module")
def sculpted(person):
    y, x = np.indices((96, 97))
    texture = np.dstack([x * 2, y * 2, 128 + 90 * np.sin(x / 5) * np.cos(y / 7)]).astype(np.uint8)
    vertices_mm = person.vertices_mm + 2 * np.sin(person.vertices_mm[:, ::-1] / 6)
    return replace(person, vertices_mm=vertices_mm, texture=texture)


def worst_mm(head, other):
    return np.linalg.norm(head.vertices_mm - other.vertices_mm, axis=1)[:SKIN_VERTEX_COUNT].max()


def test_the_generic_head_is_still_the_one_that_version_1_refers_to():
    assert model.probes() == pytest.approx(model.FROZEN_PROBES, abs=0.01)


def test_a_head_that_the_modes_can_make_travels_as_weights(person):
    packed = pack_head(person)
    assert len(packed[1]) < 700
    assert worst_mm(unpack_head(read_head_section([packed])), person) <= 0.5


def test_any_other_goes_through_draco_with_its_texture(sculpted):
    stored = read_head_section([pack_head(sculpted)])
    assert 0 < len(stored.draco) < 40_000
    back = unpack_head(stored)
    assert np.array_equal(back.vertices_mm, np.rint(sculpted.vertices_mm * 16) / 16)
    assert np.abs(stored.points_mm - back.vertices_mm[back.feature_vertices]).max() == 0
    assert np.abs(back.texture[:, :40].astype(int) - sculpted.texture[:, :40]).mean() < 4
    for draco in stored.draco[:200], stored.draco[:11] + b"\xff" * 4 + stored.draco[15:]:
        with pytest.raises(StreamError, match="its mesh"):
            unpack_head(replace(stored, draco=draco))


def test_with_another_generic_head_the_feature_points_still_shape_it(person, monkeypatch):
    stored = read_head_section([pack_head(person)])
    monkeypatch.setattr(section, "is_intact", lambda: False)
    with pytest.warns(FacewireWarning, match="feature points alone"):
        back = unpack_head(stored)
    assert np.linalg.norm(back.point_mm("9.3") - person.point_mm("9.3")) < 1


def test_another_mesh_is_refused(person):
    with pytest.raises(InputError, match="not the generic mesh"):
        pack_head(replace(person, quads=person.quads[1:]))


def test_convert_puts_a_head_in_and_counts_it(cli, tmp_path, sculpted):
    clip, head, out = tmp_path / "a.csv", tmp_path / "head.glb", tmp_path / "a.fbz"
    write(take(25, ["open_jaw"]), clip)
    write_head(sculpted, head)
    assert cli("convert", clip, out, "--head", head)[0] == 0
    assert worst_mm(read_contents(out).head, sculpted) < 0.06
    assert read(out).frame_count == 25
    assert ", head " in cli("info", out)[1]
    assert "not its head" in cli("convert", out, tmp_path / "b.fba")[2]
    assert "cannot hold a head" in cli("convert", clip, tmp_path / "c.fba", "--head", head)[2]
    assert "out of reach" in cli("convert", clip, out, "--head", head, "--bitrate", "9k")[2]


def test_a_frozen_mesh_decodes_to_the_same_vertices():
    """The file holds a made-up saddle, with as many points as a head."""
    path = Path(__file__).parents[2] / "codec" / "fbz" / "frozen" / "draco.fbz"
    y, x = np.divmod(np.arange(model.VERTEX_COUNT), 85)
    found = section._from_draco(read_head_section(unpack(path.read_bytes())).draco)
    assert np.array_equal(found, np.column_stack([x, y, x * y // 64]) * 1.0625 - 40)
