"""How well ARKit's weights in two real Live Link Face takes come back through whole FAP units.

python -m facewire.benchmarks.retarget_live_link
"""

import numpy as np

from ..head.shapes.vocabulary import arkit_names
from ..head.shapes.weights import shape_faps, shape_weights
from .data import shared_data

_ACTIVE_RANGE = 0.05
_WANTED = 0.95
_GROUPS = {
    "jaw": ("jaw",),
    "lips": ("mouth",),
    "lids": ("eyeBlink", "eyeWide", "eyeSquint"),
    "brows": ("brow",),
    "gaze": ("eyeLook",),
    "cheeks, nose and tongue": ("cheek", "nose", "tongue"),
}


def correlations(take: str) -> dict[str, float]:
    """For each active channel."""
    table = np.genfromtxt(shared_data("footage/data") / take, delimiter=",", names=True)
    names = arkit_names()
    weights = np.column_stack([table[name[0].upper() + name[1:]] for name in names])
    back = shape_weights(np.rint(shape_faps(weights, names)), names)
    return {
        name: float(np.corrcoef(before, after)[0, 1])
        for name, before, after in zip(names, weights.T, back.T, strict=True)
        if np.ptp(before) > _ACTIVE_RANGE
    }


def main() -> None:
    for take in ("livelink_rom_3.csv", "livelink_rom_4.csv"):
        found = correlations(take)
        print(f"{take}: median of {len(found)} channels {np.median(list(found.values())):.3f}")
        for group, starts in _GROUPS.items():
            own = [value for name, value in found.items() if name.startswith(starts)]
            print(f"  {group}: median {np.median(own):.3f}, lowest {min(own):.3f}")
        weak = [f"{name} {value:.3f}" for name, value in found.items() if value < _WANTED]
        print(f"  below {_WANTED}: {', '.join(weak) or 'none'}")


if __name__ == "__main__":
    main()
