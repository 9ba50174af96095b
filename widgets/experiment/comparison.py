"""Files, engines or runs side by side."""

from collections.abc import Sequence
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset.tables import Table
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.pane import GoTo, Place
from mzidtui.widgets.rows import Row


class _ComparedPane(AddedTablePane):
    _lines: Sequence[tuple[str, str]] = ()

    def make_table(self) -> Table:
        from mzidtui.routines.comparison.counts import comparison_counts, count_lines
        from mzidtui.routines.comparison.tables import Comparison, SideOptions

        options = chosen(self.workspace, "compare") or SideOptions()
        comparison = Comparison(self.results, options)
        self._lines = count_lines(comparison_counts(comparison))
        table: Table = getattr(comparison, self.table_name.removeprefix("compared_"))()
        return table

    def describe(self, row: Row) -> RenderableType:
        return Group(facts(self._lines), Text(), super().describe(row))


class ComparePane(_ComparedPane):
    table_name = "compared_peptides"
    noun = "peptide"
    named_by = ("sequence",)
    empty_text = "No side identifies anything. Press s to choose other sides, or another FDR."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("p", "open('compared_proteins', 'Proteins')", "Proteins"),
        Binding(
            "d",
            "open('disagreements', 'Disagreements')",
            "Disagreements",
            tooltip="List the spectra that the sides explain differently",
        ),
        Binding(
            "o",
            "open('combinations', 'Combinations')",
            "Combinations",
            tooltip="Count the peptides and proteins in each combination of sides",
        ),
        Binding("s", "ask('compare')", "Sides", tooltip="Choose what to compare"),
    ]


class ComparedProteinsPane(_ComparedPane):
    table_name = "compared_proteins"
    noun = "protein"
    named_by = ("accession",)
    empty_text = "No side identifies a protein."


class CombinationsPane(_ComparedPane):
    table_name = "combinations"
    noun = "combination"
    leading = ("found_in", "peptides", "proteins")
    empty_text = "No side identifies anything."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("p", "proteins", "Proteins", tooltip="List the proteins of this combination")
    ]

    def descend(self, row: Row) -> Place:
        return Place("compare", _in_combination(row), label="Peptides")

    def action_proteins(self) -> None:
        if row := self.table.row:
            place = Place("compared_proteins", _in_combination(row), label="Proteins")
            self.post_message(GoTo(place))


def _in_combination(row: Row) -> str:
    return f"found_in = '{row['found_in']}'"


class DisagreementsPane(_ComparedPane):
    table_name = "disagreements"
    noun = "spectrum"
    plural = "spectra"
    named_by = ("spectrum_id",)
    empty_text = "The sides disagree on no identified spectrum that they have in common."
