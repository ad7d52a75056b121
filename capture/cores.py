"""Share the processor's cores among our own threads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


def core_count() -> int:
    """How many cores this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def libraries_on_one_thread() -> Iterator[None]:
    """For work that fills the cores itself: OpenCV's and the BLAS's threads would only spin."""
    import cv2
    from threadpoolctl import threadpool_limits

    opencv_threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(opencv_threads)
