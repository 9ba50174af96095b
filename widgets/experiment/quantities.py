"""Abundances and their ratios, or else spectral counts."""

from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common import presence
from mzidtui.routines.quantities.abundances import abundance_table
from mzidtui.routines.quantities.columns import Column, Level, columns_of, find_control
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable
from mzidtui.widgets.experiment.base import ChartedPane, chosen
from mzidtui.widgets.pane import Place
from mzidtui.widgets.rows import Row


class QuantitiesPane(ChartedPane):
    """Of proteins; of peptides if the place says so, or if only they have abundances."""

    table_name = "quantities"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "control", "Control", tooltip="Divide by the next study variable or assay"),
        Binding("i", "open('peptide_quantities', 'Peptides')", "Peptides"),
        Binding("s", "open('spectral_counts', 'Spectral counts')", "Spectral counts", show=False),
    ]
    _level: Level = "protein"
    _control: Column | None = None
    _has_peptides = False
    _asked: str | None = None
    _outcome: object = None

    def make_table(self) -> Table:
        dataset = self.results.dataset
        of_proteins = self.place.name == "quantities" and columns_of(dataset, "protein")
        self._level = "protein" if of_proteins else "peptide"
        self._columns: list[Column] = columns_of(dataset, self._level)
        self._has_peptides = bool(of_proteins and columns_of(dataset, "peptide"))
        if self._outcome is not (outcome := self.workspace.outcomes.get("quantities")):
            self._outcome, self._asked = outcome, chosen(self.workspace, "quantities")
        try:
            self._control = find_control(self._columns, self._asked) if self._columns else None
        except UsageError:
            self._control = self._columns[0]
        control = self._control.id if self._control else None
        return abundance_table(self.results, self._level, control)

    def summary(self) -> Text:
        control = f"control: {printable(self._control.label)}  " if self._control else ""
        return Text(control) + super().summary()

    def row_name(self, row: Row) -> str:
        return printable(row.get("accession") or row.get("proforma") or "")

    def descend(self, row: Row) -> Place:
        within = ("groups" if self._level == "protein" else "peptides", row["_owner"])
        return Place("psms", within=within, label=f"PSMs of {self.row_name(row)}")

    def chart_of(self, row: Row) -> Chart:
        from mzidtui.routines.quantities.charts import row_chart

        return row_chart(self.row_name(row), self._columns, row)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if parameters[:1] == ("peptide_quantities",) and not self._has_peptides:
            return False
        return super().check_action(action, parameters)

    def action_control(self) -> None:
        if self._control:
            following = (self._columns.index(self._control) + 1) % len(self._columns)
            self._asked = self._columns[following].id
            self.reload()


def has_only_counts(dataset: Dataset) -> bool:
    return presence.has_several_runs(dataset) and not presence.has_abundances(dataset)


class SpectralCountsPane(ChartedPane):
    table_name = "spectral_counts"
    named_by = ("accession", "run")
    empty_text = "No passing PSM has a protein."

    def chart_of(self, row: Row) -> Chart:
        from mzidtui.routines.quantities.counts import counts_by_run

        runs, counts = zip(*counts_by_run(self.results, row["_protein"]), strict=True)
        series = [Series("spectra", counts)]
        return Chart(row["accession"] or "", "bars", series, y_label="spectra", categories=runs)
