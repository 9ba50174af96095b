"""The frame that every dialog shares."""

from typing import ClassVar, TypeVar

from rich.console import RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Static

from mzidtui.support.text import printable
from mzidtui.widgets.document import Document
from mzidtui.widgets.key_hints import KeyHints
from mzidtui.widgets.textual_patches.surviving import Surviving

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None], Surviving):
    """A titled box over the panes, with its keys on the last line. Esc answers None."""

    DEFAULT_CSS = """
    Dialog {
        align: center middle;
        & > #frame {
            width: 96;
            max-width: 100%;
            height: auto;
            max-height: 100%;
            background: $surface;
            border: round $primary;
            border-title-style: bold;
            border-title-color: $foreground;
            padding: 0 1;
        }
        & KeyHints { dock: bottom; background: transparent; padding: 0; margin-top: 1; }
        & OptionList { background: transparent; scrollbar-size-vertical: 1; }
        & OptionList:nocolor > .option-list--option-highlighted { text-style: reverse; }
        & Document { background: transparent; padding: 0; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Close")]

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def compose(self) -> ComposeResult:
        with Vertical(id="frame") as frame:
            frame.border_title = Text(printable(self._title))
            yield from self.compose_body()
            yield KeyHints()

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError


class TextDialog(Dialog[None]):
    """Text to read and scroll."""

    DEFAULT_CSS = """
    TextDialog > #frame { width: 120; height: 90%; min-height: 24; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "dismiss", show=False),
        Binding("space", "page", "More", priority=True),
    ]

    def __init__(self, title: str, content: RenderableType | None = None) -> None:
        super().__init__(title)
        self.document = Document(content)

    def compose_body(self) -> ComposeResult:
        yield self.document

    def action_page(self) -> None:
        self.document.action_pages(1)


class MessageDialog(Dialog[None]):
    """A few lines, in a box no larger than they are."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,enter", "dismiss", show=False)]

    def __init__(self, title: str, content: Text) -> None:
        super().__init__(title)
        self._content = content

    def compose_body(self) -> ComposeResult:
        yield Static(self._content)
