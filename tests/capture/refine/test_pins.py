import json
from dataclasses import replace

import numpy as np
import pytest

from facewire.capture.finish import finish
from facewire.capture.options import FinishOptions
from facewire.capture.refine.doubts import Doubt, doubts
from facewire.capture.refine.pins import feature_points_px, with_pins
from facewire.capture.take import Pin, RawTake
from facewire.codec import FacewireWarning, InputError, read
from facewire.codec.tables import FEATURE_POINTS
from facewire.tests.capture.refine.takes import resting_take


def shown_px(take, frame, point):
    values = finish(take).table(take.channels)[frame, None]
    return feature_points_px(take, values)[0, FEATURE_POINTS.index(point)]


def dragged(take, frame, point, by_px):
    return Pin(frame, point, *(shown_px(take, frame, point) + by_px))


@pytest.mark.parametrize("point", ["8.3", "2.3", "3.1", "3.5", "4.4", "9.3"])
def test_a_point_lands_on_its_pin(point):
    take = resting_take()
    pin = dragged(take, 30, point, (1, 4))
    assert shown_px(with_pins(take, [pin]), 30, point) == pytest.approx(
        (pin.x_px, pin.y_px), abs=0.1
    )


def test_a_pin_on_the_lip_opens_the_mouth_and_leaves_the_eyes():
    take = resting_take()
    refined = with_pins(take, [dragged(take, 30, "2.3", (0, 8))])
    assert finish(refined)["raise_b_midlip"][30] < -250
    assert shown_px(refined, 30, "3.7") == pytest.approx(shown_px(take, 30, "3.7"), abs=0.3)


def test_a_new_pin_changes_nothing_beyond_its_neighbours():
    take = resting_take()
    before = with_pins(take, [dragged(take, frame, "8.3", (3, 0)) for frame in (20, 30)])
    after = with_pins(take, [*before.pins, dragged(before, 25, "8.2", (0, 5))])
    changed = np.abs(finish(after).values - finish(before).values).max(axis=1) > 1e-9
    assert np.flatnonzero(changed).tolist() == list(range(21, 30))


def test_a_correction_lasts_through_a_doubtful_stretch_only():
    take = resting_take()
    assert doubts(take) == [Doubt(80, 109, ("mouth",))]
    pins = [dragged(take, frame, "2.3", (0, 8)) for frame in (30, 95)]
    lip = finish(with_pins(take, pins))["raise_b_midlip"]
    assert lip[105] / lip[95] > 0.9
    assert lip[40] / lip[30] < 0.1


@pytest.mark.parametrize(
    ("pin", "message"),
    [
        (Pin(120, "8.3", 200, 200), "frames 0 to 119"),
        (Pin(3, "8.33", 200, 200), "no feature point '8.33'"),
        (Pin(3, "8.3", 9000, 200), "far from the face"),
        (Pin(3, "8.3", float("nan"), 200), "far from the face"),
    ],
)
def test_a_bad_pin_is_refused(pin, message):
    with pytest.raises(InputError, match=message):
        with_pins(resting_take(), [pin])


def test_a_take_with_no_points_or_camera_path_says_so():
    bare = RawTake.from_bytes(replace(resting_take(), points_mm=None).to_bytes())
    with pytest.raises(InputError, match="cannot be pinned"):
        with_pins(bare, [Pin(3, "8.3", 200, 200)])
    with pytest.warns(FacewireWarning, match="camera's motion is not known"):
        finish(bare, FinishOptions(steady_camera=True))


def test_refine_keeps_pins_in_the_analysis_and_drops_them_again(cli, tmp_path):
    take, path, out = resting_take(), tmp_path / "é.take", tmp_path / "out.csv"
    take.save(path)
    x, y = shown_px(take, 30, "2.3")
    table = f"My pins\nFrame;Point;X;Y\n30;2.3;{x:.2f};{y + 8:.2f}\n"
    (tmp_path / "pins.csv").write_text(table, "utf-16")
    cli("refine", path, "-o", out, "--pins", tmp_path / "pins.csv", "--analysis", path)
    more = "--points", tmp_path / "p.csv", "--report", tmp_path / "r.json"
    cli("refine", path, "-o", out, "--pin", f"60:2.3={x:.1f},{y + 4:.1f}", *more)
    assert read(out)["raise_b_midlip"][[30, 60]] == pytest.approx([-320, -160], rel=0.25)
    [row] = [row for row in (tmp_path / "p.csv").read_text().split() if row.startswith("30,2.3,")]
    assert float(row.split(",")[3]) == pytest.approx(y + 8, abs=0.1)
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["doubtful"] == [{"first": 80, "last": 109, "parts": ["mouth"]}]
    cli("refine", path, "-o", out, "--unpin", "30")
    assert not read(out)["raise_b_midlip"].any()
