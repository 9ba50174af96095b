"""Residue shares by position: around accepted sites, and in accepted peptides of one length."""

from dataclasses import dataclass

from mzidtui.charts.logo import Logo
from mzidtui.dataset.tables import Table
from mzidtui.routines.acceptance.accepted import accepted_psms, by_flags_among
from mzidtui.routines.common.added_tables import numbered
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import has_sites
from mzidtui.routines.peptides.modifications import variable_modifications
from mzidtui.routines.peptides.places import FASTA_REMEDY
from mzidtui.routines.peptides.sites import FLANK
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable

LONGEST_PEPTIDE = 60


@dataclass(frozen=True)
class Motifs:
    """`listing` has a row for each motif, the likeliest first; `shares` one for each residue at
    each of its positions.
    """

    listing: Table
    shares: Table
    why_no_sites: str

    def logo(self, context: Context, key: int) -> Logo:
        dataset = context.dataset
        [(name, count)] = dataset.rows(
            f"SELECT motif, sequences FROM {self.listing.rows(dataset)} WHERE _key = {key:d}"
        )
        columns: dict[int, dict[str, float]] = {}
        for position, residue, share in dataset.rows(f"""
            SELECT position, residue, share FROM {self.shares.rows(dataset)}
            WHERE _motif = {key:d} ORDER BY _key"""):
            columns.setdefault(position, {})[residue] = share
        return Logo(f"{name}: {count:,} distinct sequence{'s' * (count != 1)}", columns)

    def chosen(self, context: Context, modification: str | None, length: int | None) -> int:
        """The key of the motif that is asked for, or else of the first."""
        dataset = context.dataset
        rows = dataset.dicts(f"FROM {self.listing.rows(dataset)} ORDER BY _key")
        if modification:
            rows = [row for row in rows if row["modification"]]
            names = ("motif", "modification")
            wanted = " ".join(modification.lower().split())
            fitting = [r for name in names for r in rows if r[name].lower() == wanted]
            others = printable(", ".join(row["motif"] for row in rows))
            problem = f"No accepted site has {modification!r}. " + (
                f"Motifs: {others}." if rows else self.why_no_sites
            )
        else:
            fitting = [row for row in rows if length in (None, row["length"])]
            problem = f"No accepted peptide has {length} residues."
        if not fitting:
            raise UsageError(problem.strip())
        return int(fitting[0]["_key"])


def _windows(context: Context, psm_keys: str) -> tuple[str | None, str]:
    """SQL for (motif, modification, sequence, psm_key), or else why modified PSMs give none."""
    dataset = context.dataset
    if not dataset.count(variable_modifications(dataset)):
        return None, ""
    try:
        sites = context.view("sites").table.rows(dataset)
    except UsageError as error:
        return None, str(error)
    counted = f"""(FROM (
        SELECT modification, residue, sequence_window, unnest(_psms) AS psm_key FROM {sites}
        WHERE status IN ('localised', 'unscored') AND is_decoy IS NOT true)
        WHERE psm_key IN ({psm_keys}))"""
    total, known = dataset.rows(f"SELECT count(*), count(sequence_window) FROM {counted}")[0]
    if not known:
        return None, f"Motifs of sites need the proteins' sequences. {FASTA_REMEDY}" * bool(total)
    # Each residue has a motif of its own, besides that of all together.
    sql = f"""
        SELECT unnest(if(count(DISTINCT residue) OVER (PARTITION BY modification) > 1
                AND NOT ends_with(modification, '-term)'),
            [modification, modification || ' at ' || residue], [modification])) AS motif,
            modification, sequence_window AS sequence, psm_key
        FROM {counted} WHERE sequence_window IS NOT NULL"""
    return sql, ""


def motifs(context: Context, where: str | None = None) -> Motifs:
    """Of the accepted target PSMs under the filter. Each distinct sequence counts once."""
    dataset, found = context.dataset, accepted_psms(context.dataset)
    if not dataset.rows(f"FROM ({found.keys}) LIMIT 1"):
        # Too small a search for any FDR of 1%. After a filter, this is what passes that.
        found = by_flags_among(dataset, "true")
    keys = f"SELECT key FROM psms WHERE key IN ({found.keys}) AND is_decoy IS NOT true"
    keys += f" AND key IN ({context.view('psms', where).keys_query()})" if where else ""
    windows, why_no_sites = _windows(context, keys)
    members = dataset.derived(f"""
        SELECT 'Peptides of length ' || length(sequence) AS motif, NULL::VARCHAR AS modification,
            length(sequence) AS length, sequence, key AS psm_key
        FROM psms WHERE key IN ({keys}) AND length(sequence) BETWEEN 1 AND {LONGEST_PEPTIDE}
        {f"UNION ALL BY NAME {windows}" if windows else ""}""")
    if not dataset.count(members):
        raise UsageError(
            f"There is no motif, since {dataset.name} has no target PSMs {found.basis}"
            + f", where {where}" * bool(where)
            + "."
        )
    # Oxidation is no reason to put sites first.
    sites_first = (
        "modification IS NULL, modification = 'Oxidation'"
        if has_sites(dataset)
        else "length IS NULL"
    )
    listing = numbered(
        dataset,
        f"""SELECT list_sort(list_distinct(list(psm_key))) AS _psms, motif, modification, length,
            count(DISTINCT sequence) AS sequences, len(_psms) AS psms
        FROM {members} GROUP BY motif, modification, length""",
        f"{sites_first}, sequences DESC, length, motif",
    )
    shares = numbered(
        dataset,
        f"""SELECT l._key AS _motif, motif, modification, length,
            place - if(length IS NULL, {FLANK + 1}, 0) AS position, residue, count,
            count / sum(count) OVER (PARTITION BY motif, place) AS share
        FROM (
            SELECT motif, place, sequence[place] AS residue, count(*) AS count
            FROM (SELECT motif, sequence, unnest(range(1, length(sequence) + 1)) AS place
                FROM (SELECT DISTINCT motif, sequence FROM {members}))
            WHERE residue != '_' GROUP BY ALL)
        JOIN {listing} AS l USING (motif)""",
        "_motif, position, count DESC, residue",
    )
    notes = (f"Counting PSMs {found.basis}.", *filter(None, [why_no_sites]))
    return Motifs(
        Table("motifs", lambda _: listing, notes=notes),
        Table("motif", lambda _: shares, notes=notes),
        why_no_sites,
    )


def motif(context: Context) -> Table:
    return motifs(context).shares
