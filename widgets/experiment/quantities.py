"""Abundances and their ratios, or else spectral counts."""

from dataclasses import replace
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts.data import Chart, Series
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common import presence
from mzidtui.routines.quantities.columns import Column, Level, columns_of
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable, telling_parts
from mzidtui.widgets.experiment.base import ChartedPane, chosen
from mzidtui.widgets.pane import AskCommand, Place
from mzidtui.widgets.rows import Row

_LONGEST_HEADING = 14


class QuantitiesPane(ChartedPane):
    """Of proteins; of peptides if the place says so, or if only they have abundances."""

    table_name = "quantities"
    detail_beside = False
    DEFAULT_CSS = """
    QuantitiesPane #detail { max-height: 18; }
    QuantitiesPane.-only-detail #detail { max-height: 100%; }
    """
    hidden = ("protein_group", "is_decoy", "is_contaminant")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "control", "Control", tooltip="Divide by the next condition or sample"),
        Binding("i", "open('peptide_quantities', 'Peptides')", "Peptides"),
        Binding("d", "ask('design')", "Design", tooltip="Give the samples their conditions"),
        Binding("n", "ask('normalise')", "Normalise", show=False, tooltip="Make the medians equal"),
        Binding("s", "open('spectral_counts', 'Spectral counts')", "Spectral counts", show=False),
    ]
    _level: Level = "protein"
    _control: Column | None = None
    _has_peptides = False
    _measure = ""
    _asked: str | None = None
    _outcome: object = None

    def make_table(self) -> Table:
        from mzidtui.routines.quantities import abundances

        dataset = self.results.dataset
        of_proteins = self.place.name == "quantities" and columns_of(dataset, "protein")
        self._level = "protein" if of_proteins else "peptide"
        self._columns = abundances.required_columns(dataset, self._level)
        self._has_peptides = bool(of_proteins and columns_of(dataset, "peptide"))
        self._measure = abundances.measure_of(dataset, self._level)
        if self._outcome is not (outcome := self.workspace.outcomes.get("quantities")):
            self._outcome, self._asked = outcome, chosen(self.workspace, "quantities")
        try:
            self._control = abundances.control_of(dataset, self._columns, self._asked)
        except UsageError:
            self._control = abundances.control_of(dataset, self._columns, None)
        self.table.columns.own_headings = _headings(self._columns, self._control)
        control = self._control.id if self._control else None
        return abundances.abundance_table(self.results, self._level, control, fullest_first=True)

    def summary(self) -> Text:
        # The headings of the ratios name the control.
        return Text(printable(self._measure) + "  " * bool(self._measure)) + super().summary()

    def row_name(self, row: Row) -> str:
        return printable(row.get("accession") or row.get("proforma") or "")

    def descend(self, row: Row) -> Place | None:
        within = ("groups" if self._level == "protein" else "peptides", row["_owner"])
        place = Place("psms", within=within, label=f"PSMs of {self.row_name(row)}")
        return place if row["psms"] else None

    def chart_of(self, row: Row) -> Chart:
        from mzidtui.routines.quantities.sample_charts import profile

        flag = row["flag"] and f"Left out of statistics: {row['flag']}"
        about = (flag, row.get("description") or row.get("proteins"))
        chart = profile(self.row_name(row), self._columns, row)
        return replace(chart, note=". ".join(filter(None, about)))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if parameters[:1] == ("peptide_quantities",) and not self._has_peptides:
            return False
        return super().check_action(action, parameters)

    def action_ask(self, command: str) -> None:
        self.post_message(AskCommand(command))

    def action_control(self) -> None:
        if self.table.pages:
            following = self._columns.index(self._control) + 1 if self._control else 0
            self._asked = self._columns[following % len(self._columns)].id
            self.reload()


def _headings(columns: list[Column], control: Column | None) -> dict[str, str]:
    """Names as the user spelt them. Long ones keep only what tells them apart."""
    short = {one.label: one.label for one in columns}
    for kind in {one.kind for one in columns}:
        names = [one.label for one in columns if one.kind == kind]
        short |= telling_parts(names) if max(map(len, names)) > _LONGEST_HEADING else {}
    endings = {ending: ending for ending in ("", " n", " CV %", " missing")}
    endings |= {f" / {control.label}": f" / {short[control.label]}"} if control else {}
    return {
        name + ending: heading + shown
        for name, heading in short.items()
        for ending, shown in endings.items()
    }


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
