"""What every pane is given, and the messages by which it asks the app for something."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from textual.message import Message
from textual.widget import Widget

from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.model.metadata import Metadata
    from mzidtui.model.verdicts import Verdict
    from mzidtui.spectra.annotation.settings import Choices


@dataclass
class Workspace:
    """What the panes share. `results` is None until the files are indexed."""

    results: "Results | None" = None
    metadata: "Metadata | None" = None
    # The annotation settings that the user has chosen for the plots, if any.
    choices: "Choices | None" = None
    psm_filter: str = ""
    filter_history: list[str] = field(default_factory=list)
    note_history: list[str] = field(default_factory=list)
    # Gives a row a verdict as a step, and at once changes `results`. False if it cannot now.
    decide: "Callable[[Verdict, dict[str, Any]], bool]" = lambda verdict, row: False
    # Drops the keys that were typed ahead and have not yet had their turn.
    forget_keys: Callable[[], object] = lambda: None
    # The newest outcome of each command that was run, by the command's name.
    outcomes: dict[str, Any] = field(default_factory=dict)
    default_columns: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def is_dia(self) -> bool:
        from mzidtui.model.dia import is_dia

        return self.metadata is not None and is_dia(self.metadata)

    def worded(self, text: str) -> str:
        """The program's own text, with "precursor" for "PSM" in DIA results."""
        from mzidtui.model.dia import worded

        return worded(text, self.metadata)


@dataclass(frozen=True)
class Place:
    """A pane or table by name, narrowed to the rows that fit `where` and belong to `within`.

    `within` is a table's name and a row's key. `key` is the row for the cursor, and `label` names
    the place in the trail above the table.
    """

    name: str
    where: str = ""
    within: tuple[str, Any] | None = None
    key: Any = None
    label: str = ""
    is_tab: bool = False


@dataclass
class GoTo(Message):
    """Open `place` over this pane; Esc comes back."""

    place: Place


@dataclass
class ShowXml(Message):
    """Show what `fetch` returns in a thread; its first line has the number `first_line`."""

    title: str
    fetch: Callable[[], str]
    first_line: int | None = None
    marked_line: int | None = None


@dataclass
class AskCommand(Message):
    """Open a command's form, with some of its options filled in."""

    name: str
    values: Mapping[str, Any] = field(default_factory=dict)


class Pane(SurvivingWidget):
    """The content of a tab. It is built when first shown, from `self.results` and `self.place`."""

    DEFAULT_CSS = """
    Pane { height: 1fr; width: 1fr; }
    """

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__()
        self.workspace = workspace
        self.place = place
        # False while another pane covers it.
        self.in_front = True

    @property
    def results(self) -> "Results":
        assert self.workspace.results is not None
        return self.workspace.results

    @property
    def is_as_opened(self) -> bool:
        """Whether it can be reloaded unseen, having no filter or order that could be refused."""
        return False

    def reload(self) -> None:
        """Called when the pane is wanted, after a command, undo or redo changed the workspace."""
        self.call_later(self._rebuild)

    def verdicts_changed(self) -> None:
        """Like `reload`, when only verdicts by hand have changed. `release` has not been called."""
        self.release()
        self.reload()

    def return_to(self, step: int) -> bool:
        """Put the cursor where the step of this number was taken. False if it was not here."""
        return False

    async def _rebuild(self) -> None:
        await self.recompose()
        self.take_focus()

    def release(self) -> None:
        """Called on a hidden pane when the workspace changes: let go of the old results.

        `reload` follows before the pane is shown again.
        """

    def shown(self) -> None:
        """Called each time the pane comes into view."""

    def ready_for(self, key: str) -> bool:
        """False asks that a key wait a moment, since what it acts on is still loading."""
        return True

    def allow_focus_children(self) -> bool:
        return self.in_front

    def main_part(self) -> Widget:
        """What has the focus, unless the user has moved it."""
        return self.children[0]

    def take_focus(self, part: Widget | None = None) -> None:
        if self.in_front:
            self.screen.set_focus(part or self.main_part(), scroll_visible=False)

    def action_open(self, name: str, label: str) -> None:
        self.post_message(GoTo(Place(name, label=label)))

    def action_ask(self, command: str) -> None:
        self.post_message(AskCommand(command))

    def command_values(self) -> Mapping[str, Any]:
        """Defaults for forms opened from here, by option kind: `psm` (an id), `table`, `filter`."""
        return {}
