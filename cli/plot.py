"""A picture of a clip's curves, a panel for each part of the person, and of its bits over time."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..codec import Clip, OutputError, SetupError
from ..codec.fba.survey import Survey
from ..codec.files import atomic_output
from ..codec.tables import PARAMETERS, RADIANS_PER_UNIT, Bap

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError:
    raise SetupError("Plots need matplotlib. Install it: pip install matplotlib") from None

_EXTENSIONS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_CURVES_A_PANEL = 6
_MOST_POINTS = 4000
_WIDTH_INCHES, _PANEL_INCHES = 12.0, 1.5
_FACE_PARTS = {2: "Mouth", 3: "Eyelids", 4: "Brows", 7: "Head", 8: "Mouth"}
_BODY_PARTS = {
    "Legs": range(2, 6),
    "Arms": range(6, 10),
    "Spine": (1, *range(10, 15)),
    "Hands": range(15, 19),
    "Root": (19,),
}


def draw_plot(clip: Clip, stream: Survey | None, title: str, path: Path) -> None:
    if path.suffix.lower() not in _EXTENSIONS:
        raise OutputError(f"{path} is not a picture's name. End it with {', '.join(_EXTENSIONS)}.")
    panels: dict[tuple[str, str], list[str]] = {}
    for name in clip.channels:
        if clip[name].any():
            panels.setdefault(_part_and_unit(name), []).append(name)
    has_bits = stream is not None and clip.frame_count > 0
    count = max(len(panels) + has_bits, 1)
    figure = Figure((_WIDTH_INCHES, _PANEL_INCHES * count + 0.8), layout="constrained")
    axes = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axis, ((part, unit), names) in zip(axes, panels.items(), strict=False):
        _draw_curves(axis, clip, names, part, unit)
    if stream and has_bits:
        _draw_bits(axes[-1], stream)
    for axis in axes:
        axis.grid(alpha=0.25)
        axis.margins(x=0)
        if axis.has_data():
            axis.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8, frameon=False)
    axes[-1].set_xlabel("seconds")
    figure.suptitle(title.encode(errors="replace").decode(), parse_math=False)
    with atomic_output(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(scratch, dpi=110)


def _part_and_unit(name: str) -> tuple[str, str]:
    parameter = PARAMETERS.get(name)
    if parameter is None:
        return ("Visemes" if name.startswith("viseme") else "Expressions"), "number, amount"
    is_angle = parameter.motion == "rotate"
    if isinstance(parameter, Bap):
        part = next((p for p, groups in _BODY_PARTS.items() if parameter.group in groups), None)
        return (part, "degrees" if is_angle else "mm") if part else ("Extensions", "units")
    part = "Gaze" if "eyeball" in name and is_angle else _FACE_PARTS.get(parameter.group)
    return part or "Other face", "degrees" if is_angle else "FAP units"


def _draw_curves(axis: Axes, clip: Clip, names: list[str], part: str, unit: str) -> None:
    """The curves that move most are named. The others are grey."""
    scale = np.degrees(RADIANS_PER_UNIT) if unit == "degrees" else 1.0
    for rank, name in enumerate(sorted(names, key=lambda name: -clip[name].std())):
        shown = _extremes(clip[name])
        (line,) = axis.plot(clip.times_s[shown], clip[name][shown] * scale, linewidth=1)
        if name not in PARAMETERS:
            line.set_drawstyle("steps-post")
        if rank < _CURVES_A_PANEL:
            line.set_label(name)
        else:
            line.set(color="0.8", zorder=1)
    axis.set_ylabel(f"{part}\n({unit})", fontsize=9)


def _extremes(curve: NDArray[np.float64]) -> NDArray[np.intp]:
    """Few enough frames to draw, among them every peak: a blink in an hour still shows."""
    width = max(2 * len(curve) // _MOST_POINTS, 1)
    blocks = np.pad(curve, (0, -len(curve) % width), "edge").reshape(-1, width)
    starts = np.arange(0, len(curve), width)
    return np.union1d(starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1))


def _draw_bits(axis: Axes, stream: Survey) -> None:
    clip = stream.clip
    bits = np.bincount(stream.frames, stream.size_bits, clip.frame_count).astype(np.float64)
    shown = _extremes(bits)
    axis.fill_between(clip.times_s[shown], bits[shown], step="mid", alpha=0.6, label="each frame")
    mean = f"mean, {bits.sum() / clip.duration_s / 1000:.2f} kbit/s"
    axis.axhline(bits.mean(), color="0.2", linewidth=1, label=mean)
    # An I plane can be many times the size of the others, which would flatten them.
    top = 1.3 * stream.size_bits[~stream.intra if not stream.intra.all() else stream.intra].max()
    intra_frames = stream.frames[stream.intra]
    label = f"I plane, up to {stream.size_bits[stream.intra].max():,} bits"
    heights = np.minimum(bits[intra_frames], top)
    axis.plot(clip.times_s[intra_frames], heights, "^", color="C3", clip_on=False, label=label)
    axis.set_ylim(0, top)
    axis.set_ylabel("Bits\n(a frame)", fontsize=9)
