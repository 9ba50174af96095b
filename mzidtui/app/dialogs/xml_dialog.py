"""A record's XML as the file has it."""

import textwrap
from typing import ClassVar

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.dialog import TextDialog
from mzidtui.widgets.pane import ShowXml

_MOST_CHARACTERS = 60_000
_STYLES = {r"</?[\w:.-]+|/?>": palette.BLUE, r'"[^"<\n]*"': palette.GREEN}


class XmlText:
    """Coloured XML whose long lines wrap under their own indentation."""

    def __init__(self, xml: str, first_line: int | None, marked_line: int | None) -> None:
        text = printable(xml[:_MOST_CHARACTERS], lines=True).expandtabs(2).rstrip()
        first, _, rest = text.partition("\n")
        # A record starts at its `<`, so its first line lacks the indentation that the rest have.
        text = textwrap.dedent(text) if first[:1].isspace() else f"{first}\n{textwrap.dedent(rest)}"
        self._lines = text.rstrip().split("\n")
        self._first_line, self._marked_line = first_line, marked_line
        self._left_out = len(xml) - _MOST_CHARACTERS

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        numbered = self._first_line is not None
        margin = len(str((self._first_line or 0) + len(self._lines))) + 1 if numbered else 0
        for number, line in enumerate(self._lines, self._first_line or 1):
            text = Text(line.lstrip())
            for pattern, style in _STYLES.items():
                text.highlight_regex(pattern, style)
            indent = min(len(line) - len(text), options.max_width // 3)
            style = "bold reverse" if number == self._marked_line else "dim"
            lead = Text(f"{number:>{margin - 1}}", style) if numbered else Text()
            for piece in text.wrap(console, max(options.max_width - margin - indent - 4, 10)):
                yield Text.assemble(lead, " " * (margin + indent - len(lead)), piece, no_wrap=True)
                lead = Text(" " * (margin + indent + 4))
        if self._left_out > 0:
            yield Text(
                f"… and {counted(self._left_out, 'more character')}; y copies all.", "italic"
            )


class XmlDialog(TextDialog):
    DEFAULT_CSS = """
    XmlDialog > #frame { width: 160; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "copy", "Copy", priority=True),
        Binding("x", "dismiss", show=False),
    ]

    def __init__(self, request: ShowXml) -> None:
        super().__init__(request.title, Text("Reading…", "dim"))
        self._request = request
        self._xml = ""

    def on_mount(self) -> None:
        Loader(self).run(self._request.fetch, self._show, self._explain)

    def _show(self, xml: str) -> None:
        self._xml = xml
        self.document.show(XmlText(xml, self._request.first_line, self._request.marked_line))

    def _explain(self, error: Exception) -> None:
        self.app.post_message(Failed(error))
        self.dismiss()

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self._xml)
