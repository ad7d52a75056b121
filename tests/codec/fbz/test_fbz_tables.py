from dataclasses import replace

import numpy as np
import pytest

from facewire.codec import Clip, InputError, read, write
from facewire.codec.fbz.animation import read_animation
from facewire.codec.fbz.container import unpack
from facewire.codec.fbz.interpolation.table import Term, interpolate
from facewire.codec.fbz.interpolation.text import parse_table
from facewire.tests.codec.clips import take

LEFT, RIGHT, MIDDLE = "raise_l_i_eyebrow", "raise_r_i_eyebrow", "raise_l_m_eyebrow"


def table(text):
    return parse_table(text.encode())


def sparse(**curves):
    """NaN marks a frame that does not send the channel."""
    clip = Clip.from_channels(25, {name: np.nan_to_num(curve) for name, curve in curves.items()})
    return replace(clip, sent=~np.isnan([curves[name] for name in clip.channels]).T)


def test_a_rule_is_a_rational_polynomial():
    (rule,) = table(
        "# jaw\r\nversion 1\r\nFAP4 = (-2e-1*open_jaw^2 + 3) / (1 - 0,5 * fap5) if fap6"
    )
    assert rule.child == "lower_t_midlip"
    assert rule.numerator == (Term(-0.2, ("open_jaw", "open_jaw")), Term(3.0))
    assert rule.parents == {"open_jaw", "raise_b_midlip", "stretch_l_cornerlip"}
    clip = sparse(open_jaw=[10, 10, 5], raise_b_midlip=[0, 2, 4], stretch_l_cornerlip=[0, 0, 0])
    assert interpolate(clip, (rule,))["lower_t_midlip"].tolist() == [-17, -17, 2]  # held at a pole


def test_parents_are_tried_in_order_on_each_frame():
    nan = np.nan
    clip = sparse(**{LEFT: [1, nan, nan, 4], MIDDLE: [10, 20, nan, 40], RIGHT: [nan, nan, nan, 7]})
    filled = interpolate(clip, table(f"{RIGHT} = {LEFT}\n{RIGHT} = 2 * {MIDDLE}"))
    assert filled[RIGHT].tolist() == [1, 40, 40, 7]


def test_rules_chain_and_may_point_both_ways():
    clip = sparse(**{LEFT: [1, np.nan], RIGHT: [np.nan, 5]})
    rules = f"{MIDDLE} = 3*{LEFT}\n{LEFT} = {RIGHT}\n{RIGHT} = {LEFT}\nopen_jaw = thrust_jaw"
    filled = interpolate(clip, table(rules))
    assert filled.channels == (LEFT, RIGHT, MIDDLE)
    assert filled.values.tolist() == [[1, 1, 3], [5, 5, 15]]


@pytest.mark.parametrize(
    "line",
    ["fap3", "fap3 = chin", "fap3 = fap4^9", "fap3 = 1 + fap4 / 2", "fap3 = ", "fap3 = 1e999",
     "fap3 = print(1)"],
)  # fmt: skip
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match="Line 2 is not a rule"):
        table(f"fap5 = fap4\n{line}")


def test_the_encoder_finds_channels_that_follow_from_others(tmp_path):
    wave = 300 * np.sin(np.arange(200) ** 1.5 / 30)
    other = take(200, ["open_jaw"], seed=2)["open_jaw"]
    curves = {LEFT: wave, RIGHT: 0.5 * wave, MIDDLE: wave**2 / 900, "open_jaw": other}
    write(Clip.from_channels(25, curves), tmp_path / "a.fbz", method="dct", max_error=0.6)
    found = read_animation(unpack((tmp_path / "a.fbz").read_bytes()))
    assert {rule.child: rule.parents for rule in found.table} == {RIGHT: {LEFT}, MIDDLE: {LEFT}}
    assert np.abs(found.clip[MIDDLE] - curves[MIDDLE]).max() < 8


def test_a_users_table_fills_a_sparse_fba_and_travels_in_a_fbz(cli, tmp_path):
    rules, wave = tmp_path / "rules.txt", 300 * np.sin(np.arange(200) ** 1.5 / 30)
    rules.write_text("lower_t_midlip = (0.3 * open_jaw) / (1 + 1e-4 * open_jaw^2)", "utf-16")
    write(Clip.from_channels(25, {"open_jaw": wave}), tmp_path / "a.fba", quant=1)
    for name in "b.csv", "b.fbz":
        assert cli("convert", tmp_path / "a.fba", tmp_path / name, "--table", rules)[0] == 0
        back = read(tmp_path / name)
        jaw = back["open_jaw"]
        assert np.abs(back["lower_t_midlip"] - 0.3 * jaw / (1 + 1e-4 * jaw**2)).max() <= 0.501
    assert read_animation(unpack((tmp_path / "b.fbz").read_bytes())).table[0].denominator
