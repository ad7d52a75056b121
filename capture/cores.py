"""Share the processor's cores among our own threads."""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import cv2
import numpy as np

_ThreadCount = tuple[Callable[[], int], Callable[[int], object]]
"""How to get and how to set the number of threads that a library uses."""


def core_count() -> int:
    """How many cores this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def libraries_on_one_thread() -> Iterator[None]:
    """For work that fills the cores itself: OpenCV's and OpenBLAS's threads would only spin."""
    counts: list[_ThreadCount] = [(cv2.getNumThreads, cv2.setNumThreads), *_openblas_counts()]
    with ExitStack() as stack:
        for get_count, set_count in counts:
            stack.callback(set_count, get_count())
            set_count(1)
        yield


def _openblas_counts() -> Iterator[_ThreadCount]:
    """Of the OpenBLAS in numpy's wheel. Any other BLAS is left as it is."""
    package = Path(np.__file__).parent
    for folder in (package.with_name("numpy.libs"), package / ".dylibs"):
        for path in folder.glob("*openblas*"):
            library = ctypes.CDLL(str(path))
            for prefix in ("openblas", "scipy_openblas"):
                if get_count := getattr(library, f"{prefix}_get_num_threads64_", None):
                    yield get_count, getattr(library, f"{prefix}_set_num_threads64_")
