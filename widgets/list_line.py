"""The line under a filter that is a list, which names the entries that were not found."""

import re

from rich.text import Text
from textual.widgets import Static

from mzidtui.charts import palette
from mzidtui.support.text import printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.rows import Rows, view_of

_LINES = 3
_MORE = "… The export (e) can list them all."


class ListLine(Static):
    DEFAULT_CSS = "ListLine { display: none; height: auto; padding: 0 1; }"

    def __init__(self) -> None:
        super().__init__(markup=False)
        self._loader = Loader(self)

    def describe(self, rows: Rows | None) -> None:
        """For rows that have been loaded, and so have read their filter."""
        view = view_of(rows) if rows else None
        if not (view and view.filter and view.filter.listed):
            self._loader.forget()
            self.display = False
            return

        def notes() -> tuple[list[str], bool]:
            from mzidtui.routines.handing_on.selection import list_notes

            return list_notes(view), bool(view.unmatched)

        self._loader.run(notes, lambda found: self._show(*found))

    def _show(self, notes: list[str], lacks_some: bool) -> None:
        first, *advice = map(printable, notes)
        advice = [re.sub(r"`(\w+)`", r":\1", one) for one in advice]  # as commands are typed here
        room = _LINES * (self.app.size.width - 12) - sum(map(len, advice))
        if len(first) > room:
            first = first[: max(room - len(_MORE), 40)].rpartition(" ")[0] + f" {_MORE}"
        colour = palette.colour("warning" if lacks_some else "good")
        self.update(Text(". ".join([first.rstrip("."), *advice]) if advice else first, colour))
        self.display = True
