"""A batch from the command line: its options, its course, and the table that sums it up."""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from ...capture import models
from ...capture.cores import core_count
from ...codec import WRITABLE_EXTENSIONS, InputError
from ...codec.files import make_folder
from ..terminal import UsageError, progress_bar, show_note
from .cluster import run_on_cluster
from .ledger import Ledger
from .local import run_locally
from .plan import is_folder, tasks_for, videos_in
from .task import Outcome, Task, Work

_FORMATS = [extension.removeprefix(".") for extension in WRITABLE_EXTENSIONS]
_NOT_FOR_A_VIDEO = ("videos", "format", "scheduler", "again", "run", "parser")


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "batches",
        "With several videos or a folder of them, OUT is a folder, and each video's name goes "
        "before the names of the other outputs: --report r.json writes OUT/take1.r.json.",
    ).add_argument
    add(
        "--format",
        choices=_FORMATS,
        help="of the files in OUT (default: fba, or fbz with textures)",
    )
    add("--scheduler", metavar="ADDRESS", help="track on this Dask cluster")
    add("--again", action="store_true", help="track finished videos too")


def is_batch(arguments: argparse.Namespace) -> bool:
    return _fills_folder(arguments) or arguments.scheduler is not None


def run_batch(
    arguments: argparse.Namespace,
    work: Work,
    check: Callable[[argparse.Namespace], None],
    output_options: Sequence[str],
    kind: str,
) -> str:
    """Do `work` for each video. `check` refuses at once what it would refuse for all of them.

    output_options: those that name a file to write, with `output` first.
    kind: the format of the outputs in a folder, such as fba.
    """
    start_s = time.monotonic()
    tasks = _tasks(arguments, work, output_options, kind)
    check(tasks[0].options)
    ledger = Ledger(arguments.output, tasks) if _fills_folder(arguments) else None
    outcomes: dict[Task, Outcome] = {}
    if ledger and not arguments.again:
        outcomes = {task: earlier for task in tasks if (earlier := ledger.finished(task))}
    unfinished = [task for task in tasks if task not in outcomes]
    if ledger:
        ledger.forget(unfinished)
    for task, outcome in _attempts(unfinished, arguments) if unfinished else ():
        outcomes[task] = outcome
        if ledger and outcome.state == "tracked":
            ledger.record(task, outcome)
    print(_table([(task, outcomes[task]) for task in tasks]), flush=True)
    counts = Counter(outcome.state for outcome in outcomes.values())
    summary = (
        f"{counts['tracked']} tracked, {counts['skipped']} skipped and {counts['failed']} failed "
        f"in {time.monotonic() - start_s:.0f} s, into {arguments.output}."
    )
    if reasons := [outcomes[task].text for task in tasks if outcomes[task].state == "failed"]:
        raise InputError("\n  ".join([summary, *reasons]))
    return summary


def _fills_folder(arguments: argparse.Namespace) -> bool:
    first, *others = arguments.videos
    return bool(others or arguments.format or is_folder(first))


def _tasks(
    arguments: argparse.Namespace, work: Work, output_options: Sequence[str], kind: str
) -> list[Task]:
    options = {key: value for key, value in vars(arguments).items() if key not in _NOT_FOR_A_VIDEO}
    named: dict[str, Path] = {key: options[key] for key in output_options if options[key]}
    videos, folder = videos_in(arguments.videos), arguments.output
    if not _fills_folder(arguments):
        return [Task(work, argparse.Namespace(**options, video=videos[0]), tuple(named.values()))]
    if folder.suffix.lower() in WRITABLE_EXTENSIONS and not is_folder(folder):
        raise UsageError(f"OUT is a folder in a batch, not {folder}. --format picks the format")
    patterns = {
        key: folder / path if len(path.parts) == 1 else path for key, path in named.items()
    } | {"output": folder / kind}
    if not all(pattern.name for pattern in patterns.values()):
        raise UsageError("each of the other outputs needs a name, such as report.json")
    tasks = tasks_for(videos, work, argparse.Namespace(**options), patterns)
    for pattern in patterns.values():
        make_folder(pattern.parent)
    return tasks


def _attempts(tasks: list[Task], arguments: argparse.Namespace) -> Iterator[tuple[Task, Outcome]]:
    """Each task as it ends, with its notes and a progress bar."""
    # A long video that started last would leave the other cores idle.
    tasks = sorted(tasks, key=_size_bytes, reverse=True)
    ended = 0
    with progress_bar() as progress:

        def show(running: float = 0.0) -> None:
            percent = int(100 * (ended + running) / len(tasks))
            progress(f"Tracking {len(tasks)} videos", percent, 100)

        show()
        if arguments.scheduler is None:
            models.load(models.FACE)
            attempts = run_locally(tasks, min(arguments.jobs or core_count(), core_count()), show)
        else:
            attempts = run_on_cluster(tasks, arguments.scheduler, arguments.jobs or 1)
        with closing(attempts):
            for task, outcome in attempts:
                ended += 1
                show()
                for note in outcome.notes:
                    show_note(note if task.video.name in note else f"{task.video}: {note}")
                yield task, outcome


def _size_bytes(task: Task) -> int:
    try:
        return task.video.stat().st_size
    except OSError:
        return 0


def _table(results: list[tuple[Task, Outcome]]) -> str:
    rows = [("video", "result", "seconds", "output")]
    for task, outcome in results:
        seconds = "" if outcome.state == "skipped" else f"{outcome.seconds:.1f}"
        made = "" if outcome.state == "failed" else f"{task.outputs[0].name}: {outcome.text}"
        rows.append((str(task.video), outcome.state, seconds, made))
    width = max(len(row[0]) for row in rows)
    return "\n".join(
        f"{video:{width}}  {state:7}  {seconds:>7}  {made}".rstrip()
        for video, state, seconds, made in rows
    )
