"""The proteins of the database, with their coverage."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.text import Text

from mzidtui.charts import palette
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.records import Evidence, Protein
from mzidtui.routines.common.ambiguous_sites import ambiguous_peptides
from mzidtui.routines.grouping.inference_table import shared_peptides
from mzidtui.support.text import printable
from mzidtui.widgets.browse.record_pane import (
    MOST_LISTED,
    RecordPane,
    flags,
    more_note,
    small_table,
)
from mzidtui.widgets.document import facts, heading, param_facts, plain
from mzidtui.widgets.pane import Place
from mzidtui.widgets.rows import Row, description_of

_BASES = re.compile("(?i)[ACGTUN]{30,}")
_BLOCK = 10
_MOST_RESIDUES = 10_000
_LONGEST_PROTEIN = 10**6
# A residue takes the highest mark that applies to it.
_BARE, _SHARED, _UNIQUE, _AMBIGUOUS, _MODIFIED = range(5)
_LEGEND = ("not covered", "SHARED", "UNIQUE", "AMBIGUOUS SITE", "MODIFIED")
_STYLES = (
    "dim",
    palette.colour("shared"),
    f"bold {palette.colour('unique')}",
    f"bold reverse {palette.colour('warning')}",
    f"bold underline {palette.colour('modified')}",
)
_BAR_CELLS = (("─", palette.GREY), ("═", _STYLES[_SHARED]), ("━", _STYLES[_UNIQUE]))


class Coverage:
    """Covered residues are capitals, so that they show without colour. Without a sequence, only
    the bar is drawn.
    """

    def __init__(
        self,
        sequence: str | None,
        length: int | None,
        evidence: Sequence["Evidence"],
        ambiguous: Collection[str] = (),
        shared: Collection[str] = (),
    ) -> None:
        """`ambiguous` and `shared` are peptides, as ProForma."""
        self._sequence = printable(sequence or "")
        size = len(self._sequence) or min(max(length or 0, 0), _LONGEST_PROTEIN)
        self._coverage, sites = bytearray(size), bytearray(size)
        for one in evidence:
            if one.start is None or one.stop is None or one.stop < one.start:
                continue
            mark = _SHARED if one.proforma in shared else _UNIQUE
            for at in range(max(one.start - 1, 0), min(one.stop, size)):
                self._coverage[at] = max(self._coverage[at], mark)
            mark = _AMBIGUOUS if one.proforma in ambiguous else _MODIFIED
            for location in one.modified_locations:
                at = min(max(one.start + location - 1, one.start), one.stop) - 1
                if 0 <= at < size:
                    sites[at] = max(sites[at], mark)
        self.marks = bytes(map(max, self._coverage, sites))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        if self.marks:
            yield self._bar(options.max_width)
        if not self._sequence:
            yield Text("The file has no sequence for this protein. :fasta adds it.", "dim italic")
            return
        margin = len(str(len(self._sequence)))
        per_line = max((options.max_width - margin) // (_BLOCK + 1), 1) * _BLOCK
        shown = min(len(self._sequence), _MOST_RESIDUES)
        for start in range(0, shown, per_line):
            line = Text.assemble((f"{start + 1:>{margin}}", "dim"), no_wrap=True)
            for block in range(start, min(start + per_line, shown), _BLOCK):
                line.append(" ")
                places = range(block, min(block + _BLOCK, shown))
                for mark, run in groupby(places, key=self.marks.__getitem__):
                    letters = "".join(self._sequence[at] for at in run)
                    line.append(letters.upper() if mark else letters.lower(), _STYLES[mark])
            yield line
        if shown < len(self._sequence):
            yield Text(f"… and {len(self._sequence) - shown:,} more residues", "dim italic")
        yield Text("  ").join(Text(_LEGEND[m], _STYLES[m]) for m in sorted(set(self.marks)))

    def _bar(self, width: int) -> Text:
        size = len(self.marks)
        covered = size - self.marks.count(_BARE)
        label = f" {covered / size:.1%} of {size:,}"
        cells = max(min(width - len(label), size), 1)
        bar = Text(no_wrap=True)
        for cell in range(cells):
            mark = max(self._coverage[cell * size // cells : (cell + 1) * size // cells])
            bar.append(*_BAR_CELLS[mark])
        return bar.append(label)


def protein_title(row: Row) -> Text:
    name = plain(row["accession"] or "unknown protein", "bold")
    return Text.assemble(name, flags(row), "  ", plain(description_of(row)))


def coverage_parts(
    dataset: Dataset, protein: Protein | None, evidence: Sequence[Evidence]
) -> tuple[RenderableType, RenderableType]:
    """Blocks. The marked sequence, and the peptides that cover it."""
    forms = {one.proforma or "" for one in evidence}
    ambiguous, shared = ambiguous_peptides(dataset, forms), shared_peptides(dataset, forms)
    places = sorted({(one.start or 0, one.stop or 0, one.proforma or "") for one in evidence})
    notes = (("shared", shared), ("ambiguous site", ambiguous))
    rows = (
        {
            "start": start or None,
            "end": stop or None,
            "peptide": form,
            "note": ", ".join(word for word, these in notes if form in these) or None,
        }
        for start, stop, form in places[:MOST_LISTED]
    )
    listed: tuple[RenderableType, ...] = (
        Text(),
        heading("Covering peptides"),
        small_table(rows, ("start", "end", "peptide", "note")),
        *more_note(len(places), "i lists them all"),
    )
    sequence, length = (protein.sequence, protein.length) if protein else (None, None)
    marked: RenderableType = Coverage(sequence, length, evidence, ambiguous, shared)
    if _BASES.fullmatch(sequence or ""):
        marked = Text("A nucleic acid sequence: the Frames tab places its peptides.", "dim italic")
    return marked, Group(*listed if places else ())


class ProteinsPane(RecordPane):
    table_name = "proteins"
    noun = "protein"
    first_sort = "-peptides_passing,-peptides"
    leading = (
        *("accession", "gene", "coverage", "peptides_passing", "description"),
        *("peptides", "psms", "score", "organism"),
    )
    empty_text = (
        "This file names no proteins, as is usual for de novo and spectral-library searches. "
        "3 shows its PSMs."
    )

    def descend(self, row: Row) -> Place:
        return self.place_of("peptides", row)

    def describe(self, row: Row) -> RenderableType:
        if not (protein := Protein.by_key(self.results, row["_key"])):
            return Text()
        coverage, peptides = coverage_parts(
            self.results.dataset, protein, protein.covering_evidence
        )
        terms = (param for param in protein.params if param.value != protein.description)
        computed = [("Mass", row.get("mass") and f"{row['mass']:,.0f} Da"), ("pI", row.get("pi"))]
        about = facts([*computed, *param_facts(terms)])
        return Group(protein_title(row), coverage, peptides, Text(), about)
