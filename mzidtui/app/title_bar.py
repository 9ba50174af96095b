"""The top line: which file is open, what is in it, and what needs attention."""

from collections.abc import Sequence
from pathlib import Path

from rich.text import Text

from mzidtui.charts import palette
from mzidtui.support.text import counted, printable
from mzidtui.widgets.line import StatusLine
from mzidtui.widgets.pane import Workspace


class TitleBar(StatusLine):
    DEFAULT_CSS = """
    TitleBar { background: $panel; }
    """

    def describe(self, paths: Sequence[Path], workspace: Workspace, unsaved: int) -> None:
        name = paths[0].name if paths else "mzidtui"
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        left, flags = Text.assemble((printable(name) + more, "bold")), []
        if unsaved:
            flags.append(Text(f"● {counted(unsaved, 'unsaved step')}", palette.BLUE))
        if metadata := workspace.metadata:
            engines = dict.fromkeys(one.name for one in metadata.software)
            engines.pop(metadata.format, None)
            about = [f"{metadata.format} {metadata.version or ''}".strip(), ", ".join(engines)]
            left.append(printable("".join(f" · {part}" for part in about if part)), "dim")
            if warnings := len(metadata.warnings):
                flags.append(Text(f"! {counted(warnings, 'warning')}", palette.colour("warning")))
        self.show(left, Text("  ").join(flags))
