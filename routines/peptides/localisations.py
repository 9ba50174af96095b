"""The status of each modification that has a localisation score, or ties with another site."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.model.peptide_forms import modification_label
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.common.ambiguous_sites import ambiguous_psms
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import site_scores
from mzidtui.routines.peptides.site_scores import (
    AMBIGUOUS,
    PHOSPHATE,
    Candidate,
    assess_site,
    parse_scores,
    scored_sequence,
)
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.support.errors import UsageError

_TIE = "tied PSMs"


class _Modification(NamedTuple):
    key: int
    location: int | None
    label: str
    number: int | None  # by which the scores refer to it
    is_phosphate: bool


def _modifications(dataset: Dataset, psm_keys: str) -> dict[int, list[_Modification]]:
    found = defaultdict(list)
    for psm_key, key, location, number, accession, mass, name in dataset.rows(f"""
        SELECT p.key, m.key, location, number, m.accession, mass, m.name
        FROM psms AS p JOIN modifications AS m USING (peptide_key) LEFT JOIN (
            SELECT owner_key, min(try_cast(value AS INT)) AS number FROM params
            WHERE owner = 'modifications' AND accession = '{terms.MODIFICATION_INDEX}'
            GROUP BY 1) ON owner_key = m.key
        WHERE p.key IN ({psm_keys}) ORDER BY p.key, location, m.key"""):
        label = modification_label(accession, mass, name)
        is_phosphate = abs((mass or 0) - PHOSPHATE) < 0.01
        found[psm_key].append(_Modification(key, location, label, number, is_phosphate))
    return found


def _row(psm_key: int, one: _Modification, sequence: str, rivals: list[int]) -> dict[str, Any]:
    letters = ["N-term", *sequence, "C-term"]

    def site(at: int) -> str:
        return f"{letters[at]}{at}" if 0 < at <= len(sequence) else letters[-(at > 0)]

    return {
        "psm_key": psm_key,
        "modification_key": one.key,
        "modification": one.label,
        "site": None if one.location is None else site(one.location),
        "location": one.location,
        "rivals": rivals,
        "alternatives": ";".join(map(site, rivals)) or None,
    }


def _assessed(
    psm_key: int,
    one: _Modification,
    sequence: str,
    candidates: dict[int, Candidate],
    taken: list[int],
    name: str,
) -> dict[str, Any]:
    verdict = assess_site(one.location, candidates, taken)
    scores = {at: candidate.score for at, candidate in candidates.items()}
    own = verdict.score or 0
    rivals = [at for at, score in verdict.alternatives.items() if score > 0 or score >= own]
    return _row(psm_key, one, sequence, rivals) | {
        "status": verdict.status,
        "site_score": verdict.score,
        "score_type": name,
        "scored_sequence": scored_sequence(sequence, scores),
        "positions": list(scores),
        "scores": list(scores.values()),
    }


def _by_scores(dataset: Dataset) -> Iterator[dict[str, Any]]:
    modified = _modifications(dataset, f"SELECT psm_key FROM {site_scores()}")
    for psm_key, sequence, name, values in dataset.rows(f"""
        SELECT psm_key, coalesce(sequence, ''), name, list(value ORDER BY value)
        FROM {site_scores()} JOIN psms ON key = psm_key GROUP BY ALL ORDER BY 1, 3"""):
        parsed, modifications = parse_scores(values), modified.get(psm_key, [])
        unnumbered = all(one.number is None for one in modifications)
        for one in modifications:
            candidates = parsed.get(one.number) if one.number is not None else None
            if unnumbered or (not candidates and one.location in parsed.get(0, ())):
                numbered = (found for index, found in parsed.items() if index is not None)
                candidates = next((found for found in numbered if one.location in found), None)
            if not candidates and one.is_phosphate:
                candidates = parsed.get(None)
            if not candidates:
                continue
            taken = [m.location for m in modifications if m.label == one.label and m.location]
            yield _assessed(psm_key, one, sequence, candidates, taken, name)


def _by_ties(dataset: Dataset) -> Iterator[dict[str, Any]]:
    keys = f"FROM {dataset.derived(ambiguous_psms(dataset, 'SELECT key FROM psms'))}"
    modified, main = _modifications(dataset, keys), dataset.main_score()
    for sequence, tied in dataset.rows(f"""
        SELECT sequence, list(key ORDER BY key) FROM psms WHERE key IN ({keys})
        GROUP BY run_key, spectrum_id, sequence, {main.column if main else "rank"}"""):
        for psm_key in tied:
            own = modified.get(psm_key, [])
            for one in own:
                positions = [
                    {m.location for m in modified.get(key, []) if m.label == one.label}
                    for key in tied
                ]
                moved = [places for places in positions if places and one.location not in places]
                taken = {m.location for m in own if m.label == one.label}
                if rivals := sorted(at for at in set().union(*moved) - taken if at is not None):
                    yield _row(psm_key, one, sequence, rivals) | {
                        "status": AMBIGUOUS,
                        "score_type": _TIE,
                    }


def _by_peaks(
    context: Context, choices: Choices, stated: list[dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    from mzidtui.routines.peptides.site_probabilities import SCORE_TYPE, site_probabilities

    scored = {(row["psm_key"], row["modification"]) for row in stated}
    for found in site_probabilities(context, choices, scored):
        taken = [location for _, location in found.placed]
        for key, location in found.placed:
            one = _Modification(key, location, found.label, None, False)
            yield _assessed(found.psm_key, one, found.sequence, found.candidates, taken, SCORE_TYPE)


def verdicts(context: Context, choices: Choices = DEFAULT_CHOICES) -> str:
    """A table with a row for each PSM, modification and kind of score. Scores settle a tie."""
    key = (verdicts, choices, context.spectra.revision)
    return context.dataset.unreviewed.cached(key, lambda: _verdicts(context, choices))


def _verdicts(context: Context, choices: Choices) -> str:
    dataset = context.dataset.unreviewed
    rows = list(_by_scores(dataset))
    rows += list(_by_peaks(context, choices, rows))
    scored = {(row["psm_key"], row["modification_key"]) for row in rows}
    rows += [r for r in _by_ties(dataset) if (r["psm_key"], r["modification_key"]) not in scored]
    rows.sort(key=lambda row: row["psm_key"])
    texts = ("modification", "site", "alternatives", "status", "score_type", "scored_sequence")
    numbers = dict.fromkeys(("psm_key", "modification_key", "location"), int)
    lists = {"rivals": list, "positions": list, "scores": list[float]}
    return stored_rows(
        dataset, rows, **numbers, **dict.fromkeys(texts, str), **lists, site_score=float
    )


def localisations(context: Context, choices: Choices = DEFAULT_CHOICES) -> Table:
    dataset, assessed = context.dataset, verdicts(context, choices)
    if not dataset.count(assessed):
        raise UsageError(
            f"{dataset.name} has no localisation scores, and no PSMs tie on a site. With peak "
            "files (--spectra), those of variable modifications are computed."
        )
    relation = dataset.derived(f"""
        SELECT _key, [psm_key] AS _psms, sequence AS _sequence, location AS _location,
            rivals AS _rivals, positions AS _positions, scores AS _scores,
            id, proforma, modification, site, status, site_score, alternatives,
            scored_sequence, score_type, proteins, spectrum_id, rank, pass_threshold, is_decoy,
            status = '{AMBIGUOUS}' AS ambiguous_site
        FROM {assessed} JOIN psms ON key = psm_key ORDER BY _key""")
    return table_of("localisations", relation)
