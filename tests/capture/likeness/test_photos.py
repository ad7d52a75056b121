import json

import numpy as np
import pytest
from PIL import Image

from facewire.benchmarks.fit.photos import front_errors_percent
from facewire.capture.face.seeing.networks import FaceNetworks
from facewire.capture.likeness.features.profile import find_profile
from facewire.capture.likeness.folds import folded_quads
from facewire.capture.likeness.job import FitInputs, fit_likeness
from facewire.codec.tables import FAP_INDEX
from facewire.head.files import read_head
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.raster import Camera, draw_head
from facewire.tests.capture.likeness.people import (
    CAMERA,
    colour_at,
    face_error_mm,
    person,
    photo,
    seen_mm,
)


def test_awkward_photos_give_the_true_head(cli, photos, tmp_path):
    """Swapped; the side one tilted, darker, larger, stored on its side, and not square on."""
    side = Image.fromarray((photo(80, 12) * 0.6).astype(np.uint8)).resize((800, 900))
    exif = Image.Exif()
    exif[274] = 6
    side.rotate(90, expand=True).save(tmp_path / "side.jpg", exif=exif, quality=92)
    outputs = "-o", tmp_path / "head.glb", "--report", tmp_path / "report.json"
    status, _, notes = cli("fit", tmp_path / "side.jpg", photos[0], *outputs)
    assert (status, notes.count("\n")) == (0, 1), notes
    assert "Ann front.png is used as the front photo" in notes

    head, report = (
        read_head(tmp_path / "head.glb"),
        json.loads((tmp_path / "report.json").read_text()),
    )
    assert face_error_mm(head) < 0.65 * face_error_mm(generic_head())
    assert not folded_quads(head.vertices_mm).any()
    for point in "3.12", "8.4", "9.15", "8.2":
        true_mm = person().point_mm(point)
        assert report["points_mm"][point] == pytest.approx(head.point_mm(point), abs=1e-3)
        assert report["front_px"][point] == pytest.approx(
            CAMERA.project(seen_mm(true_mm, 0)), abs=6
        )
        side_px = 1.25 * CAMERA.project(seen_mm(true_mm, 80, 12))
        assert report["side_px"][point] == pytest.approx(side_px, abs=9)

    # The left jaw is seen by neither photo, and the wall is blue.
    for point in "5.1", "2.13", "2.14":
        # The photos' lamp leaves skin at 0.7 to 1 of its true colour.
        light = colour_at(head, point) / colour_at(person(), point)
        assert 0.62 < light.min() <= light.max() < min(1.05, light.min() + 0.06), point
    for yaw_deg in 0, 120:
        seen = draw_head(head, seen_mm(head.vertices_mm, yaw_deg), Camera(200, 200, 850), 0.0, 1)
        assert (seen[..., 2].astype(int) - seen[..., 0]).max() < 12

    blink = np.zeros((1, len(FAP_INDEX)))
    blink[0, FAP_INDEX["close_t_l_eyelid"]] = 1024
    upper_mm, lower_mm = posed_vertices(head, blink)[
        0, [head.vertex_of("3.1"), head.vertex_of("3.3")]
    ]
    assert upper_mm[1] == pytest.approx(lower_mm[1], abs=0.05)


def test_a_front_photo_alone_gives_a_head_that_obeys_its_pins(cli, photos, tmp_path):
    pin_px = (CAMERA.project(seen_mm(person().point_mm("8.3"), 0)) + np.array([7, -3])).tolist()
    (tmp_path / "pins.json").write_text(json.dumps({"front_px": {"8.3": pin_px}}))
    outputs = "-o", tmp_path / "head.fdp", "--report", tmp_path / "report.json"
    status, _, notes = cli("fit", photos[0], "--pins", tmp_path / "pins.json", *outputs)
    assert status == 0
    assert "depth is a guess" in notes
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["front_px"]["8.3"], report["side_px"]) == (pytest.approx(pin_px, abs=0.7), {})
    assert (
        f"{pin_px[0] / CAMERA.width_px:.2f}"[:3]
        in (tmp_path / "head.fdp").read_text().split("\n8.3 ")[1][:70]
    )


def test_the_profile_and_its_turns_are_found_before_a_patterned_wall(photos):
    wall = np.kron(np.random.default_rng(0).integers(90, 220, (9, 8, 3)), np.ones((80, 80, 1)))
    head = person()
    picture = draw_head(head, seen_mm(head.vertices_mm, -90, -20), CAMERA, wall.reshape(-1, 3), 0.7)
    profile = find_profile(picture, FaceNetworks())
    assert profile.placement.side == 1
    for fiducial, point in (1, "9.3"), (2, "9.15"), (3, "8.1"):
        true_px = CAMERA.project(seen_mm(head.point_mm(point), -90, -20))
        assert profile.fiducials_px[fiducial] == pytest.approx(true_px, abs=8), point


def test_wrong_photos_are_named_and_nothing_is_written(cli, photos, tmp_path):
    front, side = photos
    Image.fromarray(photo(0)[:, ::-1]).save(tmp_path / "again.png")
    Image.new("RGB", (300, 300), "grey").save(wall := tmp_path / "wall.png")
    for words, message in (
        ((wall, side), f"No face is seen from the front in {wall}"),
        ((front, tmp_path / "again.png"), "again.png is a front photo too"),
        ((front, wall), f"No profile is found in {wall}"),
        ((front, "--report", front), "is named twice"),
        ((front, "--pins", wall), "is not JSON"),
    ):
        status, _, error = cli("fit", *words, "-o", tmp_path / "head.glb")
        assert (status, message in error) == (1, True), error
    assert cli("fit", front, "--scan", wall, "-o", tmp_path / "head.glb")[0] == 2
    assert not (tmp_path / "head.glb").exists()


def test_a_real_person_lies_on_the_data_set_s_landmarks(shared, photos):
    front, side = (shared / f"footage/photos/006_{view}.jpg" for view in ("front", "left"))
    likeness = fit_likeness(FitInputs(front=front, side=side))
    assert front_errors_percent(likeness, front).mean() < 2.5
    # She is turned some 20 degrees toward the camera.
    assert 0.2 < likeness.shots["side"].to_camera.rotation[2, 2] < 0.5
