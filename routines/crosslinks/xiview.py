"""The `xiview` table: links as the CSV file that xiVIEW reads."""

from typing import Any

from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import numbered, stored_rows
from mzidtui.routines.common.context import Context
from mzidtui.routines.crosslinks.accepted import current_links
from mzidtui.routines.crosslinks.matches import CROSS_LINK, LOOP_LINK, End
from mzidtui.routines.peptides.places import FASTA_REMEDY
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

_OF_AN_END = {
    "Protein": str,
    "AbsPos": str,
    "PepSeq": str,
    "PepPos": str,
    "LinkPos": int,
    "Decoy": bool,
}


def _cells(end: End, number: int) -> dict[str, Any]:
    """A peptide found in several places has them all, in the same order in each cell."""
    # A link at a terminus is on the residue there.
    link = min(max(end.location or 1, 1), len(end.sequence or "") or 1)
    places = [(one.accession, one.position) for one in end.side.places if one.position]
    values = (
        ";".join(accession for accession, _ in places),
        ";".join(str(position) for _, position in places),
        end.sequence,
        ";".join(str(position - link + 1) for _, position in places),
        link,
        end.side.is_decoy,
    )
    return {f"{name}{number}": value for name, value in zip(_OF_AN_END, values, strict=True)}


def xiview(context: Context) -> Table:
    """Cross-links and loop links. xiVIEW has no use for a match without two positions."""
    dataset, matches = context.dataset, context.view("crosslinks").table
    joins = [one for one in current_links(dataset).matches if one.kind in (CROSS_LINK, LOOP_LINK)]
    joins = [one for one in joins if all(end.location is not None for end in one.ends)]
    rows = [
        {"psm_key": one.psm_keys[0]} | _cells(one.ends[0], 1) | _cells(one.ends[1], 2)
        for one in joins
        if one.has_sites
    ]
    if not joins:
        raise UsageError(f"{dataset.name} has no links between two known residues.")
    unplaced = counted(len(joins) - len(rows), "link")
    problem = f"{dataset.name} gives no protein positions for {unplaced}. {FASTA_REMEDY}"
    if not rows:
        raise UsageError(problem)
    types = {f"{name}{n}": kind for n in (1, 2) for name, kind in _OF_AN_END.items()}
    sql = f"""
        SELECT m._key AS _match, _psms, is_decoy AS _is_decoy, {", ".join(types)},
            m.score AS Score, m.charge AS Charge, pass_threshold AS PassThreshold
        FROM {stored_rows(dataset, rows, psm_key=int, **types)}
        JOIN {matches.rows(dataset)} AS m ON _psms[1] = psm_key"""
    relation = numbered(dataset, sql, "_match")
    return Table("xiview", lambda _: relation, notes=(problem,) * (len(rows) < len(joins)))
