"""Protein hits by gel spot or sample, with their peptides."""

from typing import TYPE_CHECKING, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import Record
from mzidtui.routines.common import presence
from mzidtui.support.text import printable
from mzidtui.widgets.browse.proteins import protein_title
from mzidtui.widgets.browse.record_pane import MOST_LISTED, more_note, small_table
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.rows import Row

if TYPE_CHECKING:
    from mzidtui.routines.hits.report import Hits


def has_spots(dataset: Dataset) -> bool:
    """A peptide mass fingerprint, or runs that are all named after plate positions."""
    if presence.is_fingerprint(dataset):
        return True
    if not presence.has_several_runs(dataset):
        return False
    from mzidtui.routines.hits.spots import position_in

    return all(position_in(run.name) for run in dataset.metadata.runs)


class HitsPane(AddedTablePane):
    table_name = "hits"
    noun = "hit"
    leading = ("spot", "accession", "score", "matched_peaks", "q_value", "accepted", "description")
    named_by = ("accession", "spot")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "s", "ask('hits')", "Spots", tooltip="Give a table of spots, or write the whole report"
        )
    ]
    _hits: "Hits | None" = None

    def release(self) -> None:
        super().release()
        self._hits = None

    def make_table(self) -> Table:
        from mzidtui.routines.hits.report import HitChoices, find_hits

        self._hits = find_hits(self.results, chosen(self.workspace, "hits") or HitChoices())
        return self._hits.table

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.hits.layout import count_notes

        assert self._hits
        peptides = self.results.view(self._hits.peptides, within=Record("hits", row["_key"]))
        columns = ("proforma", "charge", "experimental_mass", "delta", "total_intensity")
        names = ("engine_scores", "score_type", "e_value", "p_value", "rms_error_ppm", "mass", "pi")
        notes = [*count_notes(self._hits.counts), *self._hits.notes]
        return Group(
            protein_title(row),
            small_table(peptides.page(0, MOST_LISTED), columns),
            *more_note(peptides.count(), "Enter lists them all"),
            Text(),
            facts((name, row[name]) for name in names),
            Text(),
            *(Text(printable(note), "dim") for note in notes),
        )
