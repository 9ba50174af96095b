"""A table with a filter above it and the details of its current row below."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from rich.console import RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.widget import Widget

from mzidtui.support.errors import MzidtuiError
from mzidtui.support.settings import unknown_name
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.document import Document, facts
from mzidtui.widgets.filtered_pane import FilteredPane
from mzidtui.widgets.headings import DIVISORS, as_typed
from mzidtui.widgets.list_line import ListLine
from mzidtui.widgets.pane import GoTo, Place, Workspace
from mzidtui.widgets.rows import Row, Rows, narrowed, view_of
from mzidtui.widgets.table import PagedTable

# A sort that is worked out at each load, since a step can change which score is the main one.
BEST_FIRST = "(best first)"

_SIDE_BY_SIDE_FROM = 150
_DETAIL_DELAY = 0.03
# Keys that act on the rows, and so wait for them. Others, like the arrows, never wait.
_ROW_KEYS = {"enter", *"eyYxpPimoFc"}
_SPLITS = ("-split", "-only-detail", "-only-table")


class TablePane(FilteredPane):
    """Shows the model's table named `table_name`, or by its place.

    Subclasses override `describe` and `descend`; `compose_detail` and `row_changed` for details
    that are more than text; `open_rows` for rows that are not a table of the model.
    """

    table_name: ClassVar[str] = ""
    noun: ClassVar[str] = "row"
    plural: ClassVar[str | None] = None
    leading: ClassVar[Sequence[str]] = ()
    hidden: ClassVar[Sequence[str]] = ()
    # For DIA results, these replace `leading` and add to `hidden`.
    leading_in_dia: ClassVar[Sequence[str]] = ()
    hidden_in_dia: ClassVar[Sequence[str]] = ()
    first_sort = BEST_FIRST
    empty_text: ClassVar[str] = "The file has no such rows."
    charter: ClassVar[str] = "mzidtui.routines.quality.value_counts:value_counts"
    # On a wide screen, put the details at the table's right instead of below it.
    detail_beside: ClassVar[bool] = True

    DEFAULT_CSS = """
    TablePane {
        & > #body { layout: vertical; }
        & #detail { height: 1fr; border-top: solid $border-blurred; }
        & #detail.-focused { border-top: solid $border; }
        &.-beside > #body { layout: horizontal; }
        &.-beside > #body > PagedTable { width: 3fr; }
        &.-beside #detail { width: 2fr; border-top: none; border-left: solid $border-blurred; }
        &.-beside #detail.-focused { border-top: none; border-left: solid $border; }
        &.-only-table #detail, &.-empty #detail { display: none; }
        &.-only-detail > #body { layout: vertical; }
        &.-only-detail > #body > PagedTable { height: 4; width: 1fr; }
        &.-only-detail #detail { width: 1fr; border-left: none; border-top: solid $border-blurred; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "descend", "Open", tooltip="Open this row's records"),
        Binding(
            "left_square_bracket",
            "sort(False)",
            "Sort",
            key_display="[ ]",
            id="sort-up",
            priority=True,
            tooltip="Sort by this column: [ up, ] down; again to undo",
        ),
        Binding("right_square_bracket", "sort(True)", show=False, id="sort-down", priority=True),
        Binding(
            "O", "order", "Order", show=False, id="order", tooltip="Best first, or in file order"
        ),
        Binding("c", "columns", "Columns", id="columns", tooltip="Choose the columns to show"),
        Binding(
            "F", "counts", "Counts", show=False, id="counts", tooltip="Chart this column's values"
        ),
        Binding("e", "export", "Export", id="export", tooltip="Export these rows and columns"),
        Binding("z", "zoom", "Zoom", id="zoom", tooltip="Enlarge the details or the table"),
        Binding("ctrl+c", "stop", "Stop", show=False, tooltip="Stop a slow sort or filter"),
    ]

    @dataclass
    class Export(Message):
        pane: "TablePane"

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.name_of_table = self.table_name or place.name
        self._chosen = workspace.default_columns.get(self.name_of_table, ())
        is_dia = workspace.is_dia
        self._hidden = (*self.hidden, *(self.hidden_in_dia if is_dia else ()))
        runs = [run.name for run in workspace.metadata.runs] if workspace.metadata else []
        leading = self.leading
        if is_dia and self.leading_in_dia:
            first, *rest = self.leading_in_dia
            leading = [first, *(name for name in rest if name != "run" or len(runs) > 1)]
        self.table = PagedTable(leading, self._hidden)
        self.table.columns.reworded = workspace.worded
        self.table.columns.shorten_runs(runs)
        self.table.moved, self.table.find_ambiguous = self.cursor_moved, self.find_ambiguous
        self.table.column_changed = self.show_status
        self.table.is_on_show = lambda: self.in_front
        self.detail = Document()
        self._list_line = ListLine()
        self._describer = Loader(self, delay=_DETAIL_DELAY)
        self._unfiltered: int | None = None
        self._split = 0
        self._released_key: Any = None
        # The filter and sort order being loaded, or else those on show.
        self._requested = (place.where, self.first_sort)
        self._sort = self.first_sort
        self._details_due = False

    def compose(self) -> ComposeResult:
        yield from self.compose_filter()
        yield self._list_line
        with Horizontal(id="body"):
            yield self.table
            with Horizontal(id="detail"):
                yield from self.compose_detail()

    def compose_detail(self) -> ComposeResult:
        yield self.detail

    def main_part(self) -> Widget:
        return self.table

    def open_rows(self, where: str, sort: str) -> Rows:
        """Called in a thread."""
        from mzidtui.dataset.view import Record

        within = Record(*self.place.within) if self.place.within else None
        return self.results.view(self.name_of_table, where=where, sort=sort, within=within)

    def find_ambiguous(self, source: Rows, rows: list[Row]) -> set[int]:
        """The keys of those rows whose site is ambiguous. Called in a thread."""
        return set()

    def describe(self, row: Row) -> RenderableType:
        """The details of a row. Called in a thread."""
        return facts((name, value) for name, value in row.items() if not name.startswith("_"))

    def descend(self, row: Row) -> Place | None:
        """Where Enter leads."""
        return None

    def cursor_moved(self) -> None:
        """Change what is quick enough to be in the same frame as the cursor."""
        self.show_status()

    def row_changed(self, row: Row | None) -> None:
        if row is None:
            self._describer.forget()
            self.detail.show(None)
        else:
            self._describer.run(lambda: self.detail.prepare(self.describe(row)), self.detail.show)

    def on_mount(self) -> None:
        self._load(self.where, self.first_sort, self.place.key)

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(self.detail_beside and event.size.width >= _SIDE_BY_SIDE_FROM, "-beside")

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        # A class, since :focus-within would restyle the pane at every change of tab.
        details = self.query_one("#detail")
        details.set_class(details in event.widget.ancestors, "-focused")

    def release(self) -> None:
        self._released_key = self._key
        self._describer.forget()
        self.table.clear()

    def reload(self) -> None:
        self._unfiltered = None

        def start_again(error: Exception) -> None:
            # Undo can take away the column that the rows were filtered or sorted by.
            self.notify(f"Filter and sort cleared: {error}", severity="warning", markup=False)
            self._load("", self.first_sort, self._key)

        self._load(*self._requested, self._key, None if self.is_as_opened else start_again)

    @property
    def is_as_opened(self) -> bool:
        return self._requested == ("", self.first_sort)

    def shown(self) -> None:
        self.table.read_ahead()
        if self._details_due:
            self.call_after_refresh(self._update_details)

    @property
    def _key(self) -> Any:
        return (self.table.row or {}).get("_key") if self.table.pages else self._released_key

    def apply_filter(self, where: str) -> None:
        sort = self._requested[1]
        if (where, sort) == (self.where, self._sort) and self.table.pages:
            self.action_stop()
            self.accepted(where)
        else:
            self._load(where, sort, None if where else self._key)

    def _load(
        self, where: str, sort: str, key: Any, failed: Callable[[Exception], None] | None = None
    ) -> None:
        self._requested = (where, sort)
        order = sort
        if sort == BEST_FIRST:
            from mzidtui.dataset.best_first import best_first

            results = self.workspace.results
            order = best_first(results.dataset, self.name_of_table) if results else ""
        loaded = partial(self._loaded, where, sort, order)
        opened = partial(self._rows_with, [*self._chosen, *self.table.columns.shown], where, order)
        self.table.load(opened, key, loaded, failed or self._failed)
        self.show_status()

    def _rows_with(self, columns: Sequence[str], where: str, sort: str) -> Rows:
        rows = self.open_rows(where, sort)
        if view := view_of(rows):
            view.include(columns)
        return rows

    @property
    def _left_out(self) -> set[str]:
        """Columns that are slow to work out, and so wait until they are asked for."""
        view = view_of(self.table.pages.rows) if self.table.pages else None
        return view.left_out if view else set()

    def _failed(self, error: Exception) -> None:
        self._requested = (self.where, self._sort)
        if self.table.pages or not isinstance(error, MzidtuiError):
            self.refused(error)
        if not self.table.pages:
            self.table.empty_text = printable(str(error))
            self.add_class("-empty")
            self.show_status()

    def _loaded(self, where: str, sort: str, order: str) -> None:
        self._sort, self.table.sort = sort, order
        self.table.columns.unwanted = {*self._hidden, *self._left_out}
        if not where:
            self._unfiltered = self.table.count
        if self._chosen:
            self._show_chosen_columns()
        self.table.empty_text = self.workspace.worded(self._why_empty(where))
        self.table.arrange_columns()
        self.set_class(not self.table.count, "-empty")
        self._list_line.describe(self.table.pages.rows if where and self.table.pages else None)
        self.rows_loaded()
        self.accepted(where)

    def rows_loaded(self) -> None:
        """Called when a filter, a sort or a step has brought new rows."""

    def _show_chosen_columns(self) -> None:
        missing, self._chosen = self.table.columns.show_only(self._chosen), ()
        if missing and self.place.is_tab:
            said = (unknown_name("column", name, self.table.columns.names) for name in missing)
            title = f"Settings: [columns] {self.name_of_table}"
            self.notify("\n".join(said), title=title, severity="warning", timeout=10)

    def _why_empty(self, where: str) -> str:
        nothing = f"No {self.plural or self.noun + 's'}"
        if where:
            return f"{nothing} match this filter. Press / to change it, or Esc to go back."
        return (
            f"{nothing} belong to that row. Press Esc to go back."
            if self.place.within
            else self.empty_text
        )

    def on_paged_table_highlighted(self, event: PagedTable.Highlighted) -> None:
        event.stop()
        if not self._details_due:
            # The cursor is drawn before any thread starts to compete with the screen's.
            self._details_due = True
            self.call_after_refresh(self._update_details)

    def _update_details(self) -> None:
        if not (self._details_due and self.in_front):
            return
        self._details_due = False
        if self.table.row is not None or not self.table.count:
            self.row_changed(self.table.row)

    def ready_for(self, key: str) -> bool:
        loading = self.table.busy or (self.table.count and self.table.row is None)
        # Another tab may share the filter that has just been entered.
        needs_rows = key in _ROW_KEYS or (key.isdigit() and self.bar.is_open)
        return not (loading and needs_rows and not self.bar.has_focus)

    def column_names(self) -> Sequence[str]:
        return self.table.columns.names

    def summary(self) -> Text:
        if self.table.busy:
            return Text("working…", "italic")
        if not self.table.pages:
            return Text()
        text = Text(style="dim")
        if self.table.count and self.app.focused is not self.bar:
            column = self.table.column
            unit = f" / {DIVISORS[column]}" if column in DIVISORS else ""
            text.append(f"column {printable(as_typed(column))}{unit}  ")
        if self.table.count:
            text.append(f"row {self.table.cursor + 1:,}  ")
        total = self.table.count
        if self.where and self._unfiltered is not None:
            text.append(f"{total:,} of ", "not dim bold")
            total = self._unfiltered
        number = self.workspace.worded(counted(total, self.noun, self.plural))
        return text.append(number, "not dim bold")

    def command_values(self) -> Mapping[str, Any]:
        return {"table": self.name_of_table, "filter": self.where}

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "export" and not self.table.pages:
            return False
        pages = self.table.pages
        if action == "counts" and not (pages and pages.count and view_of(pages.rows)):
            return False
        if action == "descend" and not (self.table.row and self.descend(self.table.row)):
            return False
        return super().check_action(action, parameters) and (action != "stop" or self.table.busy)

    def action_descend(self) -> None:
        if (row := self.table.row) and (place := self.descend(row)):
            self.post_message(GoTo(place))

    def action_sort(self, descending: bool) -> None:
        sort = "-" * descending + self.table.column
        where, before = self._requested
        before = self.table.sort if before == BEST_FIRST else before
        self._load(where, "" if sort == before else sort, None)

    def action_order(self) -> None:
        where, before = self._requested
        self._load(where, "" if before == self.first_sort else self.first_sort, None)

    def on_paged_table_header_clicked(self, event: PagedTable.HeaderClicked) -> None:
        self.action_sort(self.table.sorted_by == event.column)

    def action_stop(self) -> None:
        self.table.cancel()
        self._requested = (self.where, self._sort)
        self.show_status()

    def action_columns(self) -> None:
        from mzidtui.widgets.column_picker import ColumnPicker

        def hide(hidden: set[str] | None) -> None:
            if hidden is not None:
                self.table.columns.hidden = hidden
                self.table.arrange_columns(self.table.column)
                if self._left_out - hidden:
                    self._load(*self._requested, self._key)

        self.app.push_screen(ColumnPicker(self.table.columns), hide)

    def action_counts(self) -> None:
        from mzidtui.widgets.counts_dialog import CountsDialog

        if view := self.table.pages and view_of(self.table.pages.rows):
            self.app.push_screen(
                CountsDialog(view, self.table.column, self.charter),
                lambda where: self.apply_filter(narrowed(view, where)) if where else None,
            )

    def action_export(self) -> None:
        self.post_message(self.Export(self))

    def next_split(self) -> None:
        self.remove_class(_SPLITS[self._split])
        self._split = (self._split + 1) % len(_SPLITS)
        self.add_class(_SPLITS[self._split])

    def action_zoom(self) -> None:
        self.next_split()
        self.take_focus()
