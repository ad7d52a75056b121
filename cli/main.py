"""Parse the command line, run one command, and turn its outcome into text and an exit status."""

import argparse
import glob
import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..codec import FacewireError, FacewireWarning
from . import commands
from .terminal import UsageError, show_note

EXIT_BAD_INPUT = 1
EXIT_INTERRUPTED = 130


def run(command_line: Sequence[str]) -> int:
    """Run one command and return its exit status. A wrong command line exits with status 2."""
    arguments = _parser().parse_args(command_line)
    with warnings.catch_warnings():
        warnings.simplefilter("always", FacewireWarning)
        warnings.showwarning = lambda message, *_, **__: show_note(str(message))
        try:
            print(arguments.run(arguments), flush=True)
        except UsageError as error:
            arguments.parser.error(str(error))
        except FacewireError as error:
            print(f"facewire: {error}", file=sys.stderr)
            return EXIT_BAD_INPUT
        except MemoryError:
            print("facewire: out of memory. Use a shorter or smaller input.", file=sys.stderr)
            return EXIT_BAD_INPUT
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. Python flushes once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            print("facewire: interrupted.", file=sys.stderr)
            return EXIT_INTERRUPTED
    return 0


def main() -> NoReturn:
    # A file's name may be in a script that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = run(with_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    if "bpy" in sys.modules:
        # bpy 4.5 can hang while the interpreter shuts down.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def with_wildcards(words: Sequence[str]) -> list[str]:
    """Windows' shells leave `*.mp4` to the program. A word that matches no file stays as it is."""

    def matches(word: str) -> list[str]:
        pattern = "*".join(map(glob.escape, word.split("*")))
        return sorted(glob.glob(pattern)) if "*" in word else []  # noqa: PTH207 (any root)

    return [name for word in words for name in matches(word) or [word]]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="facewire", description="Performance capture, and MPEG-4 face and body animation."
    )
    parser.add_argument("--version", action="version", version=f"facewire {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for entry in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{entry.name}")
        help_text = command.__doc__ or ""
        subparser = subparsers.add_parser(
            entry.name, help=help_text.splitlines()[0], description=help_text, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run, parser=subparser)
    return parser
