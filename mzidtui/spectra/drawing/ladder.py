"""A peptide with a mark at each bond that its fragments prove."""

from collections.abc import Sequence

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.annotation.annotation import Match
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.fragments import N_TERMINAL, Ion
from mzidtui.spectra.drawing.sticks import Side

_WIDEST_SLOT = 4
_MARGIN = 2


def ladder_height(chain: Chain, width: int, *, tall: bool) -> int:
    """A tall ladder takes three rows. A flat one takes a row for each line that it wraps to."""
    lines = -(-2 * len(chain.sequence) // (width - _MARGIN))
    return 3 if tall and lines == 1 else min(lines, 3)


def ends_of(matches: Sequence[Match]) -> tuple[Ion | None, Ion | None]:
    """The preferred N-terminal and C-terminal ion among those of one bond."""
    ions = [match.ion for match in matches]
    return (
        next((ion for ion in ions if ion.kind in N_TERMINAL), None),
        next((ion for ion in ions if ion.kind not in N_TERMINAL), None),
    )


def link_sites(chain: Chain) -> set[int]:
    link = chain.attachment
    sites = (link.location, link.other_location) if link else ()
    return {chain.index_of(site) for site in sites if site is not None}


def draw_ladder(cells: Cells, top: int, side: Side, chain: Chain, *, tall: bool) -> None:
    length, room = len(chain.sequence), cells.width - _MARGIN
    height = ladder_height(chain, cells.width, tall=tall)
    tall = tall and 2 * length <= room
    slot = max(min(room // length, _WIDEST_SLOT), 2) if tall else 2
    per_line = room // slot
    left = _MARGIN + (room - min(length, per_line) * slot) // 2
    bonds, modified, linked = (
        side.annotation.broken_bonds(chain),
        chain.modified(),
        link_sites(chain),
    )
    cells.write(left - 2, top + tall, chain.tag, palette.GREY)
    for index, residue in enumerate(chain.sequence[: per_line * height]):
        line, place = divmod(index, per_line)
        row, column = top + line + tall, left + place * slot
        style = f"bold underline {palette.colour('modified')}" if index in modified else "bold"
        cells.write(column, row, residue, style + " reverse" * (index in linked))
        matches = bonds.get(index + 1, ())
        emphasis = " reverse" * any(match.ion in side.deciding for match in matches)
        before, after = ends_of(matches)
        if tall:
            _tall_bond(cells, column + (slot + 1) // 2, row, slot, before, after, emphasis)
        elif only := before or after:
            mark = "┼" if before and after else "┘" if before else "┌"
            colour = palette.PURPLE if before and after else palette.colour(only.role)
            cells.put(column + 1, row, mark, colour + emphasis)
    if length > per_line * height:
        cells.put(cells.width - 1, top + height - 1, "…", palette.GREY)


def _tall_bond(
    cells: Cells,
    column: int,
    row: int,
    slot: int,
    before: Ion | None,
    after: Ion | None,
    emphasis: str,
) -> None:
    def name(ion: Ion) -> str:
        names = (f"{ion.kind}{ion.number}", str(ion.number), "")
        return next(text for text in names if len(text) < slot)

    if before or after:
        cells.put(column, row, "│", palette.GREY)
    if after:
        cells.write(column, row - 1, "┌" + name(after), palette.colour(after.role) + emphasis)
    if before:
        text = name(before) + "┘"
        cells.write(column + 1 - len(text), row + 1, text, palette.colour(before.role) + emphasis)
