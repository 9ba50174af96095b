"""The motifs of sites and of peptides of one length, with the logo of the one at the cursor."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget

from mzidtui.charts.logo import Logo, draw_logo
from mzidtui.dataset.tables import Table
from mzidtui.widgets.background import Loader
from mzidtui.widgets.experiment.base import AddedTablePane, chosen
from mzidtui.widgets.pane import AskCommand, Place, Workspace
from mzidtui.widgets.rows import Row

if TYPE_CHECKING:
    from mzidtui.routines.peptides.motifs import Motifs


class LogoView(Widget):
    logo: Logo | None = None

    def show(self, logo: Logo | None) -> None:
        self.logo = logo
        self.refresh()

    def render(self) -> Text:
        return draw_logo(self.logo, *self.size).text() if self.logo else Text()


class MotifsPane(AddedTablePane):
    table_name = "motifs"
    noun = "motif"
    hidden = ("modification", "length")
    named_by = ("motif",)
    first_sort = ""
    DEFAULT_CSS = """
    MotifsPane #detail { height: 2.5fr; }
    MotifsPane.-beside #detail { width: 8fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "s", "save_logo", "Save logo", id="logo", tooltip="Save this logo, or narrow its PSMs"
        ),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.view, self._drawer = LogoView(), Loader(self, delay=0.03)
        self._motifs: Motifs | None = None
        self._options: Any = None
        self._asked_for: int | None = None

    def compose_detail(self) -> ComposeResult:
        yield self.view

    def make_table(self) -> Table:
        from mzidtui.routines.peptides.motifs import motifs

        options = chosen(self.workspace, "motif")
        self._motifs = found = motifs(self.results, options and options.where)
        if options is not self._options:
            self._options = options
            self._asked_for = found.chosen(self.results, options.modification, options.length)
        return found.listing

    def rows_loaded(self) -> None:
        if (key := self._asked_for) is not None:
            self._asked_for = None
            self._load("", "", key)

    def release(self) -> None:
        super().release()
        self._drawer.forget()
        self._motifs = None

    def row_changed(self, row: Row | None) -> None:
        if row is None or not (found := self._motifs):
            self._drawer.forget()
            self.view.show(None)
        else:
            self._drawer.run(lambda: found.logo(self.results, row["_key"]), self.view.show)

    def command_values(self) -> Mapping[str, Any]:
        return {}

    def action_save_logo(self) -> None:
        if row := self.table.row:
            values = {"length": row["length"], "where": self._options and self._options.where}
            values["modification"] = row["modification"] and row["motif"]
            values["output"] = f"{row['motif'].replace(' ', '_')}.svg"
            self.post_message(AskCommand("motif", values))
