"""How far the joints stray when random BAPs within their limits are baked and sampled again.

python -m facewire.benchmarks.body.baking
"""

import os
import sys

import bpy
import numpy as np

from ...addon.animation import sample
from ...addon.stage.performance import stage
from ...codec.body.posture import POSTURE_NAMES, SHIFT_COLUMNS, clip_of, posed
from ...head.body.limits import BAP_LIMITS
from ...head.body.model import generic_body
from ...head.generic import generic_head

FRAMES = 500
TRAVEL_MM, TURN_UNITS = 3000, 314_000


def main() -> None:
    bounds = np.clip(BAP_LIMITS, -TURN_UNITS, TURN_UNITS)
    bounds[SHIFT_COLUMNS] = -TRAVEL_MM, TRAVEL_MM
    low, high = bounds.T
    baps = np.rint(np.random.default_rng(0).uniform(low, high, (FRAMES, len(low))))
    scene, character = stage(clip_of(30, baps), generic_head(), "Random")
    skeleton = generic_body().skeleton
    for source in "the keys", "the evaluated pose":
        again = sample(character, scene).table(POSTURE_NAMES)
        moved_mm = posed(skeleton, again).positions - posed(skeleton, baps).positions
        worst_mm = np.linalg.norm(moved_mm, axis=2).max()
        print(f"Blender {bpy.app.version_string}, from {source}: at worst {worst_mm:.4f} mm")
        # Any constraint makes export read the final pose.
        character.bones[0].constraints.new("LIMIT_SCALE")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    # bpy 4.5 can hang while the interpreter shuts down.
    os._exit(0)
