"""The time from command to head file, against tracking 20 seconds of 720p. Unix only."""

import tempfile
from pathlib import Path

from ..cost import FACEWIRE, cost_of, write_looped
from ..data import shared_data

_ROUNDS = 2


def main() -> None:
    photos = [shared_data(f"footage/photos/005_{view}.jpg") for view in ("front", "left")]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_looped(shared_data("footage/face/still_720p.mp4"), folder / "video.mp4", 20)
        for _ in range(_ROUNDS):
            track = cost_of(
                FACEWIRE, "track", folder / "video.mp4", "--quality=fast", "-o", folder / "a.fba"
            )
            fit = cost_of(FACEWIRE, "fit", *photos, "-o", folder / "head.glb")
            wall, cpu = fit.wall_s / track.wall_s, fit.cpu_s / track.cpu_s
            print(f"fit {fit}; track {track}; ratio {wall:.2f} ({cpu:.2f} in CPU time)")


if __name__ == "__main__":
    main()
