"""The long tables that MSstats and MSstatsTMT take."""

from collections.abc import Iterator

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.formats.quantities import stated
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.columns import Design, Placement, columns_of, conditions_of
from mzidtui.routines.quantities.matrix import described_rows, group_names, long_values
from mzidtui.routines.quantities.reporters import label_key
from mzidtui.support.errors import MissingOptionError, UsageError

_LABEL_FREE = """ProteinName, PeptideSequence, charge AS PrecursorCharge, 'NA' AS FragmentIon,
    'NA' AS ProductCharge, 'L' AS IsotopeLabelType, Condition, BioReplicate, Run, Fraction"""
_ISOBARIC = """ProteinName, PeptideSequence, charge AS Charge,
    PeptideSequence || '_' || charge AS PSM, Mixture, TechRepMixture, Run, label AS Channel,
    Condition, BioReplicate"""


def require_precursors(dataset: Dataset) -> None:
    if not columns_of(dataset, "peptide"):
        raise UsageError(
            f"MSstats needs the abundances of precursors, and {dataset.name} has none. Open the "
            "engine's whole folder, or write the proteins for limma with --layout matrix."
        )


def msstats_table(context: Context, rows: str) -> Table:
    """A row for each precursor and run, even without a value. `rows` is as in `matrix_table`."""
    dataset = context.dataset
    runs = list(_runs(dataset))
    if not runs:
        raise MissingOptionError("MSstats needs each run's condition. Give --design.", "design")
    is_isobaric = any(run["label"] not in ("", "L", "M", "H") for run in runs)
    if is_isobaric:
        _sum_fractions(runs)
    sql = f"""
        WITH runs AS (FROM {dataset.stored(pa.Table.from_pylist(runs))}),
        precursors AS (
            SELECT row, owner, charge, proforma AS PeptideSequence,
                coalesce(protein, proteins) AS ProteinName
            FROM {described_rows(context, "peptide")}
            LEFT JOIN {_proteins(dataset)} USING (proforma)
            WHERE flag IS NULL AND row IN ({rows}) AND ProteinName NOT NULL),
        cells AS (
            SELECT row, min(place) AS place, ProteinName, PeptideSequence,
                coalesce(p.charge, 0) AS charge, Condition, BioReplicate, Mixture, TechRepMixture,
                label, {"plex" if is_isobaric else "name"} AS Run, Fraction,
                nullif(sum(value), 0) AS Intensity
            FROM precursors AS p CROSS JOIN runs LEFT JOIN {long_values(dataset, "peptide")} AS q
                ON q.owner = p.owner AND q.charge IS NOT DISTINCT FROM p.charge
                AND q.channel = runs.channel AND q.is_accepted
            GROUP BY ALL)
        SELECT row AS _row, place AS _place, {_ISOBARIC if is_isobaric else _LABEL_FREE}, Intensity
        FROM cells"""
    return table_of("msstats", numbered(dataset, sql, "_row, _place"))


def _runs(dataset: Dataset) -> Iterator[dict[str, object]]:
    design, place = dataset.fact(Design), 0
    for condition in conditions_of(columns_of(dataset, "peptide")):
        for sample in condition.samples:
            for key in sample.channels:
                channel = dataset.metadata.channels[key]
                placed = design.placements.get(key) if design else None
                placed = placed or Placement(condition.label, sample.label)
                plex = channel.experiment or "run"
                place += 1
                yield {
                    "channel": key,
                    "place": place,
                    "name": sample.label if len(sample.channels) == 1 else channel.name,
                    "sample": sample.label,
                    "plex": plex,
                    "label": label_key(placed.label or channel.label) if channel.label else "",
                    "Condition": placed.condition,
                    "BioReplicate": placed.replicate,
                    "Fraction": placed.fraction or "1",
                    "Mixture": placed.mixture or plex,
                    "TechRepMixture": placed.technical or "1",
                }


def _sum_fractions(runs: list[dict[str, object]]) -> None:
    """MSstatsTMT's table has no fractions, so those of a mixture become its first run."""
    first: dict[object, dict[str, object]] = {}
    for run in runs:
        own = first.setdefault(run["sample"], run)
        run.update({name: own[name] for name in ("plex", "Mixture", "Fraction")})
    # Without a column for it, a mixture is told by its samples.
    members: dict[object, set[object]] = {}
    for run in runs:
        members.setdefault(run["plex"], set()).add((run["label"], run["BioReplicate"]))
    mixtures: dict[object, object] = {}
    for run in (one for one in runs if one["Mixture"] == one["plex"]):
        run["Mixture"] = mixtures.setdefault(frozenset(members[run["plex"]]), run["plex"])


def _proteins(dataset: Dataset) -> str:
    """SQL for each proforma's `protein`: the engine's choice, or else its only group."""
    return f"""(
        SELECT proforma, arg_min(protein, (doubt, protein)) AS protein FROM (
            SELECT proforma, value AS protein, 0 AS doubt
            FROM params JOIN peptides ON key = owner_key
            WHERE owner = 'peptides' AND name = '{stated.COUNTS_TOWARDS}'
            UNION ALL
            SELECT proforma, min(protein_group), 1 FROM (
                SELECT DISTINCT hypothesis_key, evidence_key FROM hypothesis_psms)
            JOIN hypotheses AS h ON h.key = hypothesis_key
            JOIN {group_names(dataset)} ON owner = group_key
            JOIN evidence AS e ON e.key = evidence_key JOIN peptides AS p ON p.key = peptide_key
            GROUP BY proforma HAVING count(DISTINCT group_key) = 1)
        GROUP BY 1)"""
