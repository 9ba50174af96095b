"""The peptide-by-protein matrix of a group or its cluster, and each protein's reason."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.dataset.tables import Table
from mzidtui.routines.grouping.roles import MOST_COLUMNS, Matrix, Member, matrix
from mzidtui.support.text import counted, printable
from mzidtui.widgets.document import plain
from mzidtui.widgets.experiment.base import AddedTablePane
from mzidtui.widgets.pane import GoTo, Place
from mzidtui.widgets.rows import Row

_LEGEND = Text.assemble(
    ("U", f"bold {palette.colour('unique')}"),
    " unique  ",
    ("R", f"bold {palette.colour('razor')}"),
    " razor: assigned here  ",
    ("s", f"bold {palette.colour('shared')}"),
    " shared",
)
_SAME_MEANING = {(None, "leading"), ("representative", "leading"), ("leading", "same-set")}


def _reason(member: Member) -> Text:
    reason = Text.assemble((member.role, "bold"), "  ", plain(member.reason))
    stated = member.stated_role
    if (
        stated not in (None, member.role, "non-leading")
        and (stated, member.role) not in _SAME_MEANING
    ):
        reason.append(f" The file says {stated}.", "dim")
    return reason


class InferencePane(AddedTablePane):
    """Its place is within a group. The place named `cluster` shows the group's whole cluster."""

    table_name = "inference"
    noun = "peptide"
    named_by = ("sequence",)
    leading = ("sequence", "kind")
    empty_text = "The file gives this group no peptides."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "cluster", "Cluster", tooltip="Add the groups that share peptides with it"),
        Binding("t", "graph", "Graph", tooltip="Draw the cluster as a graph, and try a threshold"),
    ]
    matrix: Matrix | None = None

    def release(self) -> None:
        super().release()
        self.matrix = None

    def make_table(self) -> Table:
        if not self.place.within:
            return super().make_table()
        whole = self.place.name == "cluster"
        self.matrix = matrix(self.results.dataset, self.place.within[1], whole_cluster=whole)
        return self.matrix.table

    @property
    def _has_more(self) -> bool:
        return bool(self.matrix and self.matrix.other_groups) and self.place.name != "cluster"

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "graph":
            return bool(self.place.within)
        return (action != "cluster" or self._has_more) and super().check_action(action, parameters)

    def action_cluster(self) -> None:
        self.post_message(GoTo(Place("cluster", within=self.place.within, label="Cluster")))

    def action_graph(self) -> None:
        self.post_message(GoTo(Place("inference_graph", within=self.place.within, label="Graph")))

    def describe(self, row: Row) -> RenderableType:
        if not self.matrix:
            return super().describe(row)
        members, grid = self.matrix.members, Grid.grid(padding=(0, 1), expand=True)
        grid.add_column(justify="right")
        grid.add_column(max_width=24, overflow="fold")
        grid.add_column(ratio=1)
        for number, member in enumerate(members[:MOST_COLUMNS], 1):
            style = f"bold {palette.colour('identified')}" if row[str(number)] != "·" else ""
            name = Text(printable(member.accession) + " (decoy)" * member.is_decoy, style)
            grid.add_row(Text(str(number), style), name, _reason(member))
        notes = []
        if len(members) > MOST_COLUMNS:
            notes.append(f"The other {len(members) - MOST_COLUMNS:,} are in the table 'roles'.")
        if self._has_more:
            others = counted(self.matrix.other_groups, "other group")
            notes.append(f"Shared peptides connect it to {others}; o adds them.")
        notes.append("t draws the graph, with a score threshold to move.")
        return Group(_LEGEND, grid, *(Text(note, "dim italic") for note in notes))
