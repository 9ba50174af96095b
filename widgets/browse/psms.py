"""PSMs, with the spectrum and the competing ranks of the one at the cursor."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, cast

from rich.console import Group, RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.protein_names import psm_genes
from mzidtui.dataset.records import Psm
from mzidtui.dataset.view import View
from mzidtui.routines.common.ambiguous_sites import ambiguous_among
from mzidtui.support.imports import load
from mzidtui.support.text import printable
from mzidtui.widgets.background import SECONDS_TO_PAINT, Loader
from mzidtui.widgets.browse.deciding import DecidingPane
from mzidtui.widgets.browse.peptides import (
    WARNING_STYLE,
    evidence_parts,
    modification_facts,
    peptide_title,
)
from mzidtui.widgets.browse.record_pane import more_note, small_table
from mzidtui.widgets.document import facts, heading, param_facts
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.rows import Row, Rows, view_of
from mzidtui.widgets.spectra.keys import JUDGING_KEYS, JUDGING_LETTERS, can_judge

if TYPE_CHECKING:
    from mzidtui.widgets.spectra.view import SpectrumView

BOTH_DETAILS_FROM = 130
# NumPy and the peak readers come with it, so it is imported once the rows are on screen.
_SPECTRUM_VIEW = "mzidtui.widgets.spectra.view:SpectrumView"


def _has_genes(dataset: Dataset) -> bool:
    return bool(dataset.count(psm_genes(dataset)))


class PsmsPane(DecidingPane):
    table_name = "psms"
    noun = "PSM"
    leading = (
        *("proforma", "charge", "score", "q_value", "error_ppm", "verdict", "note"),
        *("proteins", "gene", "rt_seconds", "rank"),
    )
    leading_in_dia = (
        *("proforma", "charge", "run", "q_value", "quantity", "rt_seconds", "verdict", "note"),
        *("proteins", "gene", "score", "peak_width_seconds", "error_ppm"),
    )
    # A precursor is alone in its result, which is named after it.
    hidden_in_dia = ("rank", "spectrum_id")
    empty_text = "This file holds no PSMs. Press ! for its warnings, or 8 for its search settings."
    detail_beside = False

    DEFAULT_CSS = """
    PsmsPane {
        & #detail { height: 55%; min-height: 13; }
        &.-only-detail #detail { height: 1fr; }
        & #detail > Document { width: 2fr; }
        & #plot { width: 3fr; }
        &.-narrow #detail > Document { display: none; }
        &.-text #detail > Document { display: block; }
        &.-text #plot { display: none; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("d", "swap", "Details", id="details", tooltip="Show details or the spectrum"),
        *JUDGING_KEYS,
        Binding("m", "link('psms')", "Ranks", id="psms", tooltip="List the ranks of its spectrum"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        if place.within and place.within[0] in ("psms", "spectra"):
            self.first_sort = "rank"
        super().__init__(workspace, place)
        self.spectrum: SpectrumView | None = None
        self._plot = Horizontal(id="plot")
        self._importer = Loader(self, delay=SECONDS_TO_PAINT)
        self._gene_finder = Loader(self, delay=SECONDS_TO_PAINT)

    def compose_detail(self) -> ComposeResult:
        yield self._plot
        yield self.detail

    def on_resize(self, event: events.Resize) -> None:
        was_narrow = self.has_class("-narrow")
        self.set_class(event.size.width < BOTH_DETAILS_FROM, "-narrow")
        if was_narrow and not self.has_class("-narrow"):
            self.row_changed(self.table.row)

    def find_ambiguous(self, source: Rows, rows: list[Row]) -> set[int]:
        modified = (row["_key"] for row in rows if "[" in (row["proforma"] or ""))
        return ambiguous_among(cast(View, source).dataset, modified)

    def rows_loaded(self) -> None:
        """Genes take a look at the whole file, so they follow the first rows."""
        super().rows_loaded()
        self._gene_finder.forget()
        pages = self.table.pages
        if pages and "gene" in self._left_out:
            self._gene_finder.run(partial(_has_genes, self.results.dataset), self._show_genes)

    def _show_genes(self, has_genes: bool) -> None:
        if has_genes and self.table.pages and (view := view_of(self.table.pages.rows)):
            view.include(["gene"])
            self.table.columns.unwanted.discard("gene")
            self.table.columns.empty |= {"gene"}  # until the rows that have it are in
            self.read_again(self._rereader)

    def accepted(self, where: str) -> None:
        super().accepted(where)
        if self.place.is_tab:
            self.workspace.psm_filter = where

    def shown(self) -> None:
        super().shown()
        if self.place.is_tab and self.workspace.psm_filter != self.where:
            self.apply_filter(self.workspace.psm_filter)

    def release(self) -> None:
        super().release()
        self._gene_finder.forget()
        if self.spectrum:
            self.spectrum.release()

    def reload(self) -> None:
        super().reload()
        if self.spectrum:  # it gets no new row while the details take its place
            self.spectrum.release()

    def descend(self, row: Row) -> Place:
        return self.place_of("spectra", row, "Spectrum")

    def command_values(self) -> Mapping[str, Any]:
        return {**super().command_values(), "psm": (self.table.row or {}).get("id")}

    def cursor_moved(self) -> None:
        super().cursor_moved()
        if self.spectrum and not self.has_class("-text") and (row := self.table.row):
            self.spectrum.show_if_ready(row["_key"])

    def row_changed(self, row: Row | None) -> None:
        if self.spectrum is None:
            if not self._importer.busy:
                self._importer.run(lambda: load(_SPECTRUM_VIEW), self._add_spectrum)
        elif not self.has_class("-text"):
            nearby = [other["_key"] for other in self.table.nearby_rows]
            self.spectrum.show(row["_key"] if row else None, nearby)
        if self.has_class("-text") or not self.has_class("-narrow"):
            super().row_changed(row)

    def _add_spectrum(self, view_type: type["SpectrumView"]) -> None:
        self.spectrum = view_type(self.workspace)
        self.spectrum.disable_messages(view_type.Changed)
        self._plot.mount(self.spectrum)
        self.call_after_refresh(lambda: self.row_changed(self.table.row))

    def ready_for(self, key: str) -> bool:
        is_opening = self.spectrum is not None and self.spectrum.is_opening
        return not is_opening and super().ready_for("enter" if key in JUDGING_LETTERS else key)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "judge" and not can_judge(self.workspace, *parameters):
            return False
        if (action, parameters) == ("link", ("psms",)) and self.workspace.is_dia:
            return False  # nothing competes, so there are no ranks
        return super().check_action(action, parameters)

    def action_judge(self, command: str) -> None:
        if not (row := self.table.row):
            return
        if self.spectrum is None:
            self._importer.forget()
            self._add_spectrum(load(_SPECTRUM_VIEW))
        if self.spectrum:
            self.spectrum.judge(command, row["_key"])

    def action_swap(self) -> None:
        self.toggle_class("-text")
        self.take_focus()
        self.row_changed(self.table.row)

    def describe(self, row: Row) -> RenderableType:
        if not (psm := Psm.by_key(self.results, row["_key"])):
            return Text()
        parts: list[RenderableType] = [peptide_title(row)]
        if "[" in (psm.proforma or "") and psm.site_rivals:
            rivals = printable(", ".join(rival.proforma or "" for rival in psm.site_rivals))
            parts.append(Text(f"Ambiguous site: ties with {rivals}", WARNING_STYLE))
        is_dia = self.workspace.is_dia
        error = None if psm.error_ppm is None else f"{psm.error_ppm:+.1f} ppm"
        precursor = (
            psm.exp_mz and f"m/z {psm.exp_mz:.4f}",
            psm.charge and f"charge {psm.charge}",
            error,
            psm.isotope_error and f"isotope {psm.isotope_error:+d}",
            psm.rt_seconds and f"{psm.rt_seconds / 60:.2f} min",
        )
        parts.append(
            facts(
                [
                    *modification_facts(psm.peptide),
                    ("Precursor", ", ".join(str(part) for part in precursor if part)),
                    ("Run", psm.run) if is_dia else ("Spectrum", f"{psm.spectrum_id} in {psm.run}"),
                    ("Title", psm.title),
                ]
            )
        )
        ranks, count = self.related("psms", row, sort="rank")
        if count > 1:
            table = small_table(ranks, ("rank", "proforma", "score", "error_ppm"), row["_key"])
            parts += [Text(), heading("Ranks"), table, *more_note(count, "m lists them all")]
        parts += evidence_parts(psm.evidence)
        terms = [*psm.scores.items(), *param_facts([*psm.params, *psm.spectrum_params])]
        return Group(*parts, Text(), heading("Scores and terms"), facts([*terms, ("id", psm.id)]))
