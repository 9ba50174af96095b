"""Making one list of results out of the PSMs of several engines."""

import dataclasses

from mzidtui.chemistry import terms
from mzidtui.dataset.derived import accession_lists
from mzidtui.model.metadata import Metadata, ResultList
from mzidtui.model.schema import INDEX_COLUMNS
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import RATES, term
from mzidtui.routines.grouping.tables import clear_groups

_PEPTIDE_LEVEL_FLAGS = (
    terms.PEPTIDE_LEVEL_SCORING,
    terms.GROUP_BY_SEQUENCE,
    terms.GROUP_BY_MODIFICATIONS,
    terms.GROUP_BY_CHARGE,
)


def unite(
    builder: LayerBuilder, members: str, decoys: Decoys, runs: list[int], rank_by: str
) -> None:
    """`members` has each kept PSM's key, spectrum and form, and `lead`: the PSM that it becomes.

    `rank_by` selects each lead's key and `value`, of which lower is better.
    """
    dataset = builder.dataset
    kept_runs = sorted(set(runs))
    numbers = [kept_runs.index(run) for run in runs]
    run_key = f"({numbers}::BIGINT[])[run_key + 1]"
    builder.metadata = _one_search(dataset.metadata, kept_runs)
    builder.replace(
        "runs",
        f"SELECT * REPLACE (({numbers}::BIGINT[])[key + 1] AS key) FROM runs "
        f"WHERE list_contains({kept_runs}::BIGINT[], key)",
    )
    builder.replace(
        "embedded_spectra",
        f"""SELECT DISTINCT ON ({run_key}, spectrum_id) * REPLACE ({run_key} AS run_key)
            FROM embedded_spectra""",
    )
    results = dataset.derived(f"""
        SELECT key, source, 'SIR_' || row_number() OVER (ORDER BY key) AS id, 0 AS list_key,
            {run_key} AS run_key, spectrum_id, coalesce(title, any_title) AS title,
            coalesce(scan, any_scan) AS scan, coalesce(rt_seconds, any_time) AS rt_seconds
        FROM results JOIN (
            SELECT spectrum AS key, arg_min(title, r.key) AS any_title,
                arg_min(scan, r.key) AS any_scan, arg_min(r.rt_seconds, r.key) AS any_time
            FROM {members} JOIN psms USING (key) JOIN results AS r ON r.key = result_key
            GROUP BY 1) USING (key)""")
    builder.replace("results", f"FROM {results}")
    links = _unite_evidence(builder, members, decoys)
    _unite_psms(builder, members, results, links, rank_by)

    forms = f"(SELECT form FROM {members})"
    builder.keep("peptides", f"key IN {forms}")
    for table in ("modifications", "substitutions"):
        builder.keep(table, f"peptide_key IN {forms}")
    builder.keep("fragments", f"psm_key IN (SELECT lead FROM {members})")
    builder.keep("quantities", f"peptide_key IS NULL OR peptide_key IN {forms}")
    proteins = f"SELECT protein_key FROM {builder.rows_of('evidence')}"
    builder.replace(
        "proteins",
        f"""SELECT p.* REPLACE (d.is_decoy AS is_decoy)
            FROM proteins AS p JOIN {decoys.proteins} AS d USING (key) WHERE key IN ({proteins})""",
    )
    _unite_params(builder, members)
    if dataset.count("groups"):
        clear_groups(builder, None)
    builder.metadata = dataclasses.replace(builder.metadata, protein_detection=None)


def _unite_evidence(builder: LayerBuilder, members: str, decoys: Decoys) -> str:
    """Returns a table of psm_key, evidence_key, protein_key and is_decoy."""
    found = builder.dataset.derived(f"""
        WITH places AS (
            SELECT lead, form, e.key, protein_key, d.is_decoy,
                coalesce(start, min(start) OVER (PARTITION BY form, protein_key)) AS start
            FROM {members} AS m JOIN psm_evidence ON psm_key = m.key
            JOIN evidence AS e ON e.key = evidence_key JOIN {decoys.evidence} AS d ON d.key = e.key)
        SELECT DISTINCT lead AS psm_key, form, protein_key, start, min(key) OVER place AS original,
            bool_or(is_decoy) OVER place AS is_decoy,
            dense_rank() OVER (ORDER BY form, protein_key, start) - 1 AS evidence_key
        FROM places WINDOW place AS (PARTITION BY form, protein_key, start)""")
    builder.replace(
        "evidence",
        f"""SELECT DISTINCT evidence_key AS key, source, 'PE_' || (evidence_key + 1) AS id,
                form AS peptide_key, f.protein_key, f.start, stop, pre, post, f.is_decoy,
                f.is_decoy AS is_flagged
            FROM {found} AS f JOIN evidence ON key = original""",
    )
    builder.replace("psm_evidence", f"SELECT psm_key, evidence_key FROM {found} ORDER BY ALL")
    builder.tables["params"] = f"""
        FROM params WHERE owner != 'evidence' UNION ALL
        SELECT p.* REPLACE (evidence_key AS owner_key) FROM params AS p
        JOIN (SELECT DISTINCT evidence_key, original FROM {found})
            ON owner = 'evidence' AND owner_key = original"""
    return found


def _unite_psms(
    builder: LayerBuilder, members: str, results: str, links: str, rank_by: str
) -> None:
    dataset = builder.dataset
    # Error rates from an earlier step describe one engine's list, not this one.
    stale = {score.column for level in ("psm", "peptide") for score in RATES[level].scores()}
    own = [score.column for score in dataset.scores_of("psms") if score.column not in stale]
    best_known = "".join(f", arg_min({column}, key) AS {column}" for column in own)
    accessions = accession_lists(
        f"(SELECT psm_key AS owner, accession FROM {links} JOIN proteins ON key = protein_key)"
    )
    place = "OVER (PARTITION BY spectrum ORDER BY value, p.key)"
    cells = {name: f"p.{name}" for name in INDEX_COLUMNS["psms"].split()} | {
        "id": f"replace(r.id, 'SIR', 'SII') || '_' || row_number() {place}",
        "result_key": "spectrum",
        "ordinal": f"row_number() {place} - 1",
        "list_key": "0",
        "run_key": "r.run_key",
        "spectrum_id": "r.spectrum_id",
        "peptide_key": "form",
        "rank": "dense_rank() OVER (PARTITION BY spectrum ORDER BY value)",
        "pass_threshold": "true",
        "proforma": "peptides.proforma",
        "rt_seconds": "coalesce(p.rt_seconds, r.rt_seconds)",
        "proteins": "accessions",
        "is_decoy": "coalesce(all_decoy, p.is_decoy)",
    }
    builder.tables["psms"] = f"""
        SELECT {", ".join(f"{cell} AS {name}" for name, cell in cells.items())}
            {"".join(f", scores.{column}" for column in own)}
        FROM psms AS p JOIN {members} AS m ON m.key = p.key AND m.lead = p.key
        JOIN ({rank_by}) AS ranking ON ranking.key = p.key
        JOIN {results} AS r ON r.key = spectrum JOIN peptides ON peptides.key = form
        JOIN (SELECT lead {best_known} FROM {members} JOIN psms USING (key) GROUP BY 1) AS scores
            ON scores.lead = p.key
        LEFT JOIN {accessions} AS lists ON lists.owner = p.key
        LEFT JOIN (SELECT psm_key, bool_and(is_decoy) AS all_decoy FROM {links} GROUP BY 1)
            ON psm_key = p.key"""


def _unite_params(builder: LayerBuilder, members: str) -> None:
    """A united PSM has each kind of parameter from the first engine that gave it."""
    kept = " OR ".join(
        f"(owner = '{table}' AND owner_key IN (SELECT key FROM {builder.rows_of(table)}))"
        for table in ("proteins", "peptides", "modifications", "results")
    )
    builder.tables["params"] = f"""
        FROM {builder.rows_of("params")} WHERE owner = 'evidence' OR {kept} UNION ALL
        SELECT p.* REPLACE (lead AS owner_key)
        FROM params AS p JOIN {members} ON owner = 'psms' AND key = owner_key
        WHERE coalesce(accession, '') NOT IN ('{terms.PEPTIDE_GROUP_ID}', '{terms.PEPTIDE_PASSES}')
        QUALIFY key = min(key) OVER (PARTITION BY lead, coalesce(accession, name))"""


def _one_search(metadata: Metadata, kept_runs: list[int]) -> Metadata:
    """One list under the first protocol, which gains the modifications of the others."""
    runs = tuple(metadata.runs[key] for key in kept_runs)
    protocols = metadata.protocols[:1]
    if protocols:
        modifications = {
            (mod.accession or mod.mass, mod.residues, mod.fixed, mod.position): mod
            for protocol in metadata.protocols
            for mod in protocol.modifications
        }
        params = [p for p in protocols[0].params if p.accession not in _PEPTIDE_LEVEL_FLAGS]
        first = dataclasses.replace(
            protocols[0],
            modifications=tuple(modifications.values()),
            params=tuple(params),
            threshold=(term(terms.NO_THRESHOLD),),
        )
        protocols = (first,)
    databases = tuple(dict.fromkeys(ref for one in metadata.lists for ref in one.database_refs))
    protocol_ref = protocols[0].id if protocols else None
    united = ResultList("SIL_combined", protocol_ref, tuple(run.id for run in runs), databases)
    return dataclasses.replace(metadata, runs=runs, lists=(united,), protocols=protocols)
