"""Pictures by which to check the BAPs' axes: each BAP moved alone, and real `.bap` files.

python -m facewire.benchmarks.body.sheet FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ...codec import read
from ...codec.body.posture import AXES, POSTURE_INDEX, POSTURE_NAMES, SHIFT_COLUMNS, posed
from ...codec.body.rotations import axis_rotations
from ...codec.body.skeleton import FINGERS, JOINT_INDEX
from ...codec.tables import BAPS
from ...head.body.figure import Figure
from ...head.body.limits import BAP_LIMITS
from ...head.camera import Camera
from ...head.generic import generic_head
from ...head.model import Floats
from ..data import shared_data

TILE_PX = (150, 200)
COLUMNS = 12
DISTANCE_MM = 6000.0
WHOLE = (np.array([0.0, 1000.0, 0.0]), 2200.0)
UPPER_BODY = (np.array([0.0, 1300.0, 0.0]), 1400.0)
ANGLE_UNITS, SHIFT_MM = 90_000, 300
TAKES = (
    "greta-Salutation_1",
    *(f"vreng-{name}" for name in ("welcome", "clap", "bof", "sad", "ask", "hi", "bye")),
)
FRAMES_OF_A_TAKE = 6


def tile(
    figure: Figure, baps: Floats, view: tuple[Floats, float], yaw_deg: float, label: str
) -> Image.Image:
    centre_mm, height_mm = view
    turn = axis_rotations(1, np.radians(yaw_deg))
    vertices_mm = (figure.posed_vertices(baps[None])[0] - centre_mm) @ turn.T - [0, 0, DISTANCE_MM]
    camera = Camera(*TILE_PX, TILE_PX[1] * DISTANCE_MM / height_mm)
    picture = Image.fromarray(figure.draw(vertices_mm, camera, 235.0))
    ImageDraw.Draw(picture).text((2, 1), label, fill="black")
    return picture


def alone(figure: Figure, column: int) -> Image.Image:
    """Moved the way that the joint goes farthest, and seen along its axis."""
    bap, baps = BAPS[column], np.zeros(len(POSTURE_NAMES))
    low, high = BAP_LIMITS[column]
    size = SHIFT_MM if column in SHIFT_COLUMNS else ANGLE_UNITS
    baps[column] = size if high >= -low else -size
    outward = -1 if bap.name.startswith("l_") else 1
    yaw_deg = outward * (75, 30, 10)[1 if column in SHIFT_COLUMNS else AXES[column]]
    label = (
        f"{bap.number} {bap.name.replace('HumanoidRoot_', '')} {'+' if baps[column] > 0 else '-'}"
    )
    view = WHOLE
    if any(part in bap.joint for part in (*FINGERS, "wrist", "ankle", "talar", "tarsal")):
        # The limb is held out, clear of the body.
        baps[POSTURE_INDEX[f"{bap.joint[0]}_shoulder_abduct"]] = -outward * 40_000
        at_mm = posed(figure.body.skeleton, baps[None]).positions[0, JOINT_INDEX[bap.joint]]
        view = at_mm, 380.0
    return tile(figure, baps, view, yaw_deg, label)


def take(figure: Figure, name: str) -> list[Image.Image]:
    baps = read(shared_data(f"mpeg4/corpus/ascii/{name}.bap")).table(POSTURE_NAMES)
    frames = np.linspace(0, len(baps) - 1, FRAMES_OF_A_TAKE + 2).astype(int)[1:-1]
    return [tile(figure, baps[frame], UPPER_BODY, -20, f"{name} {frame}") for frame in frames]


def save(tiles: list[Image.Image], path: Path) -> None:
    width, height = TILE_PX
    sheet = Image.new("RGB", (COLUMNS * width, -(-len(tiles) // COLUMNS) * height), "white")
    for index, picture in enumerate(tiles):
        sheet.paste(picture, (index % COLUMNS * width, index // COLUMNS * height))
    sheet.save(path)
    print(path)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure = Figure(generic_head())
    for name, first, last in ("limbs", 1, 47), ("spine", 48, 122), ("hands", 123, 186):
        save([alone(figure, column) for column in range(first - 1, last)], folder / f"{name}.png")
    save([picture for name in TAKES for picture in take(figure, name)], folder / "takes.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path("body_sheets"))
