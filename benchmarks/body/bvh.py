"""How well the CMU takes keep each limb's direction, through BAPs and back to BVH.

python -m facewire.benchmarks.body.bvh
"""

import tempfile
from pathlib import Path

import numpy as np

from ...codec import read, write
from ...codec.body.bvh.syntax import parse
from ...codec.body.recognition import recognise
from ...codec.body.rotations import Floats, angles_between_rad
from ..data import shared_data

LIMBS = {
    "upper arm": ("shoulder", "elbow"),
    "forearm": ("elbow", "wrist"),
    "thigh": ("hip", "knee"),
    "shin": ("knee", "ankle"),
}


def limb_directions(path: Path) -> Floats:
    """(T, 4, 2, 3), by the file's own forward kinematics."""
    motion = parse(path.read_bytes())
    bones = recognise(motion.skeleton).bones
    ends = np.array(
        [[[bones[f"{s}_{end}"] for end in limb] for s in "lr"] for limb in LIMBS.values()]
    )
    positions = motion.pose().positions
    directions: Floats = positions[:, ends[..., 1]] - positions[:, ends[..., 0]]
    return directions


def main() -> None:
    for source in sorted(shared_data("footage/data").glob("*.bvh")):
        clip, before = read(source), limb_directions(source)
        for extension in ".bap", ".fba":
            with tempfile.TemporaryDirectory() as folder:
                between, back = Path(folder, f"take{extension}"), Path(folder, "take.bvh")
                report = write(clip, between)
                write(read(between), back)
                errors = np.degrees(angles_between_rad(before, limb_directions(back)))
            means = errors.mean(axis=0).max(axis=1)
            limbs = ", ".join(f"{n} {mean:.2f}°" for n, mean in zip(LIMBS, means, strict=True))
            print(f"{source.name} through {extension} ({report}):\n  worse side's mean: {limbs}")


if __name__ == "__main__":
    main()
