"""Make a talking face from text, or from a recording of speech.

In TEXT, <FAP n a T> moves FAP n to amplitude a over T ms, and <FAP 2 s a T> does so for
expression s (1 joy, 2 sadness, 3 anger, 4 fear, 5 disgust, 6 surprise) with a from 0 to 63.
"""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...capture.speech.options import SpeechOptions
from ...capture.speech.speaking.voices import languages
from ...codec import WRITABLE_EXTENSIONS, OutputError
from ...codec.clip import exact_rate
from ...codec.files import atomic_output, require_distinct
from ...codec.formats import check_output, write_file
from ..rate_options import add_rate_options, positive_number, rate_options
from ..terminal import UsageError, bad_values_as_usage, progress_bar


class _ListVoices(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: str | Sequence[Any] | None,
        option_string: str | None = None,
    ) -> None:
        print("\n".join(f"{code:24}{title}" for code, (_, title) in languages().items()))
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("text", nargs="?", metavar="TEXT", help="the words; may be left out with --recording")
    formats = " ".join(WRITABLE_EXTENSIONS)
    add("-o", "--output", type=Path, metavar="OUT", required=True, help=formats)
    add("--audio", type=Path, metavar="OUT.wav", help="write the sound too, for `render --audio`")
    add("--recording", type=Path, metavar="IN.wav", help="follow this sound or video file")
    add("--voice", default=SpeechOptions.voice, help=_VOICE)
    add("--list-voices", action=_ListVoices, nargs=0, help="list the languages, and exit")
    add("--speed", type=positive_number, default=SpeechOptions.speed, help="from 0.5 to 2")
    add("--fps", type=positive_number, default=SpeechOptions.fps, metavar="F", help="default: 25")
    add("--no-blinks", action="store_true", help="keep the eyes open")
    add("--no-head-motion", action="store_true", help="keep the head and the eyes still")
    add_rate_options(parser)


_VOICE = "a language such as en-us (default), de or fr+f3, or a Piper voice's .onnx file"


def run(arguments: argparse.Namespace) -> str:
    from ...capture.speech.dialogue import say

    if arguments.text is None and not arguments.recording:
        raise UsageError("give TEXT, or --recording, or both")
    options = _options(arguments)
    _check_outputs(arguments)
    with progress_bar() as progress:
        dialogue = say(arguments.text or "", options, arguments.recording, progress)
    with ExitStack() as unless_the_clip_fails:
        if arguments.audio:
            scratch = unless_the_clip_fails.enter_context(atomic_output(arguments.audio))
            scratch.write_bytes(dialogue.sound.wav_bytes())
        report = write_file(dialogue.clip, arguments.output, rate_options(arguments))
    sound = f" The sound is in {arguments.audio}." if arguments.audio else ""
    return f"Wrote {arguments.output}: {report}.{sound}"


def _options(arguments: argparse.Namespace) -> SpeechOptions:
    with bad_values_as_usage():
        return SpeechOptions(
            voice=arguments.voice,
            speed=arguments.speed,
            fps=exact_rate(arguments.fps),
            blinks=not arguments.no_blinks,
            head_motion=not arguments.no_head_motion,
        )


def _check_outputs(arguments: argparse.Namespace) -> None:
    check_output(arguments.output, rate_options(arguments))
    if not (audio := arguments.audio):
        return
    if audio.suffix.lower() != ".wav":
        raise OutputError(f"{audio} would be a WAV file. End its name with .wav.")
    require_distinct([audio], [arguments.recording])
