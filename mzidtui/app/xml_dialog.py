"""A record's XML as the file has it."""

import textwrap
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed, Loader
from mzidtui.widgets.dialog import TextDialog
from mzidtui.widgets.pane import ShowXml

_MOST_CHARACTERS = 60_000
_STYLES = {r"</?[\w:.-]+|/?>": palette.BLUE, r'"[^"<\n]*"': palette.GREEN}


def xml_text(xml: str, first_line: int | None = None, marked_line: int | None = None) -> Text:
    first, _, rest = printable(xml[:_MOST_CHARACTERS], lines=True).expandtabs(2).partition("\n")
    # A record starts at its `<`, so its first line has lost the indentation that the rest keep.
    whole = textwrap.dedent(f"{first}\n{rest}") if first[:1].isspace() else None
    lines = (whole or f"{first}\n{textwrap.dedent(rest)}").rstrip().split("\n")
    shown = []
    for number, line in enumerate(lines, first_line or 1):
        text = Text(line)
        for pattern, style in _STYLES.items():
            text.highlight_regex(pattern, style)
        if first_line is not None:
            style = "bold reverse" if number == marked_line else "dim"
            text = Text.assemble(
                (f"{number:>{len(str(first_line + len(lines)))}}", style), " ", text
            )
        shown.append(text)
    if (left_out := len(xml) - _MOST_CHARACTERS) > 0:
        shown.append(Text(f"… and {counted(left_out, 'more character')}; y copies all.", "italic"))
    return Text("\n").join(shown)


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
        self.document.show(xml_text(xml, self._request.first_line, self._request.marked_line))

    def _explain(self, error: Exception) -> None:
        self.post_message(Failed(error))
        self.dismiss()

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self._xml)
