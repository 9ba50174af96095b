"""Scrolling text, for details and reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from mzidtui.charts import palette
from mzidtui.support.text import printable
from mzidtui.widgets.rows import cell_text
from mzidtui.widgets.textual_patches.surviving import Surviving

if TYPE_CHECKING:
    from mzidtui.model.metadata import Param

_UNITS = {"UO:0000169": "ppm", "UO:0000221": "Da", "UO:0000010": "s", "UO:0000031": "min"}


def plain(value: object, style: str = "") -> Text:
    """Anything from a file as text that is never read as markup or terminal codes."""
    return value if isinstance(value, Text) else Text(cell_text(value), style)


def heading(title: str) -> Text:
    return Text(printable(title), f"bold {palette.BLUE}")


def facts(pairs: Iterable[tuple[str, object]], name_width: int | None = None) -> Table:
    """Names beside their values, leaving out the empty ones."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", width=name_width, max_width=30, overflow="fold")
    grid.add_column(overflow="fold", ratio=1)
    grid.expand = True
    for name, value in pairs:
        if value is not None and value != "":
            text = value if isinstance(value, Text) else Text(cell_text(value, name))
            grid.add_row(plain(name), text)
    return grid


def param_value(param: "Param") -> str:
    unit = _UNITS.get(param.unit or "", param.unit)
    return f"{param.value} {unit}" if param.value and unit else param.value or ""


def param_facts(params: Iterable["Param"]) -> list[tuple[str, object]]:
    """Parameters for `facts`. One without a value is there to say that something holds."""
    return [(param.name or param.accession or "", param_value(param) or "✓") for param in params]


@dataclass(frozen=True)
class Wrapped:
    content: RenderableType | None
    width: int
    lines: list[Strip]


class Document(ScrollView, Surviving, can_focus=True):
    """Shows a Rich renderable, wrapped to its width. Pass `Text`, never a bare string."""

    DEFAULT_CSS = """
    Document {
        height: 1fr;
        padding: 0 1;
        background: $background;
        overflow: hidden auto;
        scrollbar-size: 0 1;
        scrollbar-gutter: stable;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j", "lines(1)", "Scroll down", show=False),
        Binding("up,k", "lines(-1)", "Scroll up", show=False),
        Binding("pagedown,ctrl+f,ctrl+d,space", "pages(1)", "Page down", show=False),
        Binding("pageup,ctrl+b,ctrl+u", "pages(-1)", "Page up", show=False),
        Binding("home,g", "pages(-1000000)", "Top", show=False),
        Binding("end,G", "pages(1000000)", "Bottom", show=False),
        Binding("y", "copy", "Copy the text", show=False),
    ]

    def __init__(self, content: RenderableType | None = None) -> None:
        super().__init__()
        self._content = content
        self._lines: list[Strip] = []
        self._width = 0

    @property
    def text(self) -> str:
        return "\n".join(line.text.rstrip() for line in self._lines)

    def prepare(self, content: RenderableType | None) -> Wrapped:
        """Do the slow part of `show`. May be called in a thread."""
        width, lines = self._width, []
        if content is not None and width > 0:
            console = Console(width=width, markup=False, highlight=False, emoji=False)
            lines = [Strip(line) for line in console.render_lines(content, pad=False)]
        return Wrapped(content, width, lines)

    def show(self, content: RenderableType | Wrapped | None) -> None:
        self._take(content if isinstance(content, Wrapped) else self.prepare(content))
        self.scroll_to(y=0, animate=False, immediate=True)

    def on_resize(self) -> None:
        if (width := self.scrollable_content_region.width) not in (0, self._width):
            self._width = width
            self._take(self.prepare(self._content))

    def _take(self, wrapped: Wrapped) -> None:
        self._content = wrapped.content
        self._lines = (
            wrapped if wrapped.width == self._width else self.prepare(self._content)
        ).lines
        self.virtual_size = Size(self._width, max(len(self._lines), self.size.height))
        self.refresh()

    def render_line(self, y: int) -> Strip:
        y += self.scroll_offset.y
        line = self._lines[y] if y < len(self._lines) else Strip([])
        return line.apply_style(self.rich_style).adjust_cell_length(self._width, self.rich_style)

    def action_lines(self, lines: int) -> None:
        self.scroll_to(y=self.scroll_offset.y + lines, animate=False, immediate=True)

    def action_pages(self, pages: int) -> None:
        self.action_lines(pages * max(self.size.height - 1, 1))

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self.text)
