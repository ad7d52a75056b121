"""The options that set a stream's size and error, for every command that writes a clip."""

import argparse
import math

from ..codec.fbz.curves.methods import METHODS
from ..codec.rate import QUANTISERS, RateOptions


def add_rate_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("size and error", "By default, nothing visible is lost.")
    target = group.add_mutually_exclusive_group()
    target.add_argument(
        "--quant", type=_quantiser, metavar="Q", help="the quantiser, from 0 (finest) to 31"
    )
    target.add_argument(
        "--max-error",
        type=_error,
        metavar="RMS",
        help="the smallest stream with at most this RMS error, in quantiser steps",
    )
    target.add_argument(
        "--bitrate",
        type=_bitrate,
        metavar="BITS_PER_S",
        help="the most exact stream within this bit rate, such as 2000 or 2k",
    )
    group.add_argument(
        "--intra-every",
        type=positive_number,
        metavar="SECONDS",
        help="put an I plane, at which a player can join, this often",
    )
    group.add_argument(
        "--method", choices=METHODS, help="for a .fbz (default: the one that does best)"
    )


def rate_options(arguments: argparse.Namespace) -> RateOptions:
    return RateOptions(
        quant=arguments.quant,
        max_error=arguments.max_error,
        bitrate=arguments.bitrate,
        intra_every=arguments.intra_every,
        method=arguments.method,
    )


def positive_number(text: str) -> float:
    if not _number(text) > 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return _number(text)


def _quantiser(text: str) -> int:
    if _number(text) not in QUANTISERS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 31")
    return int(_number(text))


def _error(text: str) -> float:
    if not _number(text) >= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return _number(text)


def _bitrate(text: str) -> float:
    return 1000 * positive_number(text[:-1]) if text[-1:] in ("k", "K") else positive_number(text)


def _number(text: str) -> float:
    """NaN for anything but a finite number. A ratio such as 30000/1001 is one."""
    numerator, _, denominator = text.partition("/")
    try:
        number = float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
    return number if math.isfinite(number) else math.nan
