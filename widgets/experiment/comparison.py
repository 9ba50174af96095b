"""Two files, engines or runs side by side."""

from collections.abc import Sequence
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset.tables import Table
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.rows import Row


class _ComparedPane(AddedTablePane):
    _lines: Sequence[tuple[str, str]] = ()

    def make_table(self) -> Table:
        from mzidtui.routines.comparison.tables import Comparison, SideOptions, count_lines

        options = chosen(self.workspace, "compare") or SideOptions()
        comparison = Comparison(self.results.dataset, options)
        self._lines = count_lines(comparison.counts())
        table: Table = getattr(comparison, self.table_name.removeprefix("compared_"))()
        return table

    def describe(self, row: Row) -> RenderableType:
        return Group(facts(self._lines), Text(), super().describe(row))


class ComparePane(_ComparedPane):
    table_name = "compared_peptides"
    noun = "peptide"
    named_by = ("sequence",)
    empty_text = "Neither side identifies anything. Press s to choose other sides, or another FDR."
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("p", "open('compared_proteins', 'Proteins')", "Proteins"),
        Binding(
            "d",
            "open('disagreements', 'Disagreements')",
            "Disagreements",
            tooltip="List the spectra that the two sides explain differently",
        ),
        Binding("s", "ask('compare')", "Sides", tooltip="Choose what to compare"),
    ]


class ComparedProteinsPane(_ComparedPane):
    table_name = "compared_proteins"
    noun = "protein"
    named_by = ("accession",)
    empty_text = "Neither side identifies a protein."


class DisagreementsPane(_ComparedPane):
    table_name = "disagreements"
    noun = "spectrum"
    plural = "spectra"
    named_by = ("spectrum_id",)
    empty_text = "The two sides disagree on no identified spectrum that they have in common."
