"""What `validate` found: a row for each kind of problem, which leads to its record and its XML."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.charts import palette
from mzidtui.routines.validation import locations, wording
from mzidtui.routines.validation.findings import Occurrence, Verdict
from mzidtui.support.text import printable
from mzidtui.widgets.background import Loader
from mzidtui.widgets.document import facts
from mzidtui.widgets.pane import AskCommand, GoTo, Place, ShowXml, Workspace
from mzidtui.widgets.rows import ListColumn, ListRows, Row, Rows
from mzidtui.widgets.table_pane import TablePane

_COLUMNS = (
    ListColumn("level"),
    ListColumn("count", "integer"),
    ListColumn("line", "integer"),
    ListColumn("finding"),
    ListColumn("rule"),
    ListColumn("stage"),
)
_COLOURS = {"error": "error", "warning": "warning", "info": "muted"}


class FindingsPane(TablePane):
    noun = "finding"
    empty_text = "No rule found anything to report."
    detail_beside = False

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "inspect(True)", "Open", tooltip="Go to the record and show its XML"),
        Binding("x", "inspect(False)", "XML", tooltip="Show the file at this line"),
        Binding("n", "step(1)", "Next place", key_display="n N", tooltip="Step through its places"),
        Binding("N", "step(-1)", show=False),
        Binding("r", "repair", "Repair", tooltip="Write a repaired copy of the file"),
    ]

    def __init__(self, workspace: Workspace, place: Place) -> None:
        super().__init__(workspace, place)
        self.table.columns.widened.add("finding")
        self._chosen_places: dict[int, int] = {}
        self._opener = Loader(self)

    @property
    def verdict(self) -> Verdict:
        verdict: Verdict = self.workspace.outcomes["validate"].detail
        return verdict

    def open_rows(self, where: str, sort: str) -> Rows:
        rows = [
            {
                "level": finding.level.upper() if finding.level == "error" else finding.level,
                "count": case.count,
                "line": next(iter(case.lines), None),
                "finding": case.what,
                "rule": finding.rule.id,
                "stage": finding.rule.stage,
                "_finding": finding,
                "_case": case,
            }
            for finding in self.verdict.findings
            for case in finding.cases
        ]
        return ListRows(_COLUMNS, rows, where, sort)

    def reload(self) -> None:
        self._chosen_places.clear()
        super().reload()

    def summary(self) -> Text:
        verdict = self.verdict
        colour = palette.colour("good" if verdict.valid else "error")
        state = f"{printable(verdict.path.name)[-28:]}: {'valid' if verdict.valid else 'NOT valid'}"
        return Text.assemble((state, f"bold {colour}"), f"  {wording.totals(verdict.findings)}")

    def describe(self, row: Row) -> RenderableType:
        finding, case, found = row["_finding"], row["_case"], self._occurrence(row)
        places = Text()
        for other in case.occurrences:
            if other.line:
                places.append(str(other.line), "reverse" if other is found else "").append(" ")
        if unlisted := case.count - len(case.occurrences):
            places.append(f"and {unlisted:,} more", "dim")
        repair = " Press r to repair the usual cases." * finding.rule.fixable
        pairs = [
            ("Here", found.detail),
            ("Lines", places if case.lines else None),
            ("Why", finding.rule.explanation),
            ("Fix", finding.rule.fix + repair),
            ("Rule", f"{finding.rule.id} ({finding.rule.stage})"),
        ]
        title = Text(printable(case.what), f"bold {palette.colour(_COLOURS[finding.level])}")
        return Group(title, facts(pairs))

    def _occurrence(self, row: Row) -> Occurrence:
        places: Sequence[Occurrence] = row["_case"].occurrences
        return places[self._chosen_places.get(row["_key"], 0) % len(places)]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        row = self.table.row
        unavailable = {
            "export": True,
            "inspect": not (row and row["line"]),
            "step": not (row and len(row["_case"].occurrences) > 1),
            "repair": self.verdict.format == "mzTab",
        }
        return not unavailable.get(action) and super().check_action(action, parameters)

    def action_step(self, step: int) -> None:
        if row := self.table.row:
            self._chosen_places[row["_key"]] = self._chosen_places.get(row["_key"], 0) + step
            self.row_changed(row)

    def action_repair(self) -> None:
        self.post_message(AskCommand("repair", {"file": self.verdict.path}))

    def action_inspect(self, with_record: bool) -> None:
        if not (row := self.table.row):
            return
        found, path, results = self._occurrence(row), self.verdict.path, self.workspace.results
        is_xml = self.verdict.format != "mzTab"

        def look_up() -> tuple[locations.Excerpt, tuple[str, int] | None]:
            record = None
            if with_record and is_xml and results:
                record = locations.row_at(results.dataset, path, found.position or 0)
            return locations.excerpt(path, found, is_xml), record

        self._opener.run(look_up, partial(self._show, row["finding"]))

    def _show(self, title: str, found: tuple[locations.Excerpt, tuple[str, int] | None]) -> None:
        excerpt, record = found
        if record:
            self.post_message(GoTo(Place(record[0], key=record[1])))
        self.post_message(
            ShowXml(title, lambda: excerpt.text, excerpt.first_line, excerpt.marked_line)
        )
