"""An app that reports an error and goes on, where Textual would end it and lose unsaved steps."""

from textual.app import App
from textual.worker import WorkerFailed

from mzidtui.widgets.textual_patches.surviving import Surviving


class SurvivingApp(App[None], Surviving):
    # What ended the app, to be reported once the terminal has been restored.
    failure: Exception | None = None

    def report_error(self, error: Exception) -> None:
        raise NotImplementedError

    def is_notifying(self, message: str) -> bool:
        return any(shown.message == message for shown in self._notifications)

    def _handle_exception(self, error: Exception) -> None:
        if isinstance(error, WorkerFailed) and isinstance(error.error, Exception):
            error = error.error
        if self.is_running:
            self.report_error(error)
        else:
            super()._handle_exception(error)

    def _fatal_error(self) -> None:
        """Replaces Textual's page of traceback."""
        self.failure = self._exception
        self._close_messages_no_wait()
