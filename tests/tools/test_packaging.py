import subprocess
import sys
import tomllib
import zipfile
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import facewire
from facewire.capture import models
from facewire.tools.extension import contents, wheels
from facewire.tools.extension.build import MANIFEST, build_zip
from facewire.tools.extension.contents import ROOT
from facewire.tools.extension.repack import repack

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX, WINDOWS, MAC = wheels.SYSTEMS
OLD, NEW = wheels.PYTHONS


def names(requirements):
    return {canonicalize_name(Requirement(text).name) for text in requirements}


@cache
def bundled():
    return contents.distributions_of(contents.imported_libraries(contents.extension_files()))


def fake_wheel(folder, name, version, tags, needs_numpy=">=1.21"):
    path = folder / f"{name}-{version}-{tags}.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(f"{name}.dist-info/METADATA", f"Requires-Dist: numpy{needs_numpy}\n")
        archive.writestr(f"{name}.dist-info/licenses/LICENSE", f"the terms of {name}")
    return path


def test_the_wheel_holds_every_folder_of_the_product():
    folders = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"benchmarks", "tools"}
    files = contents.package_files()
    assert {path.parts[0] for path in files if path.parent.name} == folders
    assert {Path("head/data/head.npz"), Path("codec/tables/faps.csv")} <= set(files)


def test_the_dependencies_are_what_the_product_imports():
    imported = contents.distributions_of(contents.imported_libraries(contents.package_files()))
    assert imported - names(PROJECT["optional-dependencies"]["dask"]) | {"numpy"} == names(
        PROJECT["dependencies"]
    )


def test_there_is_one_version():
    manifest = tomllib.loads((ROOT / MANIFEST).read_text(encoding="utf-8"))
    assert facewire.__version__ == PROJECT["version"] == manifest["version"]


def test_the_bundled_libraries_load_without_what_they_declare():
    allowed = bundled() | {"numpy"}
    assert "numpy" not in bundled()
    absent = [
        module
        for module, providers in packages_distributions().items()
        if not allowed & set(map(canonicalize_name, providers))
    ]
    script = (
        "import importlib, sys; sys.modules.update(dict.fromkeys(sys.argv[1].split()))\n"
        "for module in sys.argv[2:]: importlib.import_module(module)"
    )
    modules = contents.imported_libraries(contents.extension_files())
    subprocess.run([sys.executable, "-c", script, " ".join(absent), *modules], check=True)


def test_the_lock_file_has_every_bundled_library():
    for name in bundled():
        assert all(wheels.locked_version(name, OLD, system) for system in wheels.SYSTEMS)
    assert wheels.locked_version("numpy", OLD, WINDOWS).startswith("1.")
    assert wheels.locked_version("numpy", NEW, MAC).startswith("2.")


def test_each_python_gets_one_wheel_that_its_numpy_can_load(tmp_path, monkeypatch):
    needs = {"av": ">=1.21", "scipy": ">=1.21"}

    def fetch(name, version, python, system, cache):
        tags = f"{python.tag}-{'abi3' if name == 'av' else python.tag}-{system.tags[0]}"
        return fake_wheel(cache, name, version, tags, needs[name])

    monkeypatch.setattr(wheels, "_fetch", fetch)
    chosen = [path.name.split("-")[::2][:2] for path in wheels.wheels_for(MAC, needs, tmp_path)]
    assert chosen == [["av", "cp311"], ["scipy", "cp311"], ["scipy", "cp313"]]
    needs["scipy"] = ">=1.26"
    with pytest.raises(SystemExit, match=r"needs numpy>=1\.26"):
        wheels.wheels_for(MAC, needs, tmp_path)


def test_a_wheels_libraries_move_to_its_top_and_its_headers_go(tmp_path):
    kept = ["draco.pyd", "draco-1.dist-info/RECORD"]
    members = [*kept, "draco-1.data/platlib/runtime.dll", "draco-1.data/data/include/long.h"]
    with zipfile.ZipFile(wheel := tmp_path / "draco-1-cp311-cp311-win_amd64.whl", "w") as archive:
        for member in members:
            archive.writestr(member, "".join(f"{name},,\n" for name in members))
    (tmp_path / "out").mkdir()
    with zipfile.ZipFile(repack(wheel, tmp_path / "out")) as archive:
        assert archive.namelist() == [*kept, "runtime.dll"]
        assert archive.read(kept[1]).decode().split() == [f"{n},," for n in archive.namelist()]


@pytest.mark.blender
def test_a_zip_passes_the_validator_and_holds_its_licences(tmp_path, monkeypatch):
    monkeypatch.setattr(models, "load", lambda weights: b"weights")
    wheel = fake_wheel(tmp_path, "ai_edge_litert", "2.0", "cp37-abi3-win_amd64")
    name = "ai_edge_litert-2.0-cp37.cp311.cp313-abi3-win_amd64.whl"
    with zipfile.ZipFile(build_zip(WINDOWS, [wheel], tmp_path)) as archive:
        held = set(archive.namelist())
        manifest = tomllib.loads(archive.read(MANIFEST).decode())
    assert (manifest["platforms"], manifest["wheels"]) == (
        ["windows-x64"],
        [f"./wheels/{name}"],
    )
    assert held >= {
        *(path.as_posix() for path in contents.extension_files()),
        *(f"capture/weights/{weights.file_name}" for weights in models.ALL_WEIGHTS),
        f"wheels/{name}",
        "LICENSE",
        "head/data/LICENSE.md",
        "licences/Apache-2.0.txt",
        "licences/ai_edge_litert-2.0/LICENSE",
    }
    assert not any(name.startswith(("cli/", "tests/", "tools/")) for name in held)
