"""Clips for the codec's tests, and the checks that every stream of ours must pass."""

import numpy as np

from facewire.codec import Clip, decode
from facewire.codec.tables import COMPOUND_FIELDS, FAPS, PARAMETERS
from facewire.tests.codec.plain_decoder import decode_planes

FULL_TURN = 2e5 * np.pi
FIELDS = {field.name: field for field in COMPOUND_FIELDS}
MIRRORS = {fap.name: FAPS[fap.mirror - 3].name for fap in FAPS if fap.mirror}
TAKE_CHANNELS = [fap.name for fap in FAPS[:24]] + ["head_yaw", "HumanoidRoot_tr_frontal"]


def take(frames=100, channels=TAKE_CHANNELS, fps=25, seed=0):
    """Smooth motion with a little noise, like a tracked face."""
    random = np.random.default_rng(seed)
    curves = {}
    for name in channels:
        if name in FIELDS:
            curves[name] = random.integers(0, FIELDS[name].maximum + 1, frames).repeat(4)[:frames]
        else:
            phase = np.arange(frames) / random.uniform(4, 30) + random.uniform(0, 6)
            size = random.choice([3, 30, 100]) * PARAMETERS[name].step
            curves[name] = size * (np.sin(phase) + random.normal(0, 0.01, frames))
    return Clip.from_channels(fps, curves)


def checked_planes(data):
    """The reference decoder's planes, after checking that the peer could read them too."""
    planes = decode_planes(data)
    assert planes
    for plane in planes:
        assert plane.faults == []
        assert plane.objects == planes[0].objects
        assert plane.tables == 4 * plane.intra * len(planes[0].quants)
        assert all(MIRRORS.get(name, name) in plane.values for name in plane.values)
    return planes


def played(data, channels):
    """The reference decoder's value of each channel on each frame. Ours must agree."""
    planes = checked_planes(data)
    table, held = np.zeros((planes[-1].frame + 1, len(channels))), {}
    for plane in planes:
        held.update(plane.values)
        table[plane.frame :] = [held.get(name, 0) for name in channels]
    assert np.array_equal(decode(data).table(channels), table)
    return table


def error_steps(clip, data):
    low_level = [name for name in clip.channels if name in PARAMETERS]
    error = played(data, low_level) - clip.table(low_level)
    error -= FULL_TURN * np.rint(error / FULL_TURN)
    return np.sqrt(np.mean((error / [PARAMETERS[name].step for name in low_level]) ** 2))


def stream(*fields):
    """A stream from bits written out by hand, between the start and the end code."""
    bits = "".join(fields).replace(" ", "")
    bits += "01111111"[: 8 - len(bits) % 8]
    return b"\0\0\1\xba" + int(bits, 2).to_bytes(len(bits) // 8) + b"\0\0\1\xb1"
