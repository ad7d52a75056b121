"""Start the worker process: `python -I worker_boot.py SYS_PATH_AS_JSON`.

Inside Blender this package has a name that no other Python can import, so it is loaded by path.
"""

import importlib.util
import json
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[:] = json.loads(sys.argv[1])
    spec = importlib.util.spec_from_file_location(
        "facewire", Path(__file__).with_name("__init__.py")
    )
    assert spec
    assert spec.loader
    sys.modules["facewire"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module("facewire.addon.jobs.runner").main()
