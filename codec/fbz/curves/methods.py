"""The four methods: curves, or their principal components, by prediction or by DCT."""

from collections.abc import Sequence

import numpy as np

from ..entropy import Reader, Writer
from ..laws import Floats, Ints
from .axes import MATRIX_BITS, axes_matrix, find_axes, read_axes, write_axes
from .cosines import TABLE_BITS, segment_edges
from .dct import read_dct, spectra, write_dct
from .predictive import read_predicted, write_predicted

METHODS = ("pc", "pca", "dct", "pca+dct")
FRACTION_BITS = 6
"""Decoded curves are whole numbers of 2**-FRACTION_BITS steps."""


def axes_for(curves: Floats, method: str) -> list[Ints]:
    """The axes with which a method codes (C, T) curves best. They suit other steps nearby too."""
    if "pca" not in method or not len(curves):
        return []
    if "dct" not in method:
        return find_axes(np.diff(curves, prepend=curves[:, :1]))
    depths = segment_edges(curves.shape[1])
    edges = depths[min(1, len(depths) - 1)]
    return find_axes(spectra(curves - curves.mean(axis=1, keepdims=True), edges))


def write_curves(writer: Writer, curves: Floats, method: str, axes: Sequence[Ints] = ()) -> Ints:
    """Write (C, T) curves, counted in quantiser steps, and return what `read_curves` will."""
    writer.bits(METHODS.index(method), 2)
    if not len(curves):
        return np.zeros(curves.shape, np.int64)
    matrix = axes_matrix(axes, len(curves)) if axes else None
    if "pca" in method:
        write_axes(writer, axes)
    if matrix is not None:
        curves = np.linalg.solve(matrix.T / 2**MATRIX_BITS, curves)
    if "dct" in method:
        return _in_channels(write_dct(writer, curves), TABLE_BITS, matrix)
    return _in_channels(write_predicted(writer, curves), 0, matrix)


def read_curves(reader: Reader, curve_count: int, frame_count: int) -> tuple[Ints, str]:
    """(C, T) curves in 2**-FRACTION_BITS steps, and their method."""
    method = METHODS[reader.bits(2)]
    if not curve_count:
        return np.zeros((0, frame_count), np.int64), method
    axes = read_axes(reader, curve_count) if "pca" in method else []
    matrix = axes_matrix(axes, curve_count) if axes else None
    if "dct" in method:
        return _in_channels(read_dct(reader, curve_count, frame_count), TABLE_BITS, matrix), method
    return _in_channels(read_predicted(reader, curve_count, frame_count), 0, matrix), method


def shifted(values: Ints, bits: int) -> Ints:
    """Divided by 2**bits, to the nearest whole number; halves go up."""
    return values << -bits if bits <= 0 else values + (1 << bits - 1) >> bits


def _in_channels(components: Ints, fraction_bits: int, matrix: Ints | None) -> Ints:
    components = shifted(components, fraction_bits - FRACTION_BITS)
    if matrix is None:
        return components
    used = components.any(axis=1)
    return shifted(matrix[used].T @ components[used], MATRIX_BITS)
