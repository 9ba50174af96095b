"""Scrolling text, for details and reports."""

from collections.abc import Iterable
from typing import ClassVar

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from mzidtui.charts import palette
from mzidtui.model.metadata import Param
from mzidtui.support.text import printable
from mzidtui.widgets.rows import cell_text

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


def param_value(param: Param) -> str:
    unit = _UNITS.get(param.unit or "", param.unit)
    return f"{param.value} {unit}" if param.value and unit else param.value or ""


def param_facts(params: Iterable[Param]) -> list[tuple[str, object]]:
    """Parameters for `facts`. One without a value is there to say that something holds."""
    return [(param.name or param.accession or "", param_value(param) or "✓") for param in params]


class Document(ScrollView, can_focus=True):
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

    def __init__(self, content: RenderableType | None = None, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._content = content
        self._lines: list[Strip] = []
        self._width = 0

    @property
    def text(self) -> str:
        return "\n".join(line.text.rstrip() for line in self._lines)

    def show(self, content: RenderableType | None) -> None:
        self._content = content
        self._wrap()
        self.scroll_to(y=0, animate=False, immediate=True)

    def on_resize(self) -> None:
        if self.scrollable_content_region.width != self._width:
            self._wrap()

    def _wrap(self) -> None:
        self._width = self.scrollable_content_region.width
        self._lines = []
        if self._content is not None and self._width > 0:
            console = self.app.console
            options = console.options.update(width=self._width, markup=False, highlight=False)
            lines = console.render_lines(self._content, options.reset_height(), pad=False)
            self._lines = [Strip(line) for line in lines]
        # A size that holds still while the text fits spares the screen a new layout.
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
