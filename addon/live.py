"""A live session: the worker that brings frames, and the take that is recorded from them."""

from collections.abc import Mapping
from typing import ClassVar

from ..codec.clip import Clip
from ..codec.errors import FacewireError, warn
from ..codec.stream.frames import Recording
from . import worker
from .jobs.live import unpack_frame
from .settings.preferences import worker_environment
from .worker import Job, Worker


class LiveSession:
    """Starts at once. Call `newest` often until `is_over`, and then `finish` or `close`.

    current: the session that is running, if any.
    seconds: it ends by itself after this much animation, unless that is 0.
    """

    current: ClassVar["LiveSession | None"] = None

    def __init__(self, job: Job, arguments: Mapping[str, object], seconds: float = 0.0) -> None:
        self._worker = Worker(job, arguments, worker_environment())
        self._seconds = seconds
        self._played_s = 0.0
        self._is_stopping = False
        self._recording: Recording | None = None
        self._notes_before = 0
        LiveSession.current = self

    @property
    def is_recording(self) -> bool:
        return self._recording is not None

    @property
    def is_over(self) -> bool:
        has_ended = self._worker.finished and not self._worker.results
        return self._is_stopping or has_ended or self._worker not in worker.running

    @property
    def status(self) -> str:
        if self._recording is None:
            return self._worker.stage
        return f"Recording {float(self._recording.duration_s):.1f} s: {self._worker.stage}"

    def record(self) -> None:
        self._recording, self._notes_before = Recording(), len(self._worker.notes)

    def stop(self) -> None:
        self._is_stopping = True

    def newest(self) -> Clip | None:
        """Record the frames that have come since the last call, and return the last as a clip."""
        frame = None
        while self._worker.results and not self._is_stopping:
            frame = unpack_frame(self._worker.results.popleft())
            self._played_s += float(1 / frame.fps)
            is_full = self._recording is not None and not self._recording.add(frame)
            self._is_stopping = is_full or 0 < self._seconds < self._played_s + 1e-6
        if frame is None:
            return None
        return Clip.from_channels(frame.fps, {name: [v] for name, v in frame.values.items()})

    def finish(self) -> Clip | None:
        """Close, and return the take. A failure that leaves one is only a note."""
        recording = self._recording
        take = recording.to_clip() if recording and recording.frame_count else None
        notes, self._worker.notes = self._worker.notes[self._notes_before :], []
        try:
            if self._worker.finished and self._worker in worker.running:
                self._worker.wait()
        except FacewireError as error:
            if not (take and take.values.any()):
                raise
            notes.append(str(error))
        finally:
            self.close()
        for note in notes if take else []:
            warn(note)
        return take

    def close(self) -> None:
        """End the worker, and with it its hold on the camera."""
        self._worker.stop()
        if self._recording:
            self._recording.close()
        LiveSession.current = self._recording = None
