"""One fit, from files to files, as the command line and Blender ask for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...codec.errors import InputError, warn
from ...codec.files import require_distinct, write_bytes
from ...codec.progress import Progress, no_progress
from ...codec.text.decoding import read_json
from ...head.files import require_head_output, write_head
from ...head.files.fdp import read_fdp, write_fdp
from ..options import ROTATIONS_DEG
from .result import Likeness, Points

Pins = Mapping[str, Mapping[str, Sequence[float]]]
"""Under "front" and "side": the pixel at which each of some feature points must be."""

_MAX_PINS_BYTES = 2**20


@dataclass(frozen=True, kw_only=True)
class FitInputs:
    """Photos, or else `fdp`, `scan` or both. `docs/fitting.md` explains each."""

    front: Path | None = None
    side: Path | None = None
    fdp: Path | None = None
    texture: Path | None = None
    scan: Path | None = None
    pins: Pins = field(default_factory=dict)
    rotation_deg: int | None = None

    def conflict(self) -> str | None:
        """Why these inputs do not go together, if they do not."""
        if not (self.front or self.fdp or self.scan):
            return "Give a front photo, an .fdp file or a scan."
        if (self.front or self.side or self.pins) and (self.fdp or self.scan):
            return "Photos and their pins do not go with an .fdp file or a scan."
        if self.texture and (self.scan or not self.fdp):
            return "A texture goes with an .fdp file. Photos and scans bring their own."
        if self.rotation_deg not in (None, *ROTATIONS_DEG):
            return "The rotation must be 0, 90, 180 or 270 degrees."
        return None


def fit_likeness(inputs: FitInputs, progress: Progress = no_progress) -> Likeness:
    if conflict := inputs.conflict():
        raise InputError(conflict)
    from .features.photo import read_photo

    front, side, texture = (
        read_photo(path, inputs.rotation_deg) if path else None
        for path in (inputs.front, inputs.side, inputs.texture)
    )
    if front:
        from .photos import fit_photos

        likeness = fit_photos(front, side, _checked(inputs.pins), progress)
        if side is None:
            text = f"With {front.name} alone, the head's depth is a guess. Add a side photo."
            warn(text)
        return likeness

    from ...head.files.scan import read_scan
    from .definition.modes import from_points, from_scan

    progress("Fitting", 0, 0)
    definition = read_fdp(inputs.fdp) if inputs.fdp else None
    if definition and not inputs.scan:
        return from_points(definition, str(inputs.fdp), texture)
    assert inputs.scan
    return from_scan(
        read_scan(inputs.scan),
        str(inputs.scan),
        definition.points if definition else None,
        str(inputs.fdp),
    )


def fit_to_files(
    inputs: FitInputs, output: Path | None, report: Path | None, progress: Progress = no_progress
) -> Likeness:
    """`output` is a head file or an `.fdp`."""
    is_fdp = output is not None and output.suffix.lower() == ".fdp"
    if output and not is_fdp:
        require_head_output(output)
    sources = inputs.front, inputs.side, inputs.fdp, inputs.texture, inputs.scan
    require_distinct([output, report], sources)
    likeness = fit_likeness(inputs, progress)
    if output and is_fdp:
        write_fdp(likeness.head, output, likeness.front_uvs())
    elif output:
        write_head(likeness.head, output)
    if report:
        write_bytes(report, likeness.report().encode())
    return likeness


def read_pins(path: Path) -> Pins:
    """A JSON file with the fields `front_px` and `side_px`, as in a report."""
    fields = read_json(path, _MAX_PINS_BYTES)
    try:
        pins = {
            name: dict(fields[f"{name}_px"]) for name in ("front", "side") if f"{name}_px" in fields
        }
    except (ValueError, TypeError):
        pins = {}
    if not pins:
        raise InputError(f'{path} holds no pins. Write them as {{"front_px": {{"8.3": [x, y]}}}}.')
    return pins


def _checked(pins: Pins) -> dict[str, Points]:
    from .regions import skin

    checked: dict[str, Points] = {}
    for name, points in pins.items():
        if name not in ("front", "side"):
            raise InputError(f'Pins go under "front" or "side", not {name!r}.')
        for point, place in points.items():
            try:
                pixel = np.array(place, np.float64).reshape(2)
            except (ValueError, TypeError):
                pixel = np.full(2, np.nan)
            if not (np.abs(pixel) < 1e6).all():
                raise InputError(
                    f"The {name} pin {point} is at {place}. Give its x and y in pixels."
                )
            if point in skin().points:
                checked.setdefault(name, {})[point] = pixel
            else:
                text = f"The pin {point} is left out, as it is not a feature point on the skin."
                warn(text)
    return checked
