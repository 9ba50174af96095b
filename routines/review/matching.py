"""Finding the one PSM, peptide or group that each request names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.model.verdicts import NOUNS, Level, Verdict, plain_note
from mzidtui.routines.review.verdict_table import Request
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

_MOST_NAMED = 5


class _Candidate(NamedTuple):
    level: Level
    key: int | None
    name: str | None
    peptide: str | None
    run: str | None


def verdicts_for(dataset: Dataset, requests: Sequence[Request], origin: str) -> list[Verdict]:
    """Raises unless every request names exactly one row. `origin` starts the messages."""
    candidates = _by_key(dataset, requests) or _candidates(dataset, requests)
    if unknown := [one for one in requests if not candidates[one.id]]:
        named = ", ".join(f"{one.id!r} {_at(one)}".strip() for one in unknown[:_MOST_NAMED])
        raise UsageError(
            f"{origin}{counted(len(unknown), 'id matches', 'ids match')} no PSM, peptide or group "
            f"of {dataset.name}: {named}{', …' * (len(unknown) > _MOST_NAMED)}. "
            "Nothing was changed."
        )
    found: dict[tuple[object, ...], tuple[Request, Verdict]] = {}
    for request in requests:
        level, key, name, *_ = _only(request, candidates[request.id], origin)
        verdict, note = request.verdict, request.note and plain_note(request.note)
        if earlier := found.get((level, key, name)):
            first, given = earlier
            if None not in (verdict, given.verdict) and verdict != given.verdict:
                raise UsageError(
                    f"{origin}{first.place} and {request.place} give {request.id!r} different "
                    "verdicts. Remove one."
                )
            verdict = given.verdict if verdict is None else verdict
            note = joined_notes([given.note, note])
        found[level, key, name] = request, Verdict(level, key, name, verdict, note)
    return [verdict for _, verdict in found.values()]


def joined_notes(notes: Sequence[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, notes))) or None


def _at(request: Request) -> str:
    return request.place and f"({request.place})"


def _by_key(dataset: Dataset, requests: Sequence[Request]) -> dict[str, set[_Candidate]]:
    """Repeating a key press need not search every id."""
    first = requests[0]
    if len(requests) > 1 or first.key is None or first.level != "psm":
        return {}
    row = dataset.rows("SELECT id, proforma FROM psms WHERE key = ?", [first.key])
    if row != [(first.id, first.peptide)]:
        return {}
    return {first.id: {_Candidate("psm", first.key, None, first.peptide, None)}}


def _candidates(dataset: Dataset, requests: Sequence[Request]) -> dict[str, set[_Candidate]]:
    import pyarrow as pa

    leaders = f"""(
        SELECT g.id, accession FROM {derived.members(dataset)} JOIN groups AS g ON g.key = group_key
        JOIN proteins ON proteins.key = protein_key WHERE is_representative AND accession != '')"""
    is_asked = "IN (FROM asked)"
    queries = {
        "psm": [
            f"""SELECT p.id, p.key, NULL, proforma, runs.name
                FROM psms AS p LEFT JOIN runs ON runs.key = run_key WHERE p.id {is_asked}"""
        ],
        "peptide": [
            f"""SELECT {column}, NULL, proforma, proforma, NULL FROM peptides
                WHERE {column} {is_asked} AND proforma NOT NULL"""
            for column in ("proforma", "id")
        ],
        "group": [
            f"SELECT {column}, NULL, accession, NULL, NULL FROM {leaders} WHERE {column} {is_asked}"
            for column in ("accession", "id")
        ],
    }
    found: dict[str, set[_Candidate]] = defaultdict(set)
    with dataset.cursor(asked=pa.table({"id": list({one.id for one in requests})})) as cursor:
        for level in NOUNS:
            if any(one.level in (None, level) for one in requests):
                for id, *cells in cursor.execute(" UNION ALL ".join(queries[level])).fetchall():
                    found[id].add(_Candidate(level, *cells))
    return found


def _only(request: Request, candidates: set[_Candidate], origin: str) -> _Candidate:
    start = origin + f"{request.id!r} {_at(request)}".strip()
    fitting = [one for one in candidates if not _misfit(request, one)]
    if not fitting:
        raise UsageError(
            f"{start} {_misfit(request, min(candidates, key=str))} here. The verdict seems to be "
            "for another file, or for groups that have since been made again."
        )
    for preferred in (
        lambda one: request.key is not None and one.key == request.key,
        lambda one: one.name == request.id and one.level == "peptide",
    ):
        fitting = list(filter(preferred, fitting)) or fitting
    if len({one.level for one in fitting}) > 1:
        nouns = " and a ".join(
            NOUNS[level] for level in NOUNS if level in {o.level for o in fitting}
        )
        raise UsageError(f"{start} names a {nouns}. Give its level too: psm, peptide or group.")
    if len(fitting) > 1:
        level = fitting[0].level
        columns = {"psm": "run and proforma", "peptide": "proforma", "group": "accession"}[level]
        raise UsageError(
            f"{start} names {counted(len(fitting), NOUNS[level])}. Tell them apart by {columns}, "
            "or convert the results to one mzIdentML file, where each has its own id."
        )
    return fitting[0]


def _misfit(request: Request, candidate: _Candidate) -> str | None:
    """Ids such as SII_1_1 are in many files, so whatever else the request says must agree."""
    peptide = candidate.peptide
    if request.level not in (None, candidate.level):
        return f"is a {NOUNS[candidate.level]}"
    if request.peptide and peptide and request.peptide not in (peptide, _bare(peptide)):
        return f"has the peptide {peptide}, not {request.peptide},"
    if request.accession and candidate.level == "group" and request.accession != candidate.name:
        return f"is led by {candidate.name}, not {request.accession},"
    if request.run and candidate.run and request.run != candidate.run:
        return f"is in the run {candidate.run}, not {request.run},"
    return None


def _bare(proforma: str) -> str:
    return "".join(filter(str.isalpha, re.sub(r"\[[^]]*]", "", proforma)))
