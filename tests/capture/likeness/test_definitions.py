from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from facewire.capture import fit
from facewire.capture.likeness.definition.calibration import calibrate
from facewire.capture.likeness.definition.modes import from_points
from facewire.capture.likeness.folds import folded_quads, unfolded
from facewire.capture.likeness.job import FitInputs, fit_likeness
from facewire.capture.likeness.regions import skin
from facewire.codec.errors import FacewireWarning, InputError
from facewire.codec.tables import FEATURE_POINTS
from facewire.head.deform.similarity import Similarity
from facewire.head.files import write_head
from facewire.head.files.fdp import FaceDefinition, write_fdp
from facewire.head.files.scan import Mesh
from facewire.head.generic import generic_head
from facewire.head.raster import sample
from facewire.tests.capture.likeness.people import (
    CAMERA,
    colour_at,
    face_error_mm,
    person,
    photo,
    seen_mm,
)

ELSEWHERE = Similarity(
    Rotation.from_rotvec([1.5, 0.1, 0]).as_matrix(), 0.001, np.array([1.0, 2, 3])
)


def test_two_thirds_of_the_points_in_another_frame_give_the_head():
    points = {p: ELSEWHERE(person().point_mm(p)) for i, p in enumerate(FEATURE_POINTS) if i % 3}
    points["5.1"], points["5.2"] = (ELSEWHERE(person().point_mm(p)) for p in ("5.2", "5.1"))
    points["4.3"] = ELSEWHERE(np.array([0.0, 200, 0]))
    with pytest.warns(FacewireWarning, match=r"left out: 4\.3\."):
        likeness = from_points(FaceDefinition(points, {}), "points", None)
    assert face_error_mm(likeness.head) < 1.0
    assert not folded_quads(likeness.head.vertices_mm).any()
    assert likeness.to_source.scale == pytest.approx(0.001)
    for point in "5.1", "9.3", "2.1":
        place = likeness.to_source(likeness.head.point_mm(point))
        assert place == pytest.approx(ELSEWHERE(person().point_mm(point)), abs=0.0012)


@pytest.mark.parametrize(("count", "message"), [(3, "too few"), (84, "do not form a face")])
def test_points_that_are_no_face_are_refused(count, message):
    points = dict(
        zip(FEATURE_POINTS, np.random.default_rng(0).normal(size=(count, 3)), strict=False)
    )
    with pytest.raises(InputError, match=message):
        from_points(FaceDefinition(points, {}), "points", None)


def test_texture_coordinates_put_the_picture_on_the_face(tmp_path):
    size_px = CAMERA.width_px, CAMERA.height_px
    places = {p: CAMERA.project(seen_mm(person().point_mm(p), 0)) / size_px for p in FEATURE_POINTS}
    del places["11.6"]
    write_fdp(person(), tmp_path / "a.fdp", {p: xy * [1, -1] + [0, 1] for p, xy in places.items()})
    picture = photo(0).copy()
    x, y = (places["5.3"] * size_px).astype(int)
    picture[y - 9 : y + 9, x - 9 : x + 9] = 0, 200, 0
    Image.fromarray(picture).save(tmp_path / "a.png")
    head = fit(fdp=tmp_path / "a.fdp", texture=tmp_path / "a.png")
    assert colour_at(head, "5.3") == pytest.approx([0, 200, 0], abs=30)
    assert colour_at(head, "5.4") == pytest.approx(sample(picture, places["5.4"] * size_px), abs=6)


def test_a_textured_mesh_gives_its_shape_and_its_colours(photos, tmp_path):
    write_head(replace(person(), texture=person().texture[::2, ::2]), tmp_path / "scan.glb")
    likeness = fit_likeness(FitInputs(scan=tmp_path / "scan.glb"))
    assert likeness.error_mm < 0.3
    assert face_error_mm(likeness.head) < 0.6 * face_error_mm(generic_head())
    assert not folded_quads(likeness.head.vertices_mm).any()
    for point in "5.1", "2.13", "11.6":
        assert colour_at(likeness.head, point) == pytest.approx(colour_at(person(), point), abs=20)


def test_the_points_of_a_bare_mesh_are_found_however_it_lies(photos):
    head = person()
    fitted = calibrate(Mesh(ELSEWHERE(head.vertices_mm), head.triangles[:, ::-1]), "The mesh")
    found = fitted.to_source(fitted.skin_mm + fitted.expression_mm)
    misses = [
        found[head.vertex_of(p)] - ELSEWHERE(head.point_mm(p))
        for p in ("9.3", "8.3", "8.4", "3.7", "3.12", "2.1")
    ]
    assert np.linalg.norm(misses, axis=1).mean() < 0.003


def test_a_mesh_with_no_face_asks_for_points(photos):
    with pytest.raises(InputError, match=r"No face is found on The mesh\. .*--fdp"):
        calibrate(
            Mesh(np.eye(3) / 100 + [[0, 0, 0], [0, 0, 0], [0, 0, 1]], np.array([[0, 1, 2]])),
            "The mesh",
        )


def test_a_fold_is_smoothed_out_and_the_rest_stays():
    skin_mm = skin().vertices_mm.copy()
    skin_mm[skin().points["5.1"], 1] += 15
    assert folded_quads(skin_mm).any()
    mended_mm = unfolded(skin_mm)
    assert not folded_quads(mended_mm).any()
    assert np.count_nonzero(np.abs(mended_mm - skin_mm).max(axis=1) > 0.1) < 60


def test_a_real_file_with_its_mistakes(shared):
    with pytest.warns(FacewireWarning, match=r"10\.10"):
        likeness = fit_likeness(FitInputs(fdp=shared / "mpeg4/corpus/fdp/candide3.fdp"))
    head = likeness.head
    assert likeness.to_source(head.point_mm("9.3")) == pytest.approx([0, -0.3108, 0.294], abs=0.02)
    assert head.point_mm("3.12")[0] < head.point_mm("3.8")[0] < 0
    assert not folded_quads(head.vertices_mm).any()
