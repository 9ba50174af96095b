"""From the place of a finding to the XML there, and to the row of the open results."""

import re
from dataclasses import dataclass
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.mzidentml.chunks import PREFIX, masked
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.routines.validation.findings import Occurrence
from mzidtui.routines.validation.mztab import numbered_lines
from mzidtui.support.progress import Progress

_BYTES_BEFORE, _BYTES_AFTER = 600, 6000
_LINES_BEFORE, _LINES_AFTER = 2, 30


@dataclass(frozen=True)
class Excerpt:
    text: str
    first_line: int
    marked_line: int


def excerpt(path: Path, found: Occurrence, is_xml: bool) -> Excerpt:
    """The lines around a fault, cut short if the file has no line breaks."""
    line = found.line or 1
    if not is_xml:
        for number, text in numbered_lines(path, Progress()):
            if number == line:
                return Excerpt(text.replace("\t", "  "), line, line)
    position = found.position or 0
    start = max(position - _BYTES_BEFORE, 0)
    around = Utf8Text(path, lenient=True).read(start, position + _BYTES_AFTER)
    halves = around[: position - start], around[position - start :]
    before, after = (re.sub("\r\n?", "\n", half.decode(errors="replace")) for half in halves)
    earlier = before.split("\n")
    if len(earlier) > 1 and start:
        del earlier[0]  # It may be only the end of a line.
    earlier = earlier[-_LINES_BEFORE - 1 :]
    text = "\n".join(earlier) + "\n".join(after.split("\n")[:_LINES_AFTER])
    return Excerpt(text, line - len(earlier) + 1, line)


def row_at(dataset: Dataset, path: Path, position: int) -> tuple[str, int] | None:
    """The table and key of the row that best shows the record at a position, if `path` is open."""
    sources = (at for at, one in enumerate(dataset.sources) if one.path.resolve() == path.resolve())
    if (source := next(sources, None)) is None:
        return None
    holds = f"source = {source:d} AND byte_start <= {position:d} AND byte_stop > {position:d}"
    for key, start in dataset.rows(f"SELECT key, byte_start FROM results WHERE {holds}"):
        text = masked(dataset.sources[source].text().read(start, position + 100))
        items = re.finditer(rb"<%sSpectrumIdentificationItem[\s/>]" % PREFIX, text)
        ordinal = sum(item.start() <= position - start for item in items) - 1
        query = f"SELECT min(key) FROM psms WHERE result_key = {key:d} AND ordinal >= {ordinal:d}"
        return None if (psm := dataset.value(query)) is None else ("psms", psm)
    peptides = f"SELECT key FROM peptides WHERE {holds}"
    for table, query in (
        ("groups", f"SELECT key FROM groups WHERE {holds}"),
        ("proteins", f"SELECT key FROM proteins WHERE {holds}"),
        ("proteins", f"SELECT protein_key FROM evidence WHERE {holds}"),
        ("psms", f"SELECT min(key) FROM psms WHERE peptide_key IN ({peptides})"),
    ):
        if (key := dataset.value(query)) is not None:
            return table, key
    return None
