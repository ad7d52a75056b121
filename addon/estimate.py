"""What an export would come to, worked out in the background while its dialog is open."""

import warnings
from collections.abc import Mapping

from ..codec.clip import Clip
from ..codec.errors import FacewireError
from .jobs.files import clip_argument, measure_clip
from .worker import Worker


class Estimate:
    def __init__(self, clip: Clip) -> None:
        self._clip = clip_argument(clip)
        self._known: dict[str, list[str]] = {}
        self._setting = ""
        self._worker: Worker | None = None

    def lines(self, extension: str, options: Mapping[str, object]) -> list[str] | None:
        """Size, bit rate and error, or why the setting fails. None until that is known."""
        setting = repr((extension, options))
        if setting != self._setting:
            self.stop()
            self._setting = setting
            if setting not in self._known:
                arguments = {"clip": self._clip, "extension": extension, "options": options}
                self._worker = Worker(measure_clip, arguments)
        if self._worker and self._worker.finished:
            with warnings.catch_warnings(record=True) as notes:
                warnings.simplefilter("always")
                try:
                    lines = self._worker.wait().decode().splitlines()
                except FacewireError as error:
                    lines = [str(error)]
            self._known[setting] = lines + [str(note.message) for note in notes]
            self._worker = None
        return self._known.get(setting)

    def stop(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker, self._setting = None, ""
