"""Reading and writing clips. A file name's extension picks the format."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from .body import bvh
from .clip import Clip, exact_rate
from .errors import InputError, OutputError, TargetError, naming
from .fba.clip_decoder import decode
from .fba.encoding.rate_control import encode_clip
from .fbz import animation, container, rate_control
from .fbz.interpolation.table import Table, interpolate
from .fbz.interpolation.text import MAX_TABLE_BYTES, parse_table
from .files import PathLike, read_bytes, require_writable, write_bytes
from .rate import Coded, RateOptions, Report
from .resample import resample
from .text import clip_csv
from .text.decoding import MAX_TEXT_BYTES
from .text.fap_bap import BAP_FILE, FAP_FILE

MAX_STREAM_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Format:
    """`decode` and `encode` know no file name: `read` and `write` add it to their errors.

    decode_at: in place of `decode` when the user gives a rate, if a file may not state its own.
    has_methods: it codes the clip as a whole, by one of several methods, and has no I planes.
    """

    title: str
    max_bytes: int
    decode: Callable[[bytes], Clip]
    encode: Callable[[Clip, RateOptions], Coded]
    has_rate_control: bool = False
    decode_at: Callable[[bytes, Fraction], Clip] | None = None
    has_methods: bool = False


FORMATS = {
    ".fba": Format("MPEG-4 FBA stream", MAX_STREAM_BYTES, decode, encode_clip, True),
    ".fbz": Format(
        "Facewire Compact",
        container.MAX_FILE_BYTES,
        animation.decode,
        rate_control.encode_clip,
        has_rate_control=True,
        has_methods=True,
    ),
    ".fap": Format("MPEG-4 FAP text", MAX_TEXT_BYTES, FAP_FILE.decode, FAP_FILE.encode),
    ".bap": Format("MPEG-4 BAP text", MAX_TEXT_BYTES, BAP_FILE.decode, BAP_FILE.encode),
    ".bvh": Format("Biovision BVH", MAX_TEXT_BYTES, bvh.decode, bvh.encode),
    ".csv": Format(
        "Clip CSV", MAX_TEXT_BYTES, clip_csv.decode, clip_csv.encode, decode_at=clip_csv.decode
    ),
}
READABLE_EXTENSIONS = WRITABLE_EXTENSIONS = tuple(FORMATS)


def read(path: PathLike, *, fps: Fraction | float | None = None) -> Clip:
    """The clip in a file, at its own rate or resampled to `fps`."""
    path = Path(path)
    kind = FORMATS.get(path.suffix.lower())
    if kind is None:
        raise InputError(
            f"{path} is not a kind of animation file that facewire reads. "
            f"Choose one that ends in {', '.join(READABLE_EXTENSIONS)}."
        )
    data = read_bytes(path, kind.max_bytes)
    with naming(path):
        if fps is None:
            return kind.decode(data)
        rate = exact_rate(fps)
        return resample(kind.decode_at(data, rate) if kind.decode_at else kind.decode(data), rate)


def write(
    clip: Clip,
    path: PathLike,
    *,
    quant: int | None = None,
    max_error: float | None = None,
    bitrate: float | None = None,
    intra_every: float | None = None,
    method: str | None = None,
    table: PathLike | None = None,
) -> Report:
    """Write a clip, whole or not at all. The first four options are those of `encode`.

    method: for a `.fbz`: pc, pca, dct or pca+dct. By default, the one that does best.
    table: a file of interpolation rules, which fill in what the clip does not send.
    """
    options = RateOptions(quant, max_error, bitrate, intra_every, method, read_table(table))
    return write_file(clip, Path(path), options)


def write_file(clip: Clip, path: Path, options: RateOptions) -> Report:
    require_writable(path)
    with naming(path):
        coded = _code(clip, path.suffix, options)
    write_bytes(path, coded.data)
    return coded.report


def measure(
    clip: Clip,
    extension: str = ".fba",
    *,
    quant: int | None = None,
    max_error: float | None = None,
    bitrate: float | None = None,
    intra_every: float | None = None,
    method: str | None = None,
    table: PathLike | None = None,
) -> Report:
    """The report that `write` would give, with no file written."""
    options = RateOptions(quant, max_error, bitrate, intra_every, method, read_table(table))
    return _code(clip, extension, options).report


def encode(
    clip: Clip,
    *,
    quant: int | None = None,
    max_error: float | None = None,
    bitrate: float | None = None,
    intra_every: float | None = None,
) -> bytes:
    """A clip as an FBA stream. With none of the first three options, nothing visible is lost.

    quant: the stream's quantiser, from 0 (finest) to 31.
    max_error: the smallest stream whose RMS error, in quantiser steps, is no more than this.
    bitrate: the most exact stream that takes no more bits a second than this.
    intra_every: seconds between the I planes at which a player can join.
    """
    return _code(clip, ".fba", RateOptions(quant, max_error, bitrate, intra_every)).data


def check_output(path: Path, options: RateOptions) -> None:
    """Raise now, and not after a long job, if `write_file` would refuse this name or options."""
    require_writable(path)
    with naming(path):
        _encoder(path.suffix, options)


def read_table(path: PathLike | None) -> Table:
    """The interpolation rules in a text file. With no file there are none."""
    if path is None:
        return ()
    data = read_bytes(Path(path), MAX_TABLE_BYTES)
    with naming(Path(path)):
        return parse_table(data)


def to_be_coded(clip: Clip, options: RateOptions) -> Clip:
    """What every writer starts from: a clip with frames, and with all that its table derives."""
    if clip.frame_count == 0:
        raise TargetError("The clip has no frames, so there is nothing to write. Check its source.")
    return interpolate(clip, options.table)


def _code(clip: Clip, extension: str, options: RateOptions) -> Coded:
    return _encoder(extension, options)(to_be_coded(clip, options), options)


def _encoder(extension: str, options: RateOptions) -> Callable[[Clip, RateOptions], Coded]:
    kind = FORMATS.get(extension.lower())
    if kind is None:
        raise OutputError(
            "This is not a kind of animation file that facewire writes. "
            f"End the name with one of {', '.join(WRITABLE_EXTENSIONS)}."
        )
    if options.method and not kind.has_methods:
        raise TargetError(f"A {extension} file has no methods. Leave that out, or write a .fbz.")
    if replace(options, table=()) != RateOptions() and not kind.has_rate_control:
        raise TargetError(
            f"A {extension} file is not compressed, so it takes no quantiser, error, bit rate "
            "or I plane period. Leave that out, or write a .fba."
        )
    if options.intra_every and kind.has_methods:
        raise TargetError(f"A {extension} file has no I planes. Leave that out, or write a .fba.")
    return kind.encode
