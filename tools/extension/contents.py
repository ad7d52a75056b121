"""What the extension holds: the package's own files, and the libraries that they import."""

import ast
import sys
import tomllib
from collections.abc import Iterable
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]

_IN_BLENDER = {"addon_utils", "aud", "blf", "bmesh", "bpy", "bpy_extras", "gpu", "gpu_extras"}
_IN_BLENDER |= {"idprop", "mathutils", "rigify", "numpy"}
"""A bundled numpy would replace Blender's own, for every add-on."""


def package_files() -> list[Path]:
    """Those of the wheel, from the root."""
    with (ROOT / "pyproject.toml").open("rb") as file:
        settings = tomllib.load(file)["tool"]["setuptools"]
    wanted, unwanted = (
        settings[key]["facewire"] for key in ("package-data", "exclude-package-data")
    )
    found = {path for pattern in ["*.py", *wanted] for path in ROOT.glob(pattern) if path.is_file()}
    return sorted(path.relative_to(ROOT) for path in found if not any(map(path.match, unwanted)))


def extension_files() -> list[Path]:
    """The wheel's, without the command line."""
    return [path for path in package_files() if path.parts[0] != "cli"]


def imported_libraries(files: Iterable[Path]) -> set[str]:
    """The modules that these files import, in functions too, and that Blender lacks."""
    modules: set[str] = set()
    for path in (path for path in files if path.suffix == ".py"):
        for node in ast.walk(ast.parse((ROOT / path).read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                modules.add(node.module)
    present = _IN_BLENDER | sys.stdlib_module_names
    return {module for module in modules if module.partition(".")[0] not in present}


def distributions_of(modules: Iterable[str]) -> set[str]:
    """The installed packages that provide them, without what those declare and we never load."""
    providers = packages_distributions()
    names = {module.partition(".")[0] for module in modules}
    if unknown := names - providers.keys():
        raise SystemExit(
            f"No installed package provides {', '.join(sorted(unknown))}. "
            "Add it to pyproject.toml, and run `make lock setup`."
        )
    return {canonicalize_name(providers[name][0]) for name in names}
