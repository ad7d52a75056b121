"""The generic assets: dataclasses of arrays, derived at build time and kept in `head/data`."""

from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..codec.errors import SetupError

DATA_FOLDER = Path(__file__).with_name("data")

Asset = TypeVar("Asset")


def load_asset(kind: type[Asset]) -> Asset:
    """The arrays are read-only, as every caller shares them."""
    path = _path_of(kind)
    if not path.is_file():
        raise SetupError(
            f"{path} is missing. Install facewire again, or run `make setup` in a checkout."
        )
    with np.load(path) as stored:
        arrays = {name: stored[name] for name in stored.files}
    for array in arrays.values():
        array.flags.writeable = False
    return kind(**arrays)


def save_asset(asset: Any) -> None:
    arrays = {field.name: getattr(asset, field.name) for field in fields(asset)}
    DATA_FOLDER.mkdir(exist_ok=True)
    np.savez_compressed(_path_of(type(asset)), **arrays)


def _path_of(kind: type) -> Path:
    return DATA_FOLDER / f"{kind.__name__.lower()}.npz"
