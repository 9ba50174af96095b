"""Peptides: distinct sequences with their modifications."""

from collections.abc import Sequence
from typing import cast

from rich.console import Group, RenderableType
from rich.text import Text

from mzidtui.charts import palette
from mzidtui.dataset.records import Evidence, Peptide
from mzidtui.dataset.view import View
from mzidtui.routines.common.ambiguous_sites import ambiguous_among, ambiguous_peptides
from mzidtui.support.text import printable
from mzidtui.widgets.browse.deciding import DecidingPane
from mzidtui.widgets.browse.record_pane import (
    MOST_LISTED,
    flags,
    more_note,
    small_table,
)
from mzidtui.widgets.document import facts, heading, param_facts
from mzidtui.widgets.pane import Place
from mzidtui.widgets.rows import Row, Rows

WARNING_STYLE = f"bold {palette.colour('warning')}"


def peptide_title(row: Row) -> Text:
    title = Text.assemble((printable(row["proforma"] or "no peptide"), "bold"))
    title.highlight_regex(r"\[[^]]*]", f"not bold {palette.colour('modified')}")
    return title.append_text(flags(row))


def modification_facts(peptide: Peptide | None) -> list[tuple[str, str]]:
    lines = []
    for change in peptide.modifications if peptide else ():
        sequence, at = (peptide and peptide.sequence) or "", change.location
        site = "unplaced" if at is None else "N-term" if at < 1 else "C-term"
        if at and 0 < at <= len(sequence):
            site = f"{sequence[at - 1]}{at}"
        mass = None if change.mass is None else f"{change.mass:+.4f} Da"
        lines.append((site, "  ".join(filter(None, (change.name, mass, change.accession)))))
    return lines


def evidence_parts(evidence: Sequence[Evidence]) -> list[RenderableType]:
    """Blocks. Where a peptide lies in its proteins."""
    places = list({(one.accession, one.start): one for one in evidence}.values())
    rows = [
        {
            "accession": one.accession or "unknown",
            "position": one.start and f"{one.start}–{one.stop or ''}",
            "flanks": (one.pre or one.post) and f"{one.pre or '?'}…{one.post or '?'}",
            "description": one.protein and one.protein.description,
            "is_decoy": one.is_decoy,
        }
        for one in places[:MOST_LISTED]
    ]
    table = small_table(rows, ("accession", "position", "flanks", "description"))
    parts: list[RenderableType] = [
        Text(),
        heading("Proteins"),
        table,
        *more_note(len(places), "p lists them all"),
    ]
    return parts if places else []


class PeptidesPane(DecidingPane):
    table_name = "peptides"
    noun = "peptide"
    leading = ("proforma", "psms", "score", "q_value", "verdict", "note", "proteins", "gene")
    empty_text = (
        "This file lists no peptides. Press ! for its warnings, or 8 for its search settings."
    )

    def find_ambiguous(self, source: Rows, rows: list[Row]) -> set[int]:
        dataset = cast(View, source).dataset
        forms = ambiguous_peptides(dataset, (row["proforma"] or "" for row in rows))
        return {row["_key"] for row in rows if row["proforma"] in forms}

    def descend(self, row: Row) -> Place:
        return self.place_of("psms", row)

    def describe(self, row: Row) -> RenderableType:
        if not (peptide := Peptide.by_key(self.results, row["_key"])):
            return Text()
        parts: list[RenderableType] = [peptide_title(row)]
        if ambiguous_peptides(self.results.dataset, [row["proforma"] or ""]):
            parts.append(
                Text("Ambiguous site: in each PSM, another site scores the same.", WARNING_STYLE)
            )
        parts += [
            facts(
                [*modification_facts(peptide), ("pI", row.get("pi")), *param_facts(peptide.params)]
            ),
            *evidence_parts(peptide.evidence),
        ]
        psms, count = self.related("psms", row)
        if psms:
            tied = ambiguous_among(self.results.dataset, (psm["_key"] for psm in psms))
            psms = [{**psm, "site": "ambiguous" if psm["_key"] in tied else None} for psm in psms]
            columns = ("spectrum_id", "rank", "charge", "score", "q_value", "error_ppm", "site")
            parts += [Text(), heading("PSMs"), small_table(psms, columns)]
        return Group(*parts, *more_note(count, "Enter lists them all"))
