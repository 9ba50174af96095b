"""What the panes of groups, PSMs, peptides and proteins share: links between them, and XML."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.dataset.tables import TABLES
from mzidtui.dataset.view import Record
from mzidtui.support.text import printable
from mzidtui.widgets.document import plain
from mzidtui.widgets.headings import heading_of
from mzidtui.widgets.pane import GoTo, Place, ShowXml
from mzidtui.widgets.rows import Row, cell_of
from mzidtui.widgets.table_pane import TablePane

MOST_LISTED = 30
DECOY_STYLE = f"italic {palette.colour('decoy')}"
_PARENTS = {table.name: table.within for table in TABLES}
_TITLES = {"psms": "PSMs"}


def flags(row: Row) -> Text:
    """What a reader must know before trusting a row."""
    said = (
        (row.get("is_decoy"), "decoy", DECOY_STYLE),
        (row.get("is_contaminant"), "contaminant", palette.colour("warning")),
        (row.get("pass_threshold") is False, "does not pass", "dim"),
        (row.get("verdict"), f"{row.get('verdict')} by hand", "bold"),
        (row.get("note"), f"“{printable(row.get('note') or '')}”", "not bold italic"),
    )
    return Text.assemble(*((f"  {word}", style) for holds, word, style in said if holds))


def small_table(rows: Iterable[Row], columns: Sequence[str], current: Any = None) -> Table:
    """A few rows of another table, without the columns that are empty in all of them."""
    rows = list(rows)
    columns = [name for name in columns if any(row.get(name) is not None for row in rows)]
    grid = Table(box=None, padding=(0, 2, 0, 0), header_style="dim", pad_edge=False)
    for name in columns:
        numeric = any(isinstance(row.get(name), int | float) for row in rows)
        grid.add_column(
            plain(heading_of(name, numeric)),
            justify="right" if numeric else "left",
            no_wrap=numeric,
            overflow="ellipsis" if name == "description" else "fold",
        )
    for row in rows:
        style = DECOY_STYLE if row.get("is_decoy") else ""
        bold = " bold" if current is not None and row.get("_key") == current else ""
        cells = (Text(cell_of(row, name), no_wrap=name == "description") for name in columns)
        grid.add_row(*cells, style=style + bold)
    return grid


def more_note(total: int, what: str) -> list[Text]:
    left = total - MOST_LISTED
    return [Text(f"… and {left:,} more; {what}", "dim italic")] if left > 0 else []


class RecordPane(TablePane):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "link('psms')", "PSMs", id="psms", tooltip="List its PSMs"),
        Binding(
            "i",
            "link('peptides')",
            "Peptides",
            show=False,
            id="peptides",
            tooltip="List its peptides",
        ),
        Binding("p", "link('proteins')", "Proteins", id="proteins", tooltip="List its proteins"),
        Binding(
            "P", "link('groups')", "Groups", show=False, id="groups", tooltip="List its groups"
        ),
        Binding("x", "xml", "XML", id="xml", tooltip="Show the record's XML"),
    ]

    def row_name(self, row: Row) -> str:
        return printable(str(row.get("accession") or row.get("proforma") or row.get("id") or "row"))

    def place_of(self, table: str, row: Row, title: str = "") -> Place:
        """The rows of `table` that belong to `row`."""
        label = f"{title or _TITLES.get(table, table.title())} of {self.row_name(row)}"
        return Place(table, within=(self.name_of_table, row["_key"]), label=label)

    def related(self, table: str, row: Row, sort: str = "") -> tuple[list[Row], int]:
        """Blocks. The first rows of `table` that belong to `row`, and how many there are."""
        view = self.results.view(table, sort=sort, within=Record(self.name_of_table, row["_key"]))
        return view.page(0, MOST_LISTED), view.count()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "link" and self.name_of_table not in _PARENTS[str(parameters[0])]:
            return False
        return super().check_action(action, parameters) and (
            action not in ("link", "xml") or bool(self.table.count)
        )

    def action_link(self, table: str) -> None:
        if row := self.table.row:
            title = "Ranks of the spectrum" if table == self.name_of_table else ""
            self.post_message(GoTo(self.place_of(table, row, title)))

    def action_xml(self) -> None:
        if row := self.table.row:
            results, record = self.results, Record(self.name_of_table, row["_key"])
            self.post_message(ShowXml(f"XML of {self.row_name(row)}", lambda: results.xml(record)))
