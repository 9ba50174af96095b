"""A cluster drawn in layers: a line runs from each protein to its peptides, and on to their PSMs.

╭──── P1  leading
│ ╭── P2  subset, led by P1
●─●── PEPTIDEK ──● 45.2 ─× 12.0
●──── SAMPLER ───● 38.0
"""

import math
from dataclasses import dataclass

from rich.text import Text

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.routines.grouping.preview import Cluster, Preview, Standing
from mzidtui.support.text import counted
from mzidtui.widgets.rows import cell_text

_GONE = f"{palette.GREY} strike"
_CURSOR = "bold reverse"
_GROUP_COLOURS = (palette.BLUE, palette.GREEN, palette.PURPLE, palette.ORANGE, palette.TEAL)


@dataclass
class Cursor:
    """Rows count the proteins, then the peptides. `psm` is a place on a peptide's line."""

    row: int = 0
    psm: int | None = None
    first_protein: int = 0
    first_peptide: int = 0


def role_text(cluster: Cluster, standing: Standing | None) -> str:
    if standing is None:
        return "no PSM left"
    if standing.role == "leading" or standing.leader is None:
        return standing.role
    return f"{standing.role}, led by {cluster.proteins[standing.leader].accession}"


def slider(cluster: Cluster, limit: float, width: int) -> Text:
    """From keeping every PSM, at the left, to keeping only the best."""
    steps = cluster.psm_steps
    dropped = sum(step > limit for step in steps)
    at = min(math.ceil(dropped / max(len(steps) - 1, 1) * (width - 1)), width - 1)
    return Text.assemble(
        ("─" * at, palette.GREY), ("◆", "bold"), ("━" * (width - at - 1), palette.BLUE)
    )


def _scrolled(first: int, wanted: int, room: int, count: int) -> int:
    return max(min(max(first, wanted - room + 1), wanted, count - room), 0)


class GraphDrawing:
    """`places` gives the row and PSM of the cursor for the cells that show a node."""

    def __init__(
        self, cluster: Cluster, preview: Preview, cursor: Cursor, width: int, height: int
    ) -> None:
        self.cluster, self.preview, self.cursor = cluster, preview, cursor
        self.cells = Cells(width, height)
        self.places: list[tuple[int, range, int, int | None]] = []
        proteins, peptides = len(cluster.proteins), len(cluster.peptides)
        self._peptide = cursor.row - proteins if cursor.row >= proteins else None
        if self._peptide is None:
            self._linked_proteins = {cursor.row}
            self._linked_peptides = set(cluster.proteins[cursor.row].peptides)
        else:
            self._linked_proteins = cluster.peptides[self._peptide].proteins
            self._linked_peptides = {self._peptide}
        room = height - 2  # each layer has a heading
        above = max(min(proteins, max(room // 2, room - peptides), width // 6), 1)
        self._scroll(above, max(room - above, 1))
        self._left = 2 * len(self._proteins) + 2
        self._draw_proteins()
        self._draw_lanes()
        self._draw_peptides()

    def _scroll(self, above: int, below: int) -> None:
        """The layer without the cursor moves only if it shows nothing that is linked."""
        cursor, cluster = self.cursor, self.cluster

        def shown(first: int, linked: set[int], room: int, count: int) -> range:
            if len(linked) == 1 or linked.isdisjoint(range(first, first + room)):
                first = _scrolled(first if len(linked) == 1 else count, min(linked), room, count)
            first = max(min(first, count - room), 0)
            return range(first, min(first + room, count))

        self._proteins = shown(
            cursor.first_protein, self._linked_proteins, above, len(cluster.proteins)
        )
        self._peptides = shown(
            cursor.first_peptide, self._linked_peptides, below, len(cluster.peptides)
        )
        cursor.first_protein, cursor.first_peptide = self._proteins.start, self._peptides.start
        self._first_line = len(self._proteins) + 2

    def _colour(self, protein: int) -> str:
        """That of its group. A group keeps its colour for as long as it keeps its leader."""
        standing = self.preview.standings.get(protein)
        if standing is None or standing.leader is None:
            return palette.GREY
        return _GROUP_COLOURS[standing.leader % len(_GROUP_COLOURS)]

    def _heading(self, line: int, noun: str, shown: range, count: int) -> int:
        part = f" {shown.start + 1:,}–{shown.stop:,} of {count:,}" if len(shown) < count else ""
        return self.cells.write(self._left, line, noun + part, "dim italic")

    def _draw_proteins(self) -> None:
        cluster, cells = self.cluster, self.cells
        self._heading(0, "Proteins", self._proteins, len(cluster.proteins))
        names = [one.accession + " (decoy)" * one.is_decoy for one in cluster.proteins]
        widest = min(max(map(len, names)), cells.width // 3)
        for lane, place in enumerate(self._proteins):
            line, colour = lane + 1, self._colour(place)
            now, before = (one.standings.get(place) for one in (self.preview, cluster.start))
            is_linked = place in self._linked_proteins
            stroke = "┏" + "━" * self._left if is_linked else "╭" + "─" * self._left
            cells.write(2 * lane, line, stroke[: self._left - 2 * lane - 1], colour)
            style = _CURSOR if place == self.cursor.row else "bold" * is_linked if now else _GONE
            cells.write(self._left, line, names[place], style, widest)
            self.places.append((line, range(cells.width), place, None))
            total = len(cluster.proteins[place].peptides)
            left = now.peptides if now else 0
            count = counted(total, "peptide") if left == total else f"{left:,} of {total:,}"
            cells.write(self._left + widest + 2, line, count, "dim")
            role, old = role_text(cluster, now), role_text(cluster, before)
            style = f"bold {colour}" if now and now.role == "leading" else colour
            change = ""
            if role != old and before:
                change = (
                    "  (moved)" if now and now.role == before.role else f"  (was {before.role})"
                )
            column = self._left + widest + 15
            if now and column + len(role + change) > cells.width:
                role = now.role  # the colour still shows its group
            column = cells.write(column, line, role, style)
            cells.write(column, line, change, palette.colour("warning"))

    def _draw_lanes(self) -> None:
        for lane, place in enumerate(self._proteins):
            last = min(self.cluster.proteins[place].peptides[-1], self._peptides.stop)
            end = max(self._first_line + last - self._peptides.start, self._first_line - 1)
            stroke = "┃" if place in self._linked_proteins else "│"
            for line in range(lane + 2, end + 1):
                self.cells.put(2 * lane, line, stroke, self._colour(place))

    def _draw_peptides(self) -> None:
        cluster, cells = self.cluster, self.cells
        end = self._heading(self._first_line - 1, "Peptides", self._peptides, len(cluster.peptides))
        widest = min(max(len(one.name) for one in cluster.peptides), cells.width // 3)
        start = max(self._left + widest + 2, end + 2)
        cells.write(start, self._first_line - 1, "PSMs", "dim italic")
        for line, place in enumerate(self._peptides, self._first_line):
            peptide, row = cluster.peptides[place], len(cluster.proteins) + place
            kept, is_linked = peptide.kept(self.preview.limit), place in self._linked_peptides
            stroke, style = ("━", "") if is_linked else ("─", palette.GREY)
            lanes = [n for n, one in enumerate(self._proteins) if one in peptide.proteins]
            for column in range(2 * lanes[0] if lanes else self._left, self._left - 1):
                lane, is_between = divmod(column, 2)
                if not is_between and lane in lanes:
                    colour = self._colour(self._proteins[lane]) if kept else palette.GREY
                    cells.put(column, line, "●" if kept else "×", colour)
                elif is_between or not self._passes(lane, place):
                    cells.put(column, line, stroke, style)
            if len(lanes) < len(peptide.proteins):  # to proteins that are out of view
                cells.put(self._left - 2, line, "+", "bold")
            has_cursor = row == self.cursor.row and self.cursor.psm is None
            name_style = _CURSOR if has_cursor else "bold" * is_linked if kept else _GONE
            column = cells.write(self._left, line, peptide.name, name_style, widest)
            cells.write(column + 1, line, stroke * (start - column - 1), style)
            self.places.append((line, range(start), row, None))
            self._draw_psms(line, start, place, stroke, style)

    def _passes(self, lane: int, peptide: int) -> bool:
        """Whether a protein's line goes on past this peptide."""
        proteins = self._proteins
        return lane < len(proteins) and self.cluster.proteins[proteins[lane]].peptides[-1] > peptide

    def _draw_psms(self, line: int, column: int, place: int, stroke: str, style: str) -> None:
        cluster, cells, row = self.cluster, self.cells, len(self.cluster.proteins) + place
        psms = cluster.peptides[place].psms
        chosen = self.cursor.psm if row == self.cursor.row else None
        values = [psm.value for psm in psms[: (chosen or 0) + cells.width]]
        labels = [cell_text(value) if cluster.scores else "" for value in values]
        slot = max(map(len, labels)) + 4
        fitting = max((cells.width - column - 6) // slot, 1)
        first = max((chosen or 0) - fitting + 1, 0)
        if first:
            cells.put(column - 1, line, "…", "bold")
        shown = range(first, min(first + fitting, len(psms)))
        for number in shown:
            is_kept = psms[number].cost <= self.preview.limit
            if number > first:
                column = cells.write(column + 1, line, stroke, style)
            mark = ("●", palette.colour("identified")) if is_kept else ("×", palette.RED)
            cells.put(column, line, *mark)
            is_linked = place in self._linked_peptides and chosen is None
            label_style = _CURSOR if number == chosen else "bold" * is_linked if is_kept else _GONE
            end = cells.write(column + 2, line, labels[number] or "?", label_style)
            self.places.append((line, range(column, end), row, number))
            column = end
        if more := len(psms) - shown.stop:
            cells.write(column + 1, line, f"+{more}", "dim")
