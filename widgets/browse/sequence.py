"""A protein's sequence with its covered and modified residues marked."""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from mzidtui.charts import palette
from mzidtui.support.text import printable

if TYPE_CHECKING:
    from mzidtui.dataset.records import Evidence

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
