"""Draw `docs/fbz-rates.png`: error against bit rate, for the four methods and `.fba`."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ...capture import track
from ...codec import Clip, measure, read
from ...codec.fbz.curves.methods import METHODS
from ..data import shared_data

PLOT = Path(__file__).resolve().parents[2] / "docs" / "fbz-rates.png"
ERRORS_STEPS = (0.3, 0.6, 1.2, 2.4, 4.8)


def draw(axis: Axes, title: str, clip: Clip) -> None:
    for method, marker in zip((None, *METHODS), "xos^D", strict=True):
        extension = ".fbz" if method else ".fba"
        reports = [measure(clip, extension, max_error=e, method=method) for e in ERRORS_STEPS]
        rates = [report.bits_per_s / 1000 for report in reports]
        errors = [report.error_steps for report in reports]
        colour = None if method else "black"
        axis.loglog(rates, errors, marker=marker, color=colour, label=method or extension)
        print(f"{title}, {method or extension}:", *(f"{rate:.2f}" for rate in rates), "kbit/s")
    axis.set_title(f"{title}: {len(clip.channels)} channels, {clip.duration_s:.0f} s")
    axis.set(xlabel="kbit/s", ylabel="RMS error, in quantiser steps")
    for side in axis.xaxis, axis.yaxis:
        side.set_major_locator(LogLocator(subs=(1, 2, 5)))
        side.set_major_formatter("{x:g}")
        side.set_minor_formatter(NullFormatter())
    axis.grid(alpha=0.3)
    axis.legend(frameon=False)


def main() -> None:
    figure = Figure((10, 4), layout="constrained")
    face = track(shared_data("footage/face/glasses_720x1280.mp4"), quality="fast")
    draw(figure.add_subplot(1, 2, 1), "A tracked face", face)
    body = read(shared_data("footage/data/cmu_05_20.bvh"), fps=30)
    draw(figure.add_subplot(1, 2, 2), "A captured dance", body)
    figure.savefig(PLOT, dpi=90)


if __name__ == "__main__":
    main()
