"""Install a zip in a real Blender window, and use all of it by clicks.

python -m facewire.tools.window.walk dist/facewire-0.1.0-linux_x64.zip
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from . import ADDRESS_VARIABLE, CHAPTERS, SCREEN_PX
from .guide import write_pictures

_LONGEST_WALK_S = 3600


def walk(zip_path: Path, blender: str, folder: Path, chapters: Sequence[str]) -> bool:
    """Whether every chapter passed, with no error in a panel's or a gizmo's drawing either."""
    for name in "outputs", "screens":
        (folder / name).mkdir(parents=True, exist_ok=True)
    for stale in (folder / "screens").glob("failed-*"):
        stale.unlink()
    subprocess.run([sys.executable, "-m", f"{__package__}.inputs", folder / "inputs"], check=True)
    if "install" in chapters:
        shutil.rmtree(folder / "profile", ignore_errors=True)
    (folder / "profile").mkdir(exist_ok=True)
    screen = f"-screen 0 {SCREEN_PX[0]}x{SCREEN_PX[1]}x24 -nolisten tcp -nocursor -fbdir ."
    command = [
        *("xvfb-run", "-a", "-s", screen, "timeout", str(_LONGEST_WALK_S)),
        *(blender, "-noaudio", "--enable-event-simulate"),
        *("--python", str(Path(__file__).with_name("inside.py"))),
        *("--", str(folder), str(zip_path), *chapters),
    ]
    with _sender(folder, "receive" in chapters) as address:
        own = {"BLENDER_USER_RESOURCES": str(folder / "profile"), ADDRESS_VARIABLE: address}
        return _run(command, folder, os.environ | own)


@contextmanager
def _sender(folder: Path, is_wanted: bool) -> Iterator[str]:
    """A `facewire send` on a free port of this computer."""
    if not is_wanted:
        yield ""
        return
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    clip = next((folder / "inputs").glob("sent.*"))
    command = [str(Path(sys.executable).with_name("facewire")), "send", str(clip), "--loop"]
    with (
        (folder / "sender.log").open("w") as log,
        subprocess.Popen([*command, "--address", address], stdout=log, stderr=log) as sender,
    ):
        try:
            yield address
        finally:
            sender.terminate()


def _run(command: list[str], folder: Path, environment: dict[str, str]) -> bool:
    has_traceback = False
    with (
        (folder / "blender.log").open("w", buffering=1) as log,
        subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as blender,
    ):
        for line in blender.stdout or ():
            log.write(line)
            has_traceback |= "Traceback" in line
            if line.startswith("walk: "):
                print(line.removeprefix("walk: "), end="", flush=True)
    return blender.returncode == 0 and not has_traceback


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("zip", type=Path)
    parser.add_argument("--blender", default="blender", metavar="PROGRAM")
    parser.add_argument("--folder", type=Path, default=Path("build/window"))
    parser.add_argument("--only", nargs="+", choices=CHAPTERS, default=CHAPTERS, metavar="CHAPTER")
    parser.add_argument("--guide", type=Path, metavar="FOLDER", help="write the guide's pictures")
    options = parser.parse_args()
    folder = options.folder.resolve()
    if not options.zip.is_file():
        parser.error(f"{options.zip} is not there. Build it with `make extension`.")
    if not shutil.which("xvfb-run"):
        parser.error("xvfb-run is not on the PATH. Install the packages xvfb and xauth.")
    wanted = {*options.only, *(() if (folder / "profile").exists() else ("install",))}
    chapters = [name for name in CHAPTERS if name in wanted]
    if not walk(options.zip.resolve(), options.blender, folder, chapters):
        print(f"The walk failed. See blender.log and screens/ in {folder}.")
        return 1
    if options.guide:
        write_pictures(folder / "screens", options.guide)
    print(f"The walk passed. Look at {folder / 'screens'}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
