"""What a program costs in time and memory, and videos long enough to show it. Unix only."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import av

if TYPE_CHECKING:
    from resource import struct_rusage

FACEWIRE = "from facewire.cli.main import main; main()"


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU, {self.peak_mb:.0f} MB)"


def cost_of(program: str, *arguments: str | Path) -> Cost:
    """Run Python source in a process of its own."""
    start_s = time.perf_counter()
    command = [sys.executable, "-c", program, *map(str, arguments)]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdout=log, stderr=log) as child,
    ):
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            log.seek(0)
            raise SystemExit(log.read().decode())
    return Cost(time.perf_counter() - start_s, usage.ru_utime + usage.ru_stime, peak_mb(usage))


def peak_mb(usage: "struct_rusage") -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def write_looped(source: Path, path: Path, duration_s: float) -> None:
    """Repeat a video's packets, so that it costs as much to decode as the source."""
    with av.open(str(path), "w") as output:
        with av.open(str(source)) as container:
            stream = output.add_stream_from_template(container.streams.video[0])
        for lap in itertools.count():
            with av.open(str(source)) as container:
                shift = lap * (container.streams.video[0].duration or 0)
                for packet in container.demux(video=0):
                    if packet.pts is None or packet.dts is None:
                        continue
                    packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                    if (packet.dts or 0) * packet.time_base >= duration_s:
                        return
                    packet.stream = stream
                    output.mux(packet)
