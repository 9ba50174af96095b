"""Protein hits by gel spot or sample, with their peptides."""

from typing import TYPE_CHECKING, Any, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import Record
from mzidtui.routines.common import presence
from mzidtui.support.options import changed_values
from mzidtui.support.text import printable
from mzidtui.widgets.browse.proteins import protein_title
from mzidtui.widgets.browse.record_pane import MOST_LISTED, more_note, small_table
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.pane import AskCommand, GoTo, Place
from mzidtui.widgets.rows import Row, Rows

if TYPE_CHECKING:
    from mzidtui.routines.hits.report import Hits

_ORIGIN = ("project", "sample", "gel", "plate", "well")


def has_spots(dataset: Dataset) -> bool:
    """A peptide mass fingerprint, or runs that are all named after plate positions."""
    if presence.is_fingerprint(dataset):
        return True
    if not presence.has_several_runs(dataset):
        return False
    from mzidtui.routines.hits.manifest import position_in

    return all(position_in(run.name) for run in dataset.metadata.runs)


class GelPane(AddedTablePane):
    """Its rows follow the choices with which `hits` was last run."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "manifest", "Manifest", tooltip="Give a manifest, or write the whole report")
    ]

    def choices(self) -> dict[str, Any]:
        given = chosen(self.workspace, "hits")
        return changed_values(given) if given else {}

    def find_hits(self) -> "Hits":
        from mzidtui.routines.hits.report import HitChoices, find_hits

        return find_hits(self.results, chosen(self.workspace, "hits") or HitChoices())

    def action_manifest(self) -> None:
        self.post_message(AskCommand("hits", self.choices()))


class HitsPane(GelPane):
    table_name = "hits"
    noun = "hit"
    leading = (
        *("gel", "spot", "accession", "score", "matched_peaks", "q_value", "accepted"),
        "description",
    )
    named_by = ("accession", "spot")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "map", "Map", tooltip="Show this spot on the map of its gel")
    ]
    _hits: "Hits | None" = None

    def release(self) -> None:
        super().release()
        self._hits = None

    def make_table(self) -> Table:
        self._hits = self.find_hits()
        return self._hits.table

    def open_rows(self, where: str, sort: str) -> Rows:
        self._source = self._source or self.make_table()
        within = Record(*self.place.within) if self.place.within else None
        return self.results.view(self._source, where, sort, within)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        is_below_map = action == "map" and bool(self.place.within)
        return not is_below_map and super().check_action(action, parameters)

    def action_map(self) -> None:
        spot = (self.table.row or {}).get("_spot")
        self.post_message(GoTo(Place("spots", key=spot, label="Spot map")))

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.hits.layout import count_notes

        assert self._hits
        peptides = self.results.view(self._hits.peptides, within=Record("hits", row["_key"]))
        listed = [
            {**one, "mass": one["experimental_mass"], "intensity": one["total_intensity"]}
            for one in peptides.page(0, MOST_LISTED)
        ]
        names = ("engine_scores", "score_type", "e_value", "p_value", "rms_error_ppm", "mass", "pi")
        origin = [(name, row[name]) for name in _ORIGIN if row[name]]
        notes = [*count_notes(self._hits.counts), *self._hits.notes]
        return Group(
            protein_title(row),
            small_table(listed, ("proforma", "charge", "mass", "delta", "intensity")),
            *more_note(peptides.count(), "Enter lists them all"),
            Text(),
            facts([*((name, row[name]) for name in names), *origin]),
            Text(),
            *(Text(printable(note), "dim") for note in notes),
        )
