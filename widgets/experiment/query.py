"""The answer to the last `sql` command. It is asked again when the results change."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset.tables import Table
from mzidtui.support.text import printable
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.pane import AskCommand, Place, Workspace
from mzidtui.widgets.rows import Row


class QueryPane(AddedTablePane):
    table_name = "query"
    charter = "mzidtui.routines.handing_on.answer_chart:answer_chart"
    empty_text = "The answer has no rows. Press s to change the query."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "s", "edit", "Edit query", id="query", tooltip="Change the query, and run it again"
        ),
        Binding("F", "counts", "Chart", id="counts", tooltip="Chart this column"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self._query: str = chosen(workspace, "sql")

    def make_table(self) -> Table:
        from mzidtui.api.sql import answer_to

        return answer_to(self.results, self._query)

    def reload(self) -> None:
        if (query := chosen(self.workspace, "sql")) != self._query:
            # The filter and order of the last answer are about its columns.
            self._query, self._requested = query, ("", "")
        super().reload()

    def describe(self, row: Row) -> RenderableType:
        return Group(Text(printable(self._query), "dim"), super().describe(row))

    def descend(self, row: Row) -> None:
        return None

    def command_values(self) -> Mapping[str, Any]:
        return {}

    def action_edit(self) -> None:
        self.post_message(AskCommand("sql", {"query": self._query}))
