"""A changing picture, as eigen-pictures and a curve of weights for each."""

import math
from dataclasses import dataclass

import numpy as np

from ..container import damaged, past_limit
from ..curves.cosines import segment_edges
from ..curves.dct import rough_cost_bits, spectra
from ..curves.methods import FRACTION_BITS, read_curves, shifted, write_curves
from ..entropy import Reader, Writer
from ..laws import Floats, Ints
from .levels import PRICE, chosen_levels, read_levels, write_levels
from .wavelet import Singles, analyse, synthesise

VALUE_BITS = 8
"""Decoded pictures are whole numbers of 2**-VALUE_BITS."""

_BASIS_BITS = 22
_STEP_BITS = 8
_LARGEST_LEVEL = 2**19
_LEAST_STRENGTH = 4.0
"""An eigen-picture that is weaker, in steps, cannot pay for its weights."""
_OVERHEAD_BITS = 30.0
_BATCH, _MOST_BASES = 8, 64


class Allowance:
    """How many more values a file may unpack to. Readers ask before they allocate."""

    def __init__(self, limit: int) -> None:
        self._limit = self._left = limit

    def take(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise past_limit("picture values", self._limit)


@dataclass(frozen=True, eq=False)
class EigenPictures:
    """T pictures of (C, H, W) values.

    bases: (K, C, H, W), each of length 1 in 2**-22. weights: (T, K) in 2**-VALUE_BITS. Both hold
    whole numbers whose sums of products stay below 2**53, so floats add them exactly.
    """

    bases: Floats
    weights: Floats

    def picture(self, frame: int) -> Ints:
        total = np.tensordot(self.weights[frame], self.bases, 1).astype(np.int64)
        return shifted(total, _BASIS_BITS)

    def rough_pictures(self) -> Singles:
        """(T, C, H, W) in whole values. Quick and not exact: for writers."""
        weights = self.weights / 2 ** (VALUE_BITS + _BASIS_BITS)
        return np.tensordot(weights.astype(np.float32), self.bases.astype(np.float32), 1)


def write_still(writer: Writer, picture: Singles, step: float, importance: Floats) -> Ints:
    """Write (C, H, W) values, and return what `read_still` will."""
    whole_step = _write_step(writer, step)
    levels = chosen_levels(analyse(picture) * (2**_STEP_BITS / whole_step), importance)
    write_levels(writer, levels)
    return synthesise(levels * whole_step)


def read_still(reader: Reader, shape: tuple[int, int, int], allowance: Allowance) -> Ints:
    """(C, H, W) in 2**-VALUE_BITS."""
    allowance.take(math.prod(shape))
    whole_step = reader.number()
    return synthesise(read_levels(reader, shape) * whole_step)


def write_eigen_pictures(
    writer: Writer, pictures: Singles, step: float, importance: Floats
) -> EigenPictures:
    """Write (T, C, H, W) values with as many eigen-pictures as pay, and return what is read."""
    whole_step = _write_step(writer, step)
    step = whole_step / 2**_STEP_BITS
    count, shape = len(pictures), pictures.shape[1:]
    flat = pictures.reshape(count, -1)
    emphasis = np.broadcast_to(importance, shape).astype(np.float32).ravel()
    levels = _paying_levels(flat, shape, step, importance)
    writer.bits(len(levels), 7)
    if not len(levels):
        return EigenPictures(np.zeros((0, *shape)), np.zeros((count, 0)))
    write_levels(writer, _by_plane(levels))
    bases = _unit_bases(levels)
    units = (bases.reshape(len(bases), -1) / 2**_BASIS_BITS).astype(np.float32)
    weighted = units * emphasis
    gram = (weighted @ units.T).astype(np.float64) + 1e-3 * np.eye(len(units))
    curves = write_curves(writer, np.linalg.solve(gram, weighted @ flat.T) / step, "dct")
    return _eigen_pictures(bases, curves, whole_step)


def read_eigen_pictures(
    reader: Reader, frame_count: int, shape: tuple[int, int, int], allowance: Allowance
) -> EigenPictures:
    whole_step, count = reader.number(), reader.bits(7)
    if not count:
        return EigenPictures(np.zeros((0, *shape)), np.zeros((frame_count, 0)))
    allowance.take(count * (math.prod(shape) + frame_count))
    planes, height, width = shape
    levels = read_levels(reader, (planes * count, height, width))
    levels = levels.reshape(planes, count, height, width).swapaxes(0, 1)
    if np.abs(levels).max() > _LARGEST_LEVEL:
        raise damaged("an eigen-picture leaves the format's range")
    curves, _ = read_curves(reader, count, frame_count)
    return _eigen_pictures(_unit_bases(levels), curves, whole_step)


def _write_step(writer: Writer, step: float) -> int:
    whole_step = min(max(round(step * 2**_STEP_BITS), 1), 2**30)
    writer.number(whole_step)
    return whole_step


def _by_plane(levels: Ints) -> Ints:
    """Each plane's pictures together, so that each is the context of the next."""
    return levels.swapaxes(0, 1).reshape(-1, *levels.shape[2:])


def _unit_bases(levels: Ints) -> Floats:
    lengths = [math.isqrt(int((picture * picture).sum()) << 16) or 1 for picture in levels]
    scaled = (levels << _BASIS_BITS + 8) // np.array(lengths)[:, None, None, None]
    return synthesise(scaled).astype(np.float64)


def _eigen_pictures(bases: Floats, curves: Ints, whole_step: int) -> EigenPictures:
    reach = np.abs(curves).max(axis=1) * (whole_step / 2**FRACTION_BITS)
    if reach @ (np.abs(bases).max(axis=(1, 2, 3)) + 1) > 2.0**52:
        raise damaged("an eigen-picture's weights leave the format's range")
    return EigenPictures(bases, shifted(curves.T * whole_step, FRACTION_BITS).astype(np.float64))


def _paying_levels(flat: Singles, shape: tuple[int, ...], step: float, importance: Floats) -> Ints:
    """(K, C, H, W): the eigen-pictures, each as long as its singular value, in steps.

    An error in one then costs just what it does in its weights, so both share a quantiser.
    """
    weighted = flat * np.sqrt(np.broadcast_to(importance, shape), dtype=np.float32).ravel()
    energies, courses = np.linalg.eigh((weighted @ weighted.T).astype(np.float64))
    strong = np.flatnonzero(energies > (_LEAST_STRENGTH * step) ** 2)[::-1][:_MOST_BASES]
    kept = [np.zeros((0, *shape), np.int64)]
    for first in range(0, len(strong), _BATCH):
        batch = courses[:, strong[first : first + _BATCH]].T
        exact = analyse((batch.astype(np.float32) @ flat).reshape(-1, *shape) / step)
        exact = np.clip(exact, 1 - _LARGEST_LEVEL, _LARGEST_LEVEL - 1)
        levels = chosen_levels(exact.reshape(-1, *shape[1:]), importance).reshape(exact.shape)
        pays = _gains_bits(exact, levels, batch) > 0
        kept.append(levels[pays])
        if not pays[_BATCH // 2 :].any():
            break
    return np.concatenate(kept)


def _gains_bits(exact: Singles, levels: Ints, courses: Floats) -> Floats:
    """The error that each eigen-picture removes, at its price, less the bits that it takes."""
    axes = (1, 2, 3)
    strengths = (exact * levels).sum(axis=axes) / np.sqrt((levels * levels).sum(axis=axes) + 1e-9)
    weights = spectra(courses * strengths[:, None], segment_edges(courses.shape[1])[0])
    bits = 5.5 * np.count_nonzero(levels, axis=axes) + np.log2(1 + np.abs(levels)).sum(axis=axes)
    gains: Floats = strengths**2 / PRICE - bits - rough_cost_bits(weights).sum(axis=1)
    return gains - _OVERHEAD_BITS
