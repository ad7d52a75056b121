"""Adapt a wheel to Blender's installer, which does less than pip's."""

import csv
import io
import re
import shutil
import zipfile
from pathlib import Path

from .wheels import PYTHONS

_DATA_MEMBER = re.compile(r"[^/]+\.data/(?:(?:platlib|purelib)/(?P<library>.+)|.*)")


def repack(wheel: Path, folder: Path) -> Path:
    """Write a copy into `folder`.

    Blender 4.3 leaves libraries under `.data/`, where nothing finds them. The rest of `.data/` is
    tools and headers, whose paths can pass Windows' limit of 260 letters.
    """
    path = folder / _tagged_name(wheel)
    with zipfile.ZipFile(wheel) as source:
        if not any(map(_DATA_MEMBER.match, source.namelist())):
            return shutil.copyfile(wheel, path)
        with zipfile.ZipFile(path, "w") as target:
            for member in source.infolist():
                data = source.read(member)
                member.filename = _placed(member.filename)
                if member.filename.endswith(".dist-info/RECORD"):
                    data = _placed_record(data)
                if member.filename:
                    target.writestr(member, data)
    return path


def _tagged_name(wheel: Path) -> str:
    """Blender 4.3.0 skips a wheel for the stable ABI unless its name has that very Python."""
    *start, python_tag, abi_tag, rest = wheel.name.split("-")
    if abi_tag == "abi3":
        python_tag = ".".join(dict.fromkeys([python_tag, *(python.tag for python in PYTHONS)]))
    return "-".join([*start, python_tag, abi_tag, rest])


def _placed(member: str) -> str:
    """Its path in the copy, or nothing if it is left out."""
    match = _DATA_MEMBER.match(member)
    return (match["library"] or "") if match else member


def _placed_record(record: bytes) -> bytes:
    """Blender reads this list to remove the wheel's files again."""
    rows = filter(None, csv.reader(record.decode().splitlines()))
    text = io.StringIO()
    csv.writer(text).writerows([_placed(path), *rest] for path, *rest in rows if _placed(path))
    return text.getvalue().encode()
