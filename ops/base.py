"""What all operators share: one error boundary, a reason for being greyed, and modal jobs."""

import os
import textwrap
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import bpy

from ..addon import worker
from ..addon.libraries import lack_of_libraries
from ..addon.live import LiveSession
from ..addon.settings.preferences import worker_environment
from ..addon.worker import Job, Worker
from ..codec.errors import FacewireError, FacewireWarning, InputError
from ..codec.progress import no_progress
from .ticking import Ticker

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

    Outcome = set[OperatorReturnItems]
else:
    Outcome = set

_POLL_INTERVAL_S = 0.1
_POPUP_LETTERS = 100

_starters: WeakKeyDictionary[Worker, type] = WeakKeyDictionary()


class FacewireOperator(bpy.types.Operator):
    """A subclass writes `run`, and does all that can fail before it changes the scene."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        """Why the operator cannot run now, in a few words that say what to do."""
        return None

    def run(self, context: bpy.types.Context) -> str:
        """Do the work, and return the message for the status bar."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context | None) -> bool:
        assert context
        if reason := cls.obstacle(context):
            cls.poll_message_set(reason)
        return not reason

    def execute(self, context: bpy.types.Context | None) -> Outcome:
        assert context
        return {"FINISHED"} if self.attempt(lambda: self.run(context)) else {"CANCELLED"}

    def attempt(self, step: Callable[[], str | None]) -> bool:
        """Run a step, report its message, notes or error, and say whether it succeeded."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FacewireWarning)
            try:
                message = step()
            except FacewireError as error:
                self.report({"ERROR"}, self._fitted_to_popup(str(error)))
                return False
        if message:
            self.report({"INFO"}, message)
        # The status bar shows only the last report.
        notes = (str(note.message) for note in caught if issubclass(note.category, FacewireWarning))
        for note in dict.fromkeys(notes):
            self.report({"WARNING"}, note)
        return True

    def _fitted_to_popup(self, message: str) -> str:
        """Blender's error popup never wraps, so a long path would push the remedy off it."""
        if bpy.app.background or not self.options.is_invoke:
            return message
        # The status bar drops the line breaks, and needs the spaces.
        return " \n".join(textwrap.wrap(message, _POPUP_LETTERS, break_on_hyphens=False))


class JobOperator(FacewireOperator):
    """Runs a job in the worker: modal with progress and Esc from a button, blocking from a script.

    A subclass writes `job` and `apply`. Only `apply` changes the scene, so it is one undo step.
    """

    # Without REGISTER there is no redo panel, each change in which would run the job again.
    bl_options = {"UNDO"}

    needs_own_process = True
    """False for a job that needs numpy alone. A script then runs it without the worker."""

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        """The job's function and its arguments. Keep no Blender data: undo may replace it."""
        raise NotImplementedError

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        raise NotImplementedError

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        if cls.needs_own_process and (reason := lack_of_libraries()):
            return reason
        return lack_of_time()

    def run(self, context: bpy.types.Context) -> str:
        if self.needs_own_process:
            self._start(context)
            return self.apply(context, self._worker.wait())
        job, arguments = self.job(context)
        result = job(progress=no_progress, **arguments)
        assert isinstance(result, bytes)
        return self.apply(context, result)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        """A subclass may open a dialog here instead, which calls `execute` when it is confirmed."""
        return self.execute(context)

    def execute(self, context: bpy.types.Context | None) -> Outcome:
        assert context
        if bpy.app.background or not self.options.is_invoke:
            return super().execute(context)
        if not self.attempt(lambda: self._start(context)):
            return {"CANCELLED"}
        self._ticker = Ticker(self, context, _POLL_INTERVAL_S)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        assert event
        if (event.type == "ESC" and event.value == "PRESS") or self._worker not in worker.running:
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._worker.finished:
            self._ticker.show(f"{self._worker.status}  (Esc cancels)")
            return {"PASS_THROUGH"}
        try:
            applied = self.attempt(lambda: self.apply(context, self._worker.wait()))
        finally:
            self.cancel(context)
        return {"FINISHED"} if applied else {"CANCELLED"}

    def cancel(self, context: bpy.types.Context | None) -> None:
        """Blender calls this too, when it loads another file or quits, or a dialog is closed."""
        if hasattr(self, "_ticker"):
            self._worker.stop()
            self._ticker.stop()

    def _start(self, context: bpy.types.Context) -> None:
        self._worker = Worker(*self.job(context), worker_environment())
        _starters[self._worker] = type(self)


class FACEWIRE_OT_cancel_job(FacewireOperator):
    """Stop the running job, and leave the scene as it is"""

    bl_idname = "facewire.cancel_job"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def run(self, context: bpy.types.Context) -> str:
        worker.stop_all()
        return ""


def job_of(operator: type[FacewireOperator]) -> Worker | None:
    """The running job that this operator started."""
    return next((job for job in worker.running if _starters.get(job) is operator), None)


def lack_of_time() -> str | None:
    """The obstacle for an operator that starts a worker."""
    return lack_of_rest() or ("Wait for the job, or press Esc" if worker.running else None)


def lack_of_rest() -> str | None:
    """The obstacle for an operator that keys or reads a pose, which a live session holds."""
    return "Stop Live first" if LiveSession.current else None


def browse(operator: bpy.types.Operator, context: bpy.types.Context | None) -> Outcome:
    """Open the file dialog, which calls the operator's `execute` when it is confirmed."""
    assert context
    assert context.window_manager
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


def chosen_path(text: str, what: str) -> Path:
    """The file that a path property names. `//` stands for the folder of the `.blend`."""
    if not text.strip():
        raise InputError(f"No {what} is chosen. Choose one, and try again.")
    return Path(os.path.abspath(bpy.path.abspath(text)))  # noqa: PTH100 (links stay as they are)
