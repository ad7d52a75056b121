"""Gather the licences of all that a zip holds into one folder, with an index."""

import re
import shutil
import zipfile
from collections.abc import Iterable
from pathlib import Path

from ...capture.models import ALL_WEIGHTS, BASE_URL
from .contents import ROOT

_LICENCE_FILE = re.compile(r"\.dist-info/(licenses/.*[^/]|(LICEN[CS]E|COPYING|NOTICE)[^/]*)$", re.I)
_WITHOUT_A_FILE = {
    "espeakng_loader": "Its eSpeak NG (github.com/espeak-ng/espeak-ng) is under the GPL, version 3 "
    "or later: `../LICENSE`. The wheel states no licence for its loader."
}
_APACHE_TEXT_FROM = "ai_edge_litert"
"""Google's runtime has the same licence as its weights, which come with no text."""


def write_licences(folder: Path, wheels: Iterable[Path]) -> None:
    """`folder` lies in the extension's root."""
    rows = [
        ("Facewire", "GPL-3.0-or-later: `../LICENSE`"),
        ("The generic head and body, from MakeHuman's data", "CC0: `../head/data/LICENSE.md`"),
    ]
    for wheel in wheels:
        name, version = wheel.name.split("-")[:2]
        files = _unpack_licences(wheel, folder / f"{name}-{version}")
        if not files and name not in _WITHOUT_A_FILE:
            raise SystemExit(f"{wheel.name} has no licence file. State its licence in {__file__}.")
        listed = ", ".join(f"`{path.relative_to(folder).as_posix()}`" for path in files)
        rows.append((f"{name} {version}", listed or _WITHOUT_A_FILE[name]))
        if name == _APACHE_TEXT_FROM:
            shutil.copy(files[0], folder / "Apache-2.0.txt")
    rows += [
        (f"{weights.file_name}, from {BASE_URL}{weights.url_folder}", "Google, `Apache-2.0.txt`")
        for weights in ALL_WEIGHTS
    ]
    rows.append(("FFmpeg with x264 and x265, inside av", "GPL: `../LICENSE`"))
    table = "".join(f"| {part} | {licence} |\n" for part, licence in dict.fromkeys(rows))
    (folder / "README.md").write_text(
        f"# Licences\n\n| part | licence |\n|---|---|\n{table}", encoding="utf-8"
    )
    shutil.copy(ROOT / "LICENSE", folder.parent)


def _unpack_licences(wheel: Path, folder: Path) -> list[Path]:
    paths = []
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.namelist():
            if match := _LICENCE_FILE.search(member):
                path = folder / match[1].removeprefix("licenses/").replace("/", "-")
                folder.mkdir(parents=True, exist_ok=True)
                path.write_bytes(archive.read(member))
                paths.append(path)
    return paths
