"""Real Live Link Face takes through FAPs and back, by way of `facewire convert`."""

import tempfile
from pathlib import Path

import numpy as np

from ...cli.main import run
from ...codec.text.live_link import SHAPES, LiveLinkTake
from ...head.shapes.live_link import read_take
from ..data import shared_data

_ACTIVE_DEVIATION = 0.02
_KEPT_CORRELATION = 0.95
_PARTS = {
    "jaw": ("Jaw",),
    "lips": ("Mouth",),
    "lids": ("EyeBlink", "EyeSquint", "EyeWide"),
    "brows": ("Brow",),
    "gaze": ("EyeLook",),
}


def round_trip(source: Path, through: str) -> LiveLinkTake:
    with tempfile.TemporaryDirectory() as folder:
        middle, back = Path(folder, f"faps{through}"), Path(folder, "back.csv")
        assert run(["convert", str(source), str(middle)]) == 0
        assert run(["convert", str(middle), str(back), "--arkit"]) == 0
        take = read_take(back)
    assert take
    return take


def correlations(before: LiveLinkTake, after: LiveLinkTake) -> dict[str, float]:
    """For each shape that is active in the take."""
    return {
        name: float(np.corrcoef(curve, after.curves[name])[0, 1]) if after.curves[name].std() else 0
        for name in SHAPES
        if (curve := before.curves[name]).std() > _ACTIVE_DEVIATION
    }


def main() -> None:
    for source in sorted(shared_data("footage/data").glob("livelink_*.csv")):
        before = read_take(source)
        assert before
        for through in (".csv", ".fba"):
            found = correlations(before, round_trip(source, through))
            parts = {p: [r for n, r in found.items() if n.startswith(s)] for p, s in _PARTS.items()}
            parts["all of these"] = [r for part in parts.values() for r in part]
            print(f"{source.name} through {through}, {len(found)} active shapes:")
            for part, values in parts.items():
                print(f"  {part:14}median {np.median(values):.3f}, lowest {min(values):.3f}")
            lost = [f"{name} {r:.2f}" for name, r in found.items() if r < _KEPT_CORRELATION]
            print(f"  under {_KEPT_CORRELATION}: {', '.join(lost) or 'none'}")


if __name__ == "__main__":
    main()
