import shutil
import socket
import sys
import time
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from facewire.benchmarks.batch.cluster import loopback_cluster
from facewire.cli.batch import cluster, ledger
from facewire.cli.batch.local import run_locally
from facewire.cli.batch.plan import tasks_for, videos_in
from facewire.cli.batch.task import Outcome, Task
from facewire.codec import InputError, SetupError
from facewire.tests.capture.face.conftest import acted
from facewire.tests.cli import batch_work

__all__ = ["acted"]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def states(table):
    return [line.split()[1] for line in table.splitlines()[1:] if line.startswith("in")]


def task_for(video, work=batch_work.copy, **options):
    output = video.with_suffix(".out")
    return Task(work, Namespace(video=video, output=output, **options), (output,))


def test_a_folder_goes_on_past_a_bad_video_and_is_skipped_next_time(
    cli, acted, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    shutil.copy(acted.path, "in/顔%d.MP4")
    for name in "bad.mp4", "._bad.mp4", "notes.txt":
        Path("in", name).write_text("not a video")
    options = "--frames", "0-7", "--mirror", "--gain", "head=2", "--parts", "mouth,head"
    batch = "track", "in", "-o", "out/day", "--format", "csv", "--report", "r.json", *options

    status, out, err = cli(*batch)
    assert (status, states(out)) == (1, ["failed", "tracked"])
    assert "1 tracked, 0 skipped and 1 failed" in err
    assert f"{Path('in/bad.mp4')} is not a video" in err
    made = files_in(Path("out/day"))
    assert made.keys() == {"顔%d.csv", "顔%d.r.json", ledger.FILE_NAME}
    assert cli("track", "in/顔%d.MP4", "-o", "alone.csv", *options)[0] == 0
    assert made["顔%d.csv"] == Path("alone.csv").read_bytes()

    Path("in/bad.mp4").unlink()
    status, out, err = cli(*batch, "--jobs", "1")
    assert (status, states(out), err) == (0, ["skipped"], "")


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["-o", "takes.fba"], 2, "OUT is a folder"),
        (["-o", "out", "--smoothing", "-1"], 2, "smoothing"),
        (["-o", "out", "--format", "csv", "--quant", "3"], 1, "not compressed"),
        (["-o", "a.mp4"], 1, "cannot be created"),
        ([".git", "-o", "out"], 1, "has no file that ends in"),
    ],
)
def test_what_would_fail_every_video_is_refused_at_once(
    cli, tmp_path, monkeypatch, words, status, cause
):
    monkeypatch.chdir(tmp_path)
    Path("a.mp4").write_text("precious")
    Path(".git").mkdir()
    result = cli("track", "a.mp4", "b.mp4", *words)
    assert result[:2] == (status, "")
    assert cause in result[2]


def test_videos_of_one_name_get_outputs_of_their_own():
    videos = videos_in([*map(Path, ["a.mp4", "a.mov", "b.mp4", "./b.mp4", "x/c.mp4", "y/C.mp4"])])
    tasks = tasks_for(videos, batch_work.copy, Namespace(), {"output": Path("out/fba")})
    names = [task.options.output.name for task in tasks]
    assert names == ["a.mp4.fba", "a.mov.fba", "b.fba", "x-c.mp4.fba", "y-C.mp4.fba"]
    with pytest.raises(InputError, match="the same output"):
        tasks_for([Path("a.mp4"), Path("A.mp4")], batch_work.copy, Namespace(), {})


def test_an_earlier_overlay_is_not_taken_for_a_video():
    videos = [Path("a.mp4"), Path("a.check.mp4")]
    tasks = tasks_for(videos, batch_work.copy, Namespace(), {"overlay": Path("check.mp4")})
    assert [task.video for task in tasks] == videos[:1]


def test_only_the_same_inputs_and_options_count_as_finished(tmp_path):
    video, head = tmp_path / "a.mp4", tmp_path / "head.glb"
    for path in video, head, video.with_suffix(".out"):
        path.write_text("first")

    def finished(**options):
        task = task_for(video, head=head, **options)
        return ledger.Ledger(tmp_path, [task]).finished(task) is not None

    def record():
        task = task_for(video, head=head, quant=0)
        ledger.Ledger(tmp_path, [task]).record(task, Outcome("tracked", ""))

    assert not finished(quant=0)
    record()
    assert finished(quant=0, jobs=3, added_later=None)
    assert not finished(quant=None)
    for path in video, head:
        path.write_text("the second")
        assert not finished(quant=0)
        record()
    cut_short = task_for(video, quant=9)
    ledger.Ledger(tmp_path, [cut_short]).forget([cut_short])
    assert not finished(quant=0)
    record()
    video.with_suffix(".out").unlink()
    assert not finished(quant=0)
    (tmp_path / ledger.FILE_NAME).write_text("[")
    assert not finished(quant=0)


def test_a_crash_costs_one_video(tmp_path):
    (tmp_path / "b").write_text("b")
    tasks = [task_for(tmp_path / "a", batch_work.crash), task_for(tmp_path / "b", span=(1, None))]
    crashed, copied = (outcome for _, outcome in run_locally(tasks, 1, lambda running: None))
    assert crashed.state == "failed"
    assert str(tmp_path / "a") in crashed.text
    assert (copied.state, copied.notes) == ("tracked", ("span is (1, None)",))


def test_a_cluster_makes_the_same_files_and_outlives_a_worker(cli, acted, tmp_path, monkeypatch):
    batch = "track", "take.mp4", "--format", "fba", "--frames", "0-7", "--points", "p.csv"
    stuck = task_for(Path("stuck"), batch_work.hang_once)
    with loopback_cluster() as farm, ThreadPoolExecutor(1) as pool:
        farm.add_workers(2)
        sockets = [own for p in farm.processes for own in psutil.Process(p.pid).net_connections()]
        assert {own.laddr.ip for own in sockets} == {"127.0.0.1"}
        # The workers are in another folder than the command.
        monkeypatch.chdir(tmp_path)
        shutil.copy(acted.path, "take.mp4")
        assert cli(*batch, "-o", "farm", "--scheduler", farm.address)[0] == 0
        assert cli(*batch, "-o", "here")[0] == 0
        assert files_in(Path("farm")) == files_in(Path("here"))

        Path("stuck").write_text("whole")
        run = pool.submit(list, cluster.run_on_cluster([stuck], farm.address, 1))
        while not (run.done() or Path("stuck.pid").exists()):
            time.sleep(0.05)
        workers = {process.pid: process for process in farm.processes[1:]}
        workers.pop(int(Path("stuck.pid").read_text())).kill()
        assert [outcome.state for _, outcome in run.result()] == ["tracked"]
        assert Path("stuck.out").read_text() == "whole"

        workers.popitem()[1].kill()
        monkeypatch.setattr(cluster, "WORKERLESS_TIMEOUT_S", 0)
        with pytest.raises(SetupError, match="no worker"):
            list(cluster.run_on_cluster([stuck], farm.address, 1))

        monkeypatch.setattr(cluster, "show_note", lambda text: farm.processes[0].kill())
        monkeypatch.setattr(cluster, "WORKERLESS_TIMEOUT_S", 60)
        monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 2)
        with pytest.raises(SetupError, match="has gone"):
            list(cluster.run_on_cluster([stuck], farm.address, 1))


def test_no_scheduler_and_no_dask(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        words = "track", "a.mp4", "-o", tmp_path / "a.fba", "--scheduler", address
        status, _, err = cli(*words)
        assert status == 1
        assert f"No Dask scheduler answers at {address}" in err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install distributed" in cli(*words)[2]
