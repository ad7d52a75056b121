"""Read a character's animation back as the leanest Clip that plays the same."""

from collections.abc import Mapping
from fractions import Fraction

import bpy
import numpy as np

from ...codec.clip import Clip, exact_rate
from ...codec.errors import InputError
from ...codec.limits import require_within_limits
from ...codec.tables import BAP_NAMES, COMPOUND_NAMES, FAP_NAMES, PARAMETERS
from ...head.compound_fields import expression_fields, viseme_fields
from ...head.model import Floats
from ...head.prior import FULL_AMOUNT, played_faps
from ...head.shapes.vocabulary import COMPOUND_SHAPES, compound_shape_faps
from ..character.model import Character
from .compound import (
    EXPRESSION_COLUMNS,
    VISEME_COLUMNS,
    key_weights,
    overridden,
)
from .evaluation import evaluate
from .record import Record, find_record
from .timing import scene_frames, scene_rate

_SAME_UNITS = 0.45
_SAME_WEIGHT = 1e-3
_VISIBLE_UNITS = 20
"""About 0.4 mm on the lips. A player may guess a FAP that we leave out, if it comes this near."""


def sample(
    character: Character, scene: bpy.types.Scene, fps: Fraction | float | None = None
) -> Clip:
    """What the character does over the scene's frame range, at `fps` or at its take's own rate."""
    character.require_known_version()
    record = find_record(character.shape_keys)
    rate = exact_rate(fps) if fps else record.clip.fps if record else scene_rate(scene)
    count = _frame_count(scene, record, rate)
    require_within_limits(count, len(FAP_NAMES))
    frames = scene_frames(scene, rate, count)
    values = evaluate(character, scene, frames)
    source = _source_at(frames, record, rate)

    weights = _table(values, COMPOUND_SHAPES, count)
    fields, weights = _compound_fields(weights, source)
    faps = _table(values, FAP_NAMES, count) + weights @ compound_shape_faps()
    curves = fields | _needed_faps(faps, fields, source)
    curves |= {
        name: values[name]
        for name in BAP_NAMES
        if name in values and (name in source or _differ(values[name], 0))
    }
    if not curves:
        raise InputError(
            f"{character.name} does not move from frame {scene.frame_start} to {scene.frame_end}. "
            "Track a video, import a clip, or key its shape keys or bones."
        )
    return _like_source(Clip.from_channels(rate, curves, source.confidence), source)


def lean_faps(faps: Floats) -> dict[str, Floats]:
    """Of (T, 66) FAPs, the curves that a player needs in order to show them all."""
    return _needed_faps(faps, {}, _source_at(faps[:, 0], None, Fraction(1)))


def _frame_count(scene: bpy.types.Scene, record: Record | None, rate: Fraction) -> int:
    """The scene's range; but just the take while that range is as baking left it."""
    timeline = scene.frame_start, scene.frame_end, scene_rate(scene)
    if record and timeline == (record.first_frame, record.scene_end, record.scene_fps):
        duration_s = record.clip.frame_count / record.clip.fps
    else:
        duration_s = (scene.frame_end + 1 - scene.frame_start) / scene_rate(scene)
    return max(1, round(duration_s * rate))


def _source_at(frames: Floats, record: Record | None, rate: Fraction) -> Clip:
    """The baked clip's nearest frame to each scene frame; with no record, a clip of nothing."""
    if record is None:
        nothing = np.zeros((len(frames), 0))
        return Clip(rate, (), nothing, nothing.astype(np.bool_), np.ones(len(frames)))
    clip = record.clip
    rows = np.rint((frames - record.first_frame) * float(clip.fps / record.scene_fps))
    at = np.clip(rows, 0, clip.frame_count - 1).astype(np.intp)
    return Clip(rate, clip.channels, clip.values[at], clip.sent[at], clip.confidence[at])


def _compound_fields(weights: Floats, source: Clip) -> tuple[dict[str, Floats], Floats]:
    """FAPs 1 and 2 for the keys' (T, 20) weights, and those weights as the fields round them."""
    fields = {name: source[name] for name in COMPOUND_NAMES if name in source}
    baked, silent = key_weights(source), overridden(source)
    edited = np.abs(weights - baked * ~silent) > _SAME_WEIGHT
    if not edited.any():
        return fields, weights
    wanted = np.where(edited, weights, baked)
    for columns, derive in (VISEME_COLUMNS, viseme_fields), (EXPRESSION_COLUMNS, expression_fields):
        rows = edited[:, columns].any(axis=1)
        for name, curve in derive(wanted[:, columns]).items() if rows.any() else ():
            fields[name] = np.where(rows, curve, fields.get(name, curve))
    rounded = key_weights(Clip.from_channels(source.fps, fields))
    return fields, np.where(np.abs(rounded - weights) <= 1 / FULL_AMOUNT, rounded, weights)


def _needed_faps(faps: Floats, fields: Mapping[str, Floats], source: Clip) -> dict[str, Floats]:
    """The source's FAPs, those that the animator changed, and those a player would guess wrong."""

    def chosen() -> dict[str, Floats]:
        return {FAP_NAMES[column]: faps[:, column] for column in np.flatnonzero(needed)}

    def played(curves: Mapping[str, Floats]) -> Floats:
        return played_faps(Clip.from_channels(source.fps, curves)) if curves else 0 * faps

    needed = np.array([name in source for name in FAP_NAMES])
    as_baked = played({**fields, **{name: source[name] for name in FAP_NAMES if name in source}})
    # Between the take's own frames, a guess differs from the nearest frame's with no edit at all.
    changed = np.abs(faps - as_baked).max(axis=0) > _SAME_UNITS
    needed |= changed & (np.abs(faps - played({**fields, **chosen()})).max(axis=0) > _SAME_UNITS)
    while (
        wrong := np.abs(faps - played({**fields, **chosen()})).max(axis=0) > _VISIBLE_UNITS
    ).any():
        needed |= wrong
    return chosen()


def _like_source(clip: Clip, source: Clip) -> Clip:
    """Channels that nobody changed get back their exact values, and the frames that sent them."""
    values, sent = clip.values.copy(), clip.sent.copy()
    for column, name in enumerate(clip.channels):
        if name in source and not _differ(clip[name], source[name]):
            values[:, column] = source[name]
            moves = np.diff(source[name], prepend=0) != 0
            sent[:, column] = source.sent[:, source.channels.index(name)] | moves
    # The fields of a viseme or an expression travel together.
    compound = [column for column, name in enumerate(clip.channels) if name not in PARAMETERS]
    if any(
        clip.channels[column] not in source
        or _differ(values[:, column], source[clip.channels[column]])
        for column in compound
    ):
        sent[:, compound] = True
    return Clip(clip.fps, clip.channels, values, sent, clip.confidence)


def _differ(curve: Floats, other: Floats | float) -> bool:
    return bool(np.abs(curve - other).max() > _SAME_UNITS)


def _table(values: Mapping[str, Floats], names: tuple[str, ...], count: int) -> Floats:
    return np.column_stack([values.get(name, np.zeros(count)) for name in names])
