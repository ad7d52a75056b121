"""setuptools' build backend, which first derives the generic head and body for a wheel."""

import importlib
import importlib.util
import shutil
import sys
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403


def build_wheel(*arguments: Any, **options: Any) -> Any:
    # The checkout is the package, whatever its folder is called.
    root_module = Path(__file__).resolve().parents[1] / "__init__.py"
    spec = importlib.util.spec_from_file_location("facewire", root_module)
    assert spec is not None
    assert spec.loader is not None
    sys.modules["facewire"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["facewire"])
    importlib.import_module("facewire.tools.assets.build").build_assets()
    # setuptools would also pack what an earlier build left here, such as a module since removed.
    shutil.rmtree(root_module.with_name("build") / "lib", ignore_errors=True)
    return build_meta.build_wheel(*arguments, **options)
