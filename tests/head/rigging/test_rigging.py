"""Our own head without its basis stands in for a stranger's: its true motion is known."""

import warnings
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facewire.codec import FacewireWarning, InputError
from facewire.codec.tables import FAP_INDEX, FAPU
from facewire.head.deform.similarity import Similarity
from facewire.head.generic import anatomy, generic_head, identity_modes_mm
from facewire.head.model import Part
from facewire.head.reshape import reshaped
from facewire.head.rigging.mesh import Surface
from facewire.head.rigging.points import RIG_POINTS, carried
from facewire.head.rigging.shapes import rig_face
from facewire.head.rigging.view import View
from facewire.head.shapes.vocabulary import known_shapes

PLACE = Similarity(Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix(), 0.013, np.array([5, -7, 2]))


@cache
def stranger():
    head = generic_head()
    weights = np.random.default_rng(1).normal(size=len(identity_modes_mm()))
    return reshaped(head, head.vertices_mm + np.tensordot(weights, identity_modes_mm(), axes=1))


def points_of(head):
    return {point: head.point_mm(point) for point in RIG_POINTS}


def basis_of(rig, count, place=None):
    """(66, V, 3), in the axes that the mesh had before it was placed."""
    from_head = rig.to_head.inverse()
    basis = np.zeros((len(FAP_INDEX), count, 3))
    basis[:, rig.vertices] = from_head.scale * rig.basis_mm @ from_head.rotation.T
    return basis @ place.rotation / place.scale if place else basis


@cache
def rigged():
    head = stranger()
    rig = rig_face(PLACE(head.vertices_mm), head.triangles, carried(points_of(head), PLACE))
    return rig, basis_of(rig, len(head.vertices_mm), PLACE)


def moved_mm(basis, faps):
    return np.tensordot(faps / FAPU, basis, axes=1)


@pytest.mark.parametrize("shape", ["jawOpen", "mouthSmile", "mouthPucker", "browUp", "viseme_oh"])
def test_the_skin_moves_as_it_truly_does_at_any_size_and_turn(shape):
    head, faps = stranger(), known_shapes()[shape]
    outside = (head.parts == Part.SKIN) & ~anatomy().inside
    truth_mm = moved_mm(head.basis_mm, faps)[outside]
    errors_mm = moved_mm(rigged()[1], faps)[outside] - truth_mm
    assert np.linalg.norm(errors_mm) < 0.25 * np.linalg.norm(truth_mm)


def test_teeth_and_tongue_ride_on_the_jaw():
    head, basis = stranger(), rigged()[1]
    jaw_mm, tongue_mm = basis[FAP_INDEX["open_jaw"]], basis[FAP_INDEX["thrust_tongue_tip"]]
    riders = np.append(np.flatnonzero(head.parts == Part.LOWER_TEETH), head.vertex_of("6.1"))
    assert not jaw_mm[head.parts == Part.UPPER_TEETH].any()
    # The rig's axes lean with the profile, so the direction may differ by some degrees.
    truth_mm = np.linalg.norm(head.basis_mm[FAP_INDEX["open_jaw"], riders], axis=1)
    assert np.linalg.norm(jaw_mm[riders], axis=1) == pytest.approx(truth_mm, abs=3)
    assert not tongue_mm[head.parts != Part.TONGUE].any()
    assert tongue_mm[head.vertex_of("6.1"), 2] == pytest.approx(head.fapu_mm["MW"], rel=0.1)


@pytest.mark.parametrize("top", [1024, 700])
def test_a_wink_hides_that_eye_alone(top):
    head, (rig, basis) = stranger(), rigged()
    assert (rig.eyeballs == [head.parts == Part.LEFT_EYE, head.parts == Part.RIGHT_EYE]).all()
    faps = np.zeros(len(FAP_INDEX))
    faps[[FAP_INDEX["close_t_l_eyelid"], FAP_INDEX["close_b_l_eyelid"]]] = top, 1024 - top
    moves_mm = moved_mm(basis, faps)
    assert not moves_mm[head.vertices_mm[:, 0] < 0].any()
    assert np.abs(moves_mm[head.parts == Part.LASHES]).max() > 5
    view = View(Surface(head.vertices_mm + moves_mm, head.triangles), np.array([0, 38]), 100, 400)
    left, right = rig.eyeballs[:, view.shown_vertices].sum(axis=1)
    assert left < 0.02 * right


def test_cut_seams_do_not_tear():
    head = stranger()
    corners = np.column_stack([head.triangles.ravel(), head.triangle_uvs.reshape(-1, 2)])
    distinct, numbers = np.unique(corners, axis=0, return_inverse=True)
    source = distinct[:, 0].astype(int)
    rig = rig_face(head.vertices_mm[source], numbers.reshape(-1, 3), points_of(head))
    assert len(source) > len(head.vertices_mm)
    assert np.abs(basis_of(rig, len(source)) - rigged()[1][:, source]).max() < 0.5


def relief(is_ripped):
    """A sheet with the face's shape: no eyeballs, and no mouth unless it is ripped open."""
    head = generic_head()
    x, y = np.meshgrid(np.arange(-56, 57, 2.0), np.arange(-62.5, 80, 2.0))
    front = View(Surface(head.vertices_mm, head.triangles), np.zeros(2), 200, 200)
    z = front.z_mm[front.pixels_at(np.dstack([x, y]))].clip(60)
    vertices, at = np.dstack([x, y, z]).reshape(-1, 3), np.arange(x.size).reshape(x.shape)
    quads = np.dstack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]]).reshape(-1, 4)
    seam = np.flatnonzero((vertices[:, 1] == -28.5) & (np.abs(vertices[:, 0]) < 22))
    if is_ripped:
        below = np.isin(quads, seam) & (vertices[quads, 1].mean(axis=1, keepdims=True) < -28.5)
        quads[below] = len(vertices) + np.searchsorted(seam, quads[below])
    vertices = np.vstack([vertices, vertices[seam]][: 1 + is_ripped])
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", FacewireWarning)
        rig = rig_face(vertices, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), points_of(head))
    return basis_of(rig, len(vertices)), seam, " ".join(str(note.message) for note in notes)


def test_a_shut_mouth_is_told_and_parts_once_it_is_ripped():
    assert "no opening between the lips" in relief(False)[2]
    basis, seam, notes = relief(True)
    assert "no opening" not in notes
    assert "no eyeball" in notes
    moves_mm = moved_mm(basis, known_shapes()["jawOpen"])
    assert (moves_mm[seam] - moves_mm[-len(seam) :])[len(seam) // 2, 1] > 15


def test_pins_that_changed_places_are_named():
    head, points = stranger(), points_of(stranger())
    points["8.3"], points["8.4"] = points["8.4"], points["8.3"]
    with pytest.raises(InputError, match=r"mouth, (left|right) corner"):
        rig_face(head.vertices_mm, head.triangles, points)
