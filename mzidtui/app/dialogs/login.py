"""The dialog that asks for the account or reviewer token of a private project."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid
from textual.widgets import Input, Static

from mzidtui.charts import palette
from mzidtui.services.credentials import Login, stored_login
from mzidtui.support.errors import MzidtuiError, UsageError
from mzidtui.support.text import printable
from mzidtui.widgets.dialog import Dialog

_HOW = "Paste the reviewer token that you were sent, or give an account and its password."
_PROMISE = "The secret goes only to PRIDE Archive, and is not saved."


class _SecretField(Input):
    def __init__(self) -> None:
        super().__init__(password=True, compact=True)

    def action_copy(self) -> None:
        """The clipboard is sent to the terminal, which may log it."""

    def action_cut(self) -> None:
        self.delete_selection()


class LoginDialog(Dialog[Login]):
    DEFAULT_CSS = """
    LoginDialog {
        & > #frame { width: 72; }
        & Grid { grid-size: 2; grid-columns: 16 1fr; grid-rows: 1; height: 4; margin: 1 0; }
        & #or { column-span: 2; color: $text-muted; text-style: italic; }
        & Input, & Input.-textual-compact { padding: 0 1; background: $foreground 6%; }
        & #problem { min-height: 2; color: $text-muted; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", "Log in", priority=True),
        Binding("down", "app.focus_next", "Field", key_display="↑ ↓"),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, accession: str, user: str | None, about: str, problem: str) -> None:
        super().__init__(f"Log in to {accession}")
        self._about, self._first_problem = f"{about} {_HOW}".strip(), problem
        self._token, self._password = _SecretField(), _SecretField()
        self._user = Input(user or "", "e-mail address", compact=True)
        self._problem = Static(Text(_PROMISE), id="problem")

    def compose_body(self) -> ComposeResult:
        yield Static(Text(self._about))
        yield Grid(
            *(Static("reviewer token"), self._token, Static("or", id="or")),
            *(Static("user"), self._user, Static("password"), self._password),
        )
        yield self._problem

    def on_mount(self) -> None:
        self.set_focus(self._password if self._user.value else self._token)
        if self._first_problem:
            self._show(self._first_problem)
        for user, field in ((None, self._token), ("@", self._password)):
            try:
                stored = stored_login(user, None)
            except MzidtuiError:
                continue
            field.placeholder = f"leave empty to use {stored.source}" if stored else ""

    def _show(self, problem: str) -> None:
        self._problem.update(Text(printable(problem), palette.colour("error")))

    def _login(self) -> Login | None:
        user = self._user.value.strip() or None
        if self._token.value and self._password.value:
            raise UsageError("Give either a token or a password, not both.")
        if self._token.value:
            return Login(None, self._token.value)
        if self._password.value:
            return Login(user or "", self._password.value)
        return stored_login(user, None)

    def action_submit(self) -> None:
        try:
            login = self._login()
        except MzidtuiError as problem:
            self._show(str(problem))
            return
        if login:
            self.dismiss(login)
        elif self.focused is self._user:
            self.set_focus(self._password)
        else:
            self._show("Type the password." if self._user.value else _HOW)
