import threading
import time

import pytest

from facewire.capture.body.alongside import alongside


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_callers_thread_reports_the_progress(jobs):
    reports, heard = [], threading.Event()

    def progress(*report):
        reports.append((threading.current_thread(), *report))
        heard.set()

    def work(report):
        report("Working", 1, 2)
        return heard.wait(30)

    with alongside(work, progress, jobs) as result:
        assert result()
    assert reports[0] == (threading.current_thread(), "Working", 1, 2)


def test_a_failure_of_the_caller_stops_the_work():
    finished = []

    def work(report):
        for step in range(3000):
            report("Working", step, 3000)
            time.sleep(0.01)
        finished.append(True)

    with pytest.raises(KeyboardInterrupt), alongside(work, print, 2):
        raise KeyboardInterrupt
    assert not finished
