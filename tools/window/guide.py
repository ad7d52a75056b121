"""Cut the guide's pictures out of the walk's screenshots."""

from pathlib import Path

from PIL import Image

_SHOWN = ("track", "take-pins", "front-pins", "mapping", "body")
_VIEW_AND_SIDEBAR_PX = (58, 82, 1056, 810)
_JPEG_QUALITY = 80


def write_pictures(screens: Path, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name in _SHOWN:
        with Image.open(screens / f"{name}.png") as screen:
            picture = screen.crop(_VIEW_AND_SIDEBAR_PX)
        picture.save(folder / f"{name}.jpg", quality=_JPEG_QUALITY, optimize=True)
