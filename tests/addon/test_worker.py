from pathlib import Path

import pytest

from facewire.addon import worker
from facewire.addon.worker import Worker
from facewire.codec import FacewireError, FacewireWarning
from facewire.tests.addon import jobs_for_tests as jobs

pytestmark = pytest.mark.blender


def test_progress_notes_and_results_arrive_from_a_process_without_blender():
    running = Worker(jobs.chatty, {"text": "顔"})
    with pytest.warns(FacewireWarning, match="Mind this"):
        assert running.wait() == "顔 False".encode()
    assert running.results[0] == b"first\n\0"
    assert running.status == "Working: 25%"
    assert not worker.running


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (jobs.refusing, "^The file is odd"),
        (jobs.lacking, "a_library_that_is_not_there.*playback work without it"),
        (jobs.crashing, r"status 9 \(out of luck\)"),
    ],
)
def test_a_failure_is_one_of_our_errors(job, message):
    with pytest.raises(FacewireError, match=message):
        Worker(job, {}).wait()


def test_stopping_ends_the_process():
    running = Worker(jobs.endless, {})
    worker.stop_all()
    assert running.finished
    assert running._process.poll() is not None


def test_the_worker_ends_when_blender_does():
    running = Worker(jobs.endless, {})
    while running.stage != "Waiting":
        running._listener.join(0.02)
    running._process.stdin.close()
    assert running._process.wait(timeout=30) == 1
    running.stop()


def test_a_cancelled_job_leaves_no_file_behind(tmp_path):
    running = Worker(jobs.writing, {"path": str(tmp_path / "take.mp4")})
    while not (running.done or running.finished):
        running._listener.join(0.02)
    assert Path(running.stage).is_dir()
    running.stop()
    assert not Path(running.stage).exists()
    assert not list(tmp_path.iterdir())
