"""A row for each spot and protein, with its significance and its peptides."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.chemistry.masses import PROTON
from mzidtui.dataset.chain_properties import with_mass_and_pi
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import decoys_for_fdr
from mzidtui.routines.hits.scores import Engine, engines_of
from mzidtui.routines.hits.spots import SPOTS_HELP, Placement, place_runs
from mzidtui.routines.hits.statistics import significance
from mzidtui.routines.quality.peak_files import links, read_spectra
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.text import counted

Pair = tuple[int, int]  # a spot's place in `Placement.spots`, and a protein's key
SPOT_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("project", "sample", "gel", "plate", "well"), str),
    **dict.fromkeys("xy", float),
}


@dataclass(frozen=True)
class HitChoices:
    spots: Path | None = option(None, SPOTS_HELP)
    alpha: float = option(0.01, "The FDR allowed among the accepted hits, as a fraction.")
    decoy: str | None = option(None, "Regular expression for decoys' accessions.", advanced=True)
    decoy_proteins: int | None = option(
        None, "Decoy proteins in the database. Default: half of its stated size.", advanced=True
    )

    def __post_init__(self) -> None:
        if not 0 < self.alpha < 1:
            raise UsageError(f"--alpha takes a fraction such as 0.01, not {self.alpha:g}.")
        if self.decoy_proteins is not None and self.decoy_proteins < 1:
            raise UsageError(f"--decoy-proteins takes a number above 0, not {self.decoy_proteins}.")


@dataclass(frozen=True)
class Hits:
    table: Table
    peptides: Table  # `_hit` is the row of `table` that each belongs to
    counts: dict[str, Any]
    notes: list[str]
    placement: Placement


def find_hits(context: Context, choices: HitChoices) -> Hits:
    placement = place_runs(context.dataset, choices.spots)
    values = (getattr(choices, one.name) for one in fields(HitChoices))
    key = ("hits", placement, context.spectra.revision, *values)
    return context.dataset.cached(key, lambda: _find_hits(context, choices, placement))


def _find_hits(context: Context, choices: HitChoices, placement: Placement) -> Hits:
    dataset, notes, described = context.dataset, list(placement.notes), placement.spots()
    numbers, cells = {spot: at for at, spot in enumerate(described)}, list(described.values())
    spots = [numbers[pick.spot] for pick in placement.of_runs]
    decoys = decoys_for_fdr(dataset, choices.decoy or decisions_of(dataset).decoy)
    if not (engines := engines_of(dataset, spots, decoys)):
        raise UsageError(f"No passing PSM of {dataset.name} has a protein, so there are no hits.")
    if rule := decisions_of(dataset).group:
        notes.append(f"Only proteins that lead a group accepted {rule} are listed.")
    decoy_keys = {
        key for (key,) in dataset.rows(f"SELECT key FROM {decoys.proteins} WHERE is_decoy")
    }
    pairs = sorted({pair for engine in engines for pair in engine.hits})
    rows: list[dict[str, Any]] = [
        _row(pair, engines) | cells[pair[0]] | {"is_decoy": pair[1] in decoy_keys} for pair in pairs
    ]
    targets = sum(not row["is_decoy"] for row in rows)
    counts: dict[str, Any] = {
        "spots": len(set(spots)),
        "engines": [engine.name for engine in engines],
        "hits": targets,
        "decoy_hits": len(rows) - targets,
    }
    if 0 < targets < len(rows):
        possible = len(set(spots)) * _decoy_proteins(dataset, choices, len(decoy_keys), notes)
        counts |= _add_p_values(rows, pairs, engines, possible, choices.alpha)
        if not counts["accepted"] and targets * choices.alpha <= len(engines):
            notes.append(
                f"With {counted(len(engines), 'engine')}, no hit can be accepted until there are "
                f"about {len(engines) / choices.alpha:,.0f} hits."
            )
    else:
        notes.append("There are no p-values, because they need both target and decoy hits.")
    rows.sort(key=lambda r: (r["_spot"], r.get("p_value", 2), -r["_peptides"], r["_rank"]))
    return Hits(*_tables(context, rows, engines), counts, notes, placement)


def _row(pair: Pair, engines: list[Engine]) -> dict[str, Any]:
    """The score shown is that of the engine with the most peptides."""
    found = [(engine, engine.hits[pair]) for engine in engines if pair in engine.hits]
    engine, best = max(found, key=lambda one: one[1].peptides)
    scored = ((one.name, hit.score) for one, hit in found if hit.score is not None)
    return {
        "_spot": pair[0],
        "protein_key": pair[1],
        "score": best.score,
        "score_type": engine.score_type,
        "e_value": best.e_value,
        "engines": ";".join(one.name for one, _ in found),
        "engine_scores": ";".join(f"{name}={score:.6g}" for name, score in scored),
        "_peptides": best.peptides,
        "_rank": (best.score or 0) * (-1 if engine.higher_is_better else 1),
    }


def _decoy_proteins(dataset: Dataset, choices: HitChoices, seen: int, notes: list[str]) -> int:
    stated = max((one.sequence_count or 0 for one in dataset.metadata.databases), default=0) // 2
    if not choices.decoy_proteins and stated < seen:
        notes.append(
            f"The size of the database is unknown, so the {counted(seen, 'decoy protein')} in the "
            "results were used instead. This makes p-values too large, but hardly changes "
            "q-values. Give the true number with --decoy-proteins."
        )
    return choices.decoy_proteins or max(stated, seen)


def _add_p_values(
    rows: list[dict[str, Any]],
    pairs: list[Pair],
    engines: list[Engine],
    possible: int,
    alpha: float,
) -> dict[str, Any]:
    """Give the target rows their p-values, and return the counts and the cut-offs."""
    signs = np.array([1 if engine.higher_is_better else -1 for engine in engines])
    scores = signs * np.array(
        [[e.hits[pair].score if pair in e.hits else None for e in engines] for pair in pairs], float
    )
    is_decoy = np.array([row["is_decoy"] for row in rows])
    tested = np.flatnonzero(~is_decoy & ~np.isnan(scores).all(axis=1))
    found = significance(scores[tested], scores[is_decoy], possible, alpha)
    for place, p_value, q_value, accepted in zip(
        tested, *(column.tolist() for column in vars(found).values()), strict=True
    ):
        rows[place] |= {"p_value": p_value, "q_value": q_value, "accepted": accepted}
    kept = scores[tested[found.accepted]]
    cut_offs = []
    for reported in np.unique(~np.isnan(kept), axis=0):
        own = kept[(~np.isnan(kept) == reported).all(axis=1)]
        worst = (signs * own.min(axis=0)).tolist()
        limits = {engines[at].name: worst[at] for at in np.flatnonzero(reported)}
        cut_offs.append({"hits": len(own), "worst_scores": limits})
    return {
        "alpha": alpha,
        "possible_decoy_hits": possible,
        "accepted": len(kept),
        "cut_offs": cut_offs,
    }


def _intensities(context: Context, psms: str) -> str:
    """A table of result_key, run_key, position and the summed intensity of the spectrum there."""
    dataset, linked = context.dataset, links(context)
    places = dataset.rows(f"""
        SELECT DISTINCT run_key, position FROM {linked} WHERE result_key IN
            (SELECT result_key FROM psms WHERE key IN (SELECT psm_key FROM {psms})) ORDER BY ALL""")
    sums = {places[at]: float(one.intensity.sum()) for at, one in read_spectra(context, places)}
    columns = {
        "run_key": pa.array([run for run, _ in sums], pa.int64()),
        "position": pa.array([position for _, position in sums], pa.int64()),
        "intensity": pa.array(sums.values(), pa.float64()),
    }
    return f"(FROM {linked} JOIN {dataset.stored(pa.table(columns))} USING (run_key, position))"


def _tables(
    context: Context, rows: list[dict[str, Any]], engines: list[Engine]
) -> tuple[Table, Table]:
    dataset = context.dataset
    stored = stored_rows(
        dataset,
        rows,
        **dict.fromkeys(("spot", "score_type", "engines", "engine_scores"), str),
        **dict.fromkeys(("score", "e_value", "p_value", "q_value"), float),
        **SPOT_COLUMNS,
        _spot=int,
        protein_key=int,
        accepted=bool,
        is_decoy=bool,
    )
    psms = f"({' UNION ALL '.join(f'FROM {engine.psms}' for engine in engines)})"
    matched = dataset.derived(f"""
        SELECT _key AS _hit, psm_key, spot, proforma, charge, error_ppm, intensity,
            i.run_key, position, exp_mz * greatest(abs(charge), 1) - charge * {PROTON} AS mass,
            error_ppm * calc_mz * greatest(abs(charge), 1) / 1e6 AS delta, spectrum_id, protein_key,
            m.e_value, m.score, m.score_type
        FROM {psms} AS m JOIN {stored} USING (_spot, protein_key) JOIN psms ON key = psm_key
        LEFT JOIN {_intensities(context, psms)} AS i USING (result_key)""")
    # Engines that agree on a spectrum have matched one peptide, not two.
    peptides = numbered(
        dataset,
        f"""SELECT _hit, list(psm_key ORDER BY psm_key) AS _psms, run_key AS _run,
                position AS _position, spot, any_value(accession) AS accession, proforma,
                arg_min(intensity, psm_key) AS total_intensity,
                arg_min(mass, psm_key) AS experimental_mass, charge,
                arg_min(delta, psm_key) AS delta, arg_min(error_ppm, psm_key) AS error_ppm,
                arg_min(spectrum_id, psm_key) AS spectrum_id,
                arg_min_null(m.e_value, psm_key) AS e_value,
                arg_min_null(m.score, psm_key) AS score,
                arg_min_null(m.score_type, psm_key) AS score_type
            FROM {matched} AS m JOIN proteins ON key = protein_key
            GROUP BY _hit, spot, proforma, charge, run_key, position,
                CASE WHEN position IS NULL THEN (spectrum_id, round(mass, 1)) END""",
        "_hit, experimental_mass, _psms[1]",
    )
    relation = dataset.derived(f"""
        WITH seen AS (
            SELECT _hit AS _key, list_sort(flatten(list(_psms))) AS _psms,
                count(*) AS matched_peaks,
                count(DISTINCT proforma) AS peptides, sqrt(avg(error_ppm ** 2)) AS rms_error_ppm
            FROM {peptides} GROUP BY 1),
        summed AS (
            SELECT _hit AS _key, sum(total_intensity) AS total_intensity
            FROM (SELECT DISTINCT _hit, _run, _position, total_intensity FROM {peptides})
            GROUP BY 1)
        SELECT _key, _psms, spot, accession, description, score, score_type, e_value, p_value,
            q_value, accepted, matched_peaks, peptides, rms_error_ppm, total_intensity, mass, pi,
            engines, engine_scores, h.is_decoy, {", ".join(SPOT_COLUMNS)}, _spot
        FROM {with_mass_and_pi(stored, "protein_key")} AS h JOIN seen USING (_key)
        JOIN summed USING (_key) JOIN proteins ON key = protein_key ORDER BY _key""")
    of_hit = {"hits": f"SELECT _key FROM {peptides} WHERE _hit = {{key}}"}
    of_spot = {"spots": f"SELECT _key FROM {relation} WHERE _spot = {{key}}"}
    return table_of("hits", relation, of_spot), table_of("hit_peptides", peptides, of_hit)


def hits(context: Context) -> Table:
    return find_hits(context, HitChoices()).table


def hit_peptides(context: Context) -> Table:
    return find_hits(context, HitChoices()).peptides
