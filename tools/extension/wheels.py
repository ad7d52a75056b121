"""Fetch, in the lock file's versions, the wheels that each system's Blenders need."""

import subprocess
import sys
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from email import message_from_bytes
from pathlib import Path

from packaging.requirements import Requirement
from packaging.tags import Tag, compatible_tags, cpython_tags
from packaging.utils import parse_wheel_filename

from .contents import ROOT


@dataclass(frozen=True)
class Python:
    """One that Blenders run on, with the oldest numpy that any of them has."""

    version: tuple[int, int]
    numpy: str

    @property
    def tag(self) -> str:
        return "cp{}{}".format(*self.version)

    def __str__(self) -> str:
        return "{}.{}".format(*self.version)


@dataclass(frozen=True)
class System:
    """name: Blender's own. tags: the wheels' platforms, those for the oldest release first."""

    name: str
    sys_platform: str
    tags: tuple[str, ...]


PYTHONS = (Python((3, 11), numpy="1.24.3"), Python((3, 13), numpy="2.2.4"))
SYSTEMS = (
    # Blender itself needs glibc 2.28.
    System(
        "linux-x64",
        "linux",
        ("manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 29))),
    ),
    System("windows-x64", "win32", ("win_amd64",)),
    System("macos-arm64", "darwin", tuple(f"macosx_{major}_0_arm64" for major in range(11, 15))),
)
_HELD_BACK = {("scipy", (3, 11)): "1.15.3"}
"""Later ones cannot be imported with Blender 4.3's numpy."""


def wheels_for(system: System, names: Iterable[str], cache: Path) -> list[Path]:
    """Exactly one wheel of each package suits each Python.

    Blender takes the newest of those that suit it, whatever numpy that needs. So a wheel for the
    stable ABI serves the later Python too, which also keeps the zip small.
    """
    wheels: list[Path] = []
    for name in sorted(names):
        own: list[Path] = []
        for python in PYTHONS:
            if not any(suits(wheel, python, system) for wheel in own):
                own.append(
                    _fetch(name, locked_version(name, python, system), python, system, cache)
                )
        for python in PYTHONS:
            [wheel] = (wheel for wheel in own if suits(wheel, python, system))
            require_numpy(wheel, python)
        wheels += own
    return wheels


def locked_version(name: str, python: Python, system: System) -> str:
    if held_back := _HELD_BACK.get((name, python.version)):
        return held_back
    environment = {
        "python_version": str(python),
        "python_full_version": f"{python}.0",
        "sys_platform": system.sys_platform,
    }
    for line in (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines():
        if line.startswith(f"{name}=="):
            pin = Requirement(line)
            if pin.marker is None or pin.marker.evaluate(environment):
                return str(pin.specifier).removeprefix("==")
    raise SystemExit(f"requirements.lock has no {name} for Python {python}. Run `make lock`.")


def suits(wheel: Path, python: Python, system: System) -> bool:
    accepted: set[Tag] = {
        *cpython_tags(python.version, [python.tag], system.tags),
        *compatible_tags(python.version, python.tag, system.tags),
    }
    return bool(accepted & parse_wheel_filename(wheel.name)[3])


def require_numpy(wheel: Path, python: Python) -> None:
    """Blender installs a wheel without a look at what it needs."""
    with zipfile.ZipFile(wheel) as archive:
        [name] = (name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        needs = message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])
    environment = {"python_version": str(python), "extra": ""}
    for need in map(Requirement, needs):
        applies = need.name == "numpy" and (not need.marker or need.marker.evaluate(environment))
        if applies and python.numpy not in need.specifier:
            raise SystemExit(
                f"{wheel.name} needs numpy{need.specifier}, and a Blender on Python {python} has "
                f"{python.numpy}. Hold it back in {Path(__file__).name}."
            )


def _fetch(name: str, version: str, python: Python, system: System, cache: Path) -> Path:
    folder = cache / system.name / str(python) / f"{name}-{version}"
    if not any(folder.glob("*.whl")):
        options = ["-q", "--no-deps", "--only-binary", ":all:", "--python-version", str(python)]
        options += [f"--platform={tag}" for tag in system.tags]
        command = [sys.executable, "-m", "pip", "download", *options, "-d", str(folder)]
        if subprocess.run([*command, f"{name}=={version}"]).returncode:
            raise SystemExit(f"pip got no wheel of {name} {version} for {system.name}.")
    [wheel] = folder.glob("*.whl")
    return wheel
