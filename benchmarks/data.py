"""Where the benchmarks find their third-party test data."""

from pathlib import Path


def shared_data(name: str) -> Path:
    """A file or folder in `shared`, which lies beside the checkout."""
    path = Path(__file__).resolve().parents[2] / "shared" / name
    if not path.exists():
        raise SystemExit(f"{path} is missing. This benchmark needs the third-party test data.")
    return path
