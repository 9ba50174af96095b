"""One pass over an mzTab file's lines: its metadata, headers and rows, and whether it is whole."""

from collections import Counter
from dataclasses import dataclass

from mzidtui.dataset.losses import Droppable, Loss
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import CUT_OFF, PlainLines
from mzidtui.model.accounting import RecordCount
from mzidtui.model.metadata import Metadata
from mzidtui.support.text import counted

MOST_METADATA_ROWS = 200_000
HEADER_OF = {"PRT": "PRH", "PEP": "PEH", "PSM": "PSH", "SML": "SMH"}
_ROW_OF = {header: row for row, header in HEADER_OF.items()}


@dataclass(frozen=True)
class CopiedSection:
    """A section that the tables do not hold, so that saving copies it from the source."""

    prefix: str
    name: str
    kind: Droppable

    def count(self, rows: int) -> RecordCount:
        return RecordCount(f"{self.name} rows", rows, {"not PSMs": rows})

    def rows_in(self, metadata: Metadata) -> int:
        return sum(one.in_source for one in metadata.records if one.unit == self.count(0).unit)

    def loss(self, rows: int, remedy: str = "") -> Loss:
        return Loss(self.kind, f"the {self.name} section ({counted(rows, 'row')})", remedy)


COPIED_SECTIONS = (
    CopiedSection("PEP", "peptide", "peptide-section"),
    CopiedSection("SML", "small molecule", "small-molecules"),
)


class Outline:
    def __init__(self, lines: PlainLines) -> None:
        self.layouts: dict[str, Layout] = {}
        self.entries: dict[str, str] = {}
        self.units: dict[tuple[str, str], str] = {}  # by section and column
        self.rows: Counter[str] = Counter()
        starts: dict[str, str] = {}
        kind: str | None = None
        with open(lines.path, encoding="utf-8", newline="\n") as file:
            for number, line in enumerate(file, 1):
                if not (kind := starts.get(line[:4])):
                    cells = [cell.strip() for cell in line.split(lines.separator)]
                    self._read_line(number, kind := cells[0].upper(), cells)
                    starts = {row + lines.separator: row for row in self.layouts}
                self.rows[kind] += 1
        if lines.is_unfinished and kind in _ROW_OF:
            raise BadContentError(f"it ends in a section's header. {CUT_OFF}", lines.count)

    def _read_line(self, number: int, kind: str, cells: list[str]) -> None:
        if kind == "MTD":
            if len(cells) > 2:
                self._read_entry(number, cells[1].lower(), " ".join(filter(None, cells[2:])))
        elif section := _ROW_OF.get(kind):
            layout = Layout(number, "", tuple(cells))
            if self.layouts.setdefault(section, layout).header != layout.header:
                raise BadContentError(
                    f"a second {kind} row names other columns. Open joined files separately.",
                    number,
                )
        elif kind in HEADER_OF and kind not in self.layouts:
            raise BadContentError(f"a {kind} row comes before any {HEADER_OF[kind]} row.", number)
        elif kind not in ("COM", *HEADER_OF) and any(cells) and (self.entries or self.layouts):
            raise BadContentError(
                f"an mzTab row starts with MTD, PRT, PEP, PSM or the like, not {quoted(cells[0])}. "
                "Is the file cut off? If not, correct or remove the row.",
                number,
            )

    def _read_entry(self, number: int, key: str, value: str) -> None:
        if self.rows["MTD"] >= MOST_METADATA_ROWS:
            raise BadContentError(f"it has over {MOST_METADATA_ROWS:,} MTD rows, the limit.")
        # Each file numbers its runs and scores from 1, so those of two would be confused.
        if key in self.entries and self.layouts:
            raise BadContentError(
                f"{quoted(key)} is declared again after the results, so this is several mzTab "
                "files joined end to end. Open the separate files together instead.",
                number,
            )
        if key.startswith("colunit-"):
            column, _, unit = value.partition("=")
            self.units[key.removeprefix("colunit-"), column.strip().lower()] = unit.strip()
        else:
            self.entries[key] = value
