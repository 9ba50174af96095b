"""SDRF-Proteomics, and plainer tables of samples: a row for each run and label."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mzidtui.formats.importing.problems import quoted
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import Layout, possible_layouts
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded, read_head
from mzidtui.support.numbers import finite_number

MOST_BYTES = 64 * 2**20
NOT_AVAILABLE, NOT_APPLICABLE = "not available", "not applicable"
RUN = "run"
SOURCE = "source name"
ASSAY = "assay name"
TECHNOLOGY = "technology type"
ORGANISM = "characteristics[organism]"
ORGANISM_PART = "characteristics[organism part]"
BIOLOGICAL_REPLICATE = "characteristics[biological replicate]"
ACQUISITION = "comment[proteomics data acquisition method]"
INSTRUMENT = "comment[instrument]"
ENZYME = "comment[cleavage agent details]"
LABEL = "comment[label]"
FRACTION = "comment[fraction identifier]"
TECHNICAL_REPLICATE = "comment[technical replicate]"
DATA_FILE = "comment[data file]"
MODIFICATION = "comment[modification parameters]"
PRECURSOR_TOLERANCE = "comment[precursor mass tolerance]"
FRAGMENT_TOLERANCE = "comment[fragment mass tolerance]"
LABEL_FREE = "label free sample"
# Of SDRF-Proteomics 1.1, in its order.
REQUIRED = (
    *(SOURCE, ORGANISM, ORGANISM_PART, BIOLOGICAL_REPLICATE, ASSAY, TECHNOLOGY, ACQUISITION),
    *(INSTRUMENT, ENZYME, LABEL, FRACTION, TECHNICAL_REPLICATE, DATA_FILE),
)

_BRACKETED = re.compile(r"(characteristics?|comment|factor ?value) ?\[ ?(.*?) ?\]")
_KINDS = {"cha": "characteristics", "com": "comment", "fac": "factor value"}
_TMT = ("126", *(f"{mass}{kind}" for mass in range(127, 135) for kind in "NC"), "135N")
# People leave out the brackets, or use the word that their software has.
_SHORT_HEADINGS = {
    plain_name(re.sub(r".*\[", "", heading)): heading
    for heading in (*REQUIRED, RUN, MODIFICATION, PRECURSOR_TOLERANCE, FRAGMENT_TOLERANCE)
} | {
    "sample": SOURCE,
    "samplename": SOURCE,
    "species": ORGANISM,
    "fraction": FRACTION,
    "channel": LABEL,
    "enzyme": ENZYME,
    "acquisition": ACQUISITION,
    "acquisitionmethod": ACQUISITION,
    "file": RUN,
    "rawfile": RUN,
}


@dataclass(frozen=True)
class SampleRow:
    line: int
    cells: tuple[tuple[str, str], ...]  # each with its heading, which may repeat

    def values(self, heading: str) -> list[str]:
        """Those that are not missing."""
        return [cell for name, cell in self.cells if name == heading and not is_missing(cell)]

    def value(self, heading: str) -> str | None:
        return next(iter(self.values(heading)), None)

    @property
    def run(self) -> str | None:
        return self.value(RUN) or self.value(DATA_FILE)

    @property
    def label(self) -> str | None:
        return term_name(label) if (label := self.value(LABEL)) else None


@dataclass(frozen=True)
class SampleTable:
    path: Path
    line: int
    delimiter: str
    written: tuple[str, ...]  # the headings as the file has them
    headings: tuple[str, ...]  # in SDRF's spelling, or else in lower case
    rows: tuple[SampleRow, ...]


def is_missing(cell: str) -> bool:
    return cell.lower() in ("", NOT_AVAILABLE, NOT_APPLICABLE)


def term_name(cell: str) -> str:
    """The name in `AC=MS:1002038;NT=label free sample`, or else the cell."""
    found = re.search(r"(?i)(?:^|;)\s*NT\s*=([^;]*)", cell)
    return found[1].strip() if found else cell


def tmt_channels(plex: int) -> tuple[str, ...]:
    """In order of reporter mass."""
    if plex <= 6:
        return tuple(f"TMT{126 + number}" for number in range(plex))
    names = (*_TMT[:9], "131") if plex == 10 else _TMT[:plex]
    return tuple(f"TMT{name}" for name in names)


def heading_of(text: str) -> str:
    text = " ".join(text.lower().split())
    if found := _BRACKETED.fullmatch(text):
        return f"{_KINDS[found[1][:3]]}[{found[2]}]"
    return _SHORT_HEADINGS.get(plain_name(text), text)


def is_sdrf(path: Path) -> bool:
    layouts = possible_layouts(head_text(read_head(path)))
    return any(
        {"sourcename", "commentdatafile"} <= set(map(plain_name, one.header)) for one in layouts
    )


def read_samples(path: Path) -> SampleTable:
    """An SDRF file, or a table with a `run` column, however a spreadsheet has saved it."""
    text = samples_text(path)
    for layout in possible_layouts(text[: 2**18]):
        if {RUN, DATA_FILE} & set(map(heading_of, layout.header)):
            return samples_below(path, text, layout)
    raise InputError(
        f"{path} has no row of headings with `run` or `{DATA_FILE}`, and one or more others."
    )


def samples_text(path: Path) -> str:
    data = read_bounded(path, MOST_BYTES, "a table of samples")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook. Save its sheet as CSV or tab-separated text.")
    return head_text(data)


def samples_below(path: Path, text: str, layout: Layout) -> SampleTable:
    headings = tuple(map(heading_of, layout.header))
    rows = tuple(_rows(path, text, layout.line, layout.delimiter, headings))
    if not rows:
        raise InputError(f"{path} has no rows below its headings on line {layout.line}.")
    return SampleTable(path, layout.line, layout.delimiter, layout.header, headings, rows)


def _rows(
    path: Path, text: str, start: int, delimiter: str, headings: Sequence[str]
) -> Iterator[SampleRow]:
    below = "".join(text.split("\n", start)[start:])
    reader, line = csv.reader(io.StringIO(below), delimiter=delimiter, skipinitialspace=True), start
    try:
        for row in reader:
            first, line = line + 1, start + reader.line_num
            cells = [" ".join(cell.split()) for cell in row]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if any(delimiter in cell and "\n" in cell for cell in row):
                raise InputError(f"{path}, line {first}: a quotation mark is not closed.")
            if tuple(map(heading_of, cells)) == headings:
                continue
            cells += [""] * (len(headings) - len(cells))
            for place, cell in enumerate(cells):
                if cell and not "".join(headings[place : place + 1]):
                    raise InputError(f"{path}, line {first}: {quoted(cell)} is under no heading.")
            named = zip(headings, cells, strict=False)
            yield SampleRow(
                first, tuple((name, _value(name, cell)) for name, cell in named if name)
            )
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {error}.") from None


def _value(heading: str, cell: str) -> str:
    """Programs write the replicate 1 as 1.0, and fill fixed widths with NUL."""
    cell = cell.replace("\0", "")
    is_count = heading in (BIOLOGICAL_REPLICATE, TECHNICAL_REPLICATE, FRACTION)
    number = finite_number(cell.replace(",", ".")) if is_count else None
    return str(int(number)) if number is not None and number.is_integer() else cell


def sdrf_order(headings: Iterable[str]) -> list[str]:
    """The sample's columns, then the assay's, then the factors."""
    places = {SOURCE: 0, "characteristics": 1, "material type": 2, ASSAY: 3, TECHNOLOGY: 4}
    places["factor value"] = 6
    return sorted(headings, key=lambda heading: places.get(heading.partition("[")[0], 5))
