"""The Spectra pane: a list of spectra above the plot of the current one."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget

from mzidtui.charts import palette
from mzidtui.routines.spectra.spectrum_views import scan_key
from mzidtui.spectra.annotation.settings import ions_text, losses_text
from mzidtui.spectra.drawing.ion_table import ion_table
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.drawing.wording import settings_text
from mzidtui.support.text import printable
from mzidtui.widgets.background import SECONDS_TO_PAINT, Loader
from mzidtui.widgets.document import facts
from mzidtui.widgets.pane import AskCommand, Place, Workspace
from mzidtui.widgets.rows import Row, Rows
from mzidtui.widgets.spectra.keys import JUDGING_KEYS, JUDGING_LETTERS, can_judge
from mzidtui.widgets.spectra.plot import Plot
from mzidtui.widgets.spectra.scenes import Subject
from mzidtui.widgets.spectra.view import SpectrumView
from mzidtui.widgets.table import FAR
from mzidtui.widgets.table_pane import TablePane

_IONS_BESIDE_FROM = 140


def _subject(row: Row) -> Subject:
    return Subject(row["_psm"], row["_key"] if "identified" in row else None)


def _details(scene: Scene, width: int) -> RenderableType:
    """The ion table, then how the spectrum was found and annotated."""
    shown = scene.shown
    header, store, annotation = shown.link.header, shown.link.store, shown.annotation
    pairs: list[tuple[str, object]] = [
        ("PSM", shown.match.id if shown.match else None),
        ("file", None if store is None else str(store.path or store.name)),
        ("spectrum", header.id if header else None),
        ("title", header.title if header else None),
        ("link", str(shown.link) if shown.match and store is not None else None),
        ("USI", shown.usi),
    ]
    if annotation and annotation.chains:
        pairs.append(("matching", settings_text(annotation)))
        if not annotation.recorded:
            pairs.append(("ions", ions_text(annotation.settings.ions)))
            pairs.append(("losses", losses_text(annotation.settings.losses)))
    warnings = [Text(printable(text), palette.colour("warning")) for text in scene.warnings]
    table = [ion_table(scene.sides[0], width), Text()] if scene.sides else []
    return Group(*warnings, *table, facts(pairs))


class SpectraPane(TablePane):
    """The plot has the focus, and the keys for moving through rows reach the table from there."""

    noun, plural = "spectrum", "spectra"
    leading = (
        *("spectrum_id", "proforma", "charge", "score", "q_value", "exp_mz", "precursor_mz"),
        *("identified", "total_ion_current", "precursor_intensity", "precursors"),
        *("rt_seconds", "ms_level", "peaks", "psms"),
    )
    leading_in_dia = ("proforma", "charge", "run", "q_value", "rt_seconds", "score")
    hidden = ("id",)
    empty_text = "The file has no spectra."
    detail_beside = False

    DEFAULT_CSS = """
    SpectraPane {
        & > #body > PagedTable { height: 22%; min-height: 4; }
        &.-empty > #body > PagedTable, &.-only-table > #body > PagedTable { height: 1fr; }
        &.-only-detail > #body > PagedTable { height: 2; min-height: 2; }
        & #detail > Document { display: none; width: 1fr; }
        &.-ions #detail > Document { display: block; }
        &.-ions SpectrumView { display: none; }
        &.-ions.-wide SpectrumView { display: block; }
        &.-ions.-wide #detail > Document { width: 43; border-left: solid $border-blurred; }
        &.-ions.-wide #detail > Document:focus { border-left: solid $border; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        *JUDGING_KEYS,
        Binding("i", "ions", "Ions", tooltip="Show or hide the ion table and the link's details"),
        Binding("a", "all_spectra", "All", tooltip="List unidentified spectra too, or stop"),
        Binding("E", "export_mgf", "Export these spectra as MGF", show=False),
        Binding("down,j", "row('move', 1)", "Next spectrum", show=False, priority=True),
        Binding("up,k", "row('move', -1)", "Previous spectrum", show=False, priority=True),
        Binding("pagedown,ctrl+f", "row('page', 1)", "Page down", show=False, priority=True),
        Binding("pageup,ctrl+b", "row('page', -1)", "Page up", show=False, priority=True),
        Binding("home,g", f"row('move', {-FAR})", "First spectrum", show=False, priority=True),
        Binding("end,G", f"row('move', {FAR})", "Last spectrum", show=False, priority=True),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.view = SpectrumView(workspace)
        self.view.hint = "Press A to attach the peak file now."
        self._ions_wanted: bool | None = None
        self._tabulator = Loader(self, delay=SECONDS_TO_PAINT)
        if place.within and place.within[0] == "psms":
            self.next_split()

    def compose_detail(self) -> ComposeResult:
        yield self.view
        yield self.detail

    def main_part(self) -> Widget:
        if self.has_class("-only-table") or self.has_class("-empty"):
            return self.table
        return self.detail if self.has_class("-ions") and not self.has_class("-wide") else self.view

    def open_rows(self, where: str, sort: str) -> Rows:
        # A peak file that was opened by itself has no results to list.
        if not self.results.dataset.count("results") and self.results.dataset.metadata.runs:
            self.name_of_table = "scans"
        return super().open_rows(where, sort)

    def release(self) -> None:
        super().release()
        self.view.release()

    def cursor_moved(self) -> None:
        super().cursor_moved()
        if (row := self.table.row) and not self.place.within:
            self.view.show_if_ready(*_subject(row))

    def row_changed(self, row: Row | None) -> None:
        if row is None:
            self.view.show(None)
        elif self.place.within and self.place.within[0] == "psms":
            self.view.show(self.place.within[1])
        else:
            nearby = [_subject(other) for other in self.table.nearby_rows]
            self.view.show_subject(_subject(row), nearby)

    def descend(self, row: Row) -> Place | None:
        if row["_psm"] is None:
            return None
        return Place("psms", within=("psms", row["_psm"]), label=f"PSMs of {row['spectrum_id']}")

    def command_values(self) -> Mapping[str, Any]:
        match = self.view.shown.match if self.view.shown else None
        return {**super().command_values(), **({"psm": match.id} if match else {})}

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width >= _IONS_BESIDE_FROM, "-wide")
        self._arrange()

    def on_plot_changed(self, event: Plot.Changed) -> None:
        event.stop()
        self._tabulate()

    def _arrange(self) -> None:
        wanted = self.has_class("-wide") if self._ions_wanted is None else self._ions_wanted
        if wanted != self.has_class("-ions"):
            self.set_class(wanted, "-ions")
            self._tabulate()

    def _tabulate(self) -> None:
        scene = self.view.scene
        if not self.has_class("-ions") or scene is None:
            self._tabulator.forget()
            self.detail.show(None)
            return
        width = 39 if self.has_class("-wide") else self.size.width - 3
        self._tabulator.run(lambda: self.detail.prepare(_details(scene, width)), self.detail.show)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "judge" and not can_judge(self.workspace, *parameters):
            return False
        if action == "row":
            return self.app.focused in (self.view, self.table)
        if action == "all_spectra" and self.place.within:
            return False
        return super().check_action(action, parameters)

    def action_row(self, how: str, amount: int) -> None:
        self.table.action_move(amount) if how == "move" else self.table.action_page(amount)

    def ready_for(self, key: str) -> bool:
        waits_as = "enter" if key in JUDGING_LETTERS else key
        return not self.view.is_opening and super().ready_for(waits_as)

    def action_judge(self, command: str) -> None:
        if self.place.within and self.place.within[0] == "psms":
            self.view.judge(command, self.place.within[1])
        elif row := self.table.row:
            self.view.judge(command, *_subject(row))

    def action_ions(self) -> None:
        self._ions_wanted = not self.has_class("-ions")
        self._arrange()
        self.take_focus()

    def action_all_spectra(self) -> None:
        before = self.name_of_table
        self.name_of_table = "spectra" if before == "scans" else "scans"
        self._unfiltered = None

        def stay(error: Exception) -> None:
            self.name_of_table = before
            self.refused(error)

        shown, key = self.view.shown, None
        if shown and before == "scans":
            key = shown.match.result_key if shown.match else None
        elif shown and shown.link.header:
            key = scan_key(shown.run_key, shown.link.header.position)
        self._load("", "", key, stay)

    def action_export_mgf(self) -> None:
        values = {"table": self.name_of_table, "where": self.where or None, "output": "spectra.mgf"}
        self.post_message(AskCommand("mgf", values))
