"""What is claimed at each level, by mzidtui or by the file. Nothing here knows the marker."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.scores import Score
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys, find_decoys
from mzidtui.routines.fdr.competition import PEPTIDE_NAMES, scored_groups
from mzidtui.routines.fdr.estimates import recorded_options, stated_ranking, winning_psms
from mzidtui.routines.fdr.flags import peptide_key
from mzidtui.routines.fdr.options import USUAL_FDR
from mzidtui.routines.fdr.scoring import directed_score, sort_score
from mzidtui.routines.filter import FilterOptions, filter_results
from mzidtui.routines.grouping.error_rates import without_decoys
from mzidtui.routines.grouping.groups import infer_groups
from mzidtui.routines.grouping.step import scorer_for
from mzidtui.routines.grouping.tables import OWN_GROUP_SCORE
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import build
from mzidtui.support.progress import Progress

_NONE = "NULL::DOUBLE"
_PROTEINS_OF_PSMS = """
    SELECT psm_key AS id, protein_key FROM psm_evidence JOIN evidence ON key = evidence_key"""
# A peptide and its shuffled partner have the same modifications, in other places.
_FORM = r"array_to_string(list_sort(regexp_extract_all(proforma, '\[[^\]]*\]')), '')"


@dataclass(frozen=True)
class Claim:
    """The candidates of one level, as queries over `dataset`.

    `rows` has id, is_accepted, q (the lowest FDR that accepts it) and score (lower is better).
    `proteins` has id and protein_key. `names` has id, and the name and form to pair it by.
    """

    dataset: Dataset
    rows: str
    proteins: str
    names: str
    limit: float | None  # None if no FDR is claimed


@dataclass(frozen=True)
class Claims:
    levels: dict[str, Claim]
    basis: str  # completes "PSMs ..."
    decoys: Decoys = dataclasses.field(default_factory=Decoys)
    notes: tuple[str, ...] = ()


def our_claims(context: Context, given: dict[str, Any], progress: Progress) -> Claims:
    """What is accepted now or, with options of `filter`, what that would accept."""
    dataset, decisions = context.dataset, decisions_of(context.dataset)
    if not given and ((decisions.of_psms and not decisions.conflict) or not accepted(dataset).fdr):
        return _accepted_now(dataset)
    values = vars(recorded_options(decisions, "psm", "peptide")) | {
        "fdr": decisions.fdr or USUAL_FDR,
        "where": decisions.where,
        "picked": (decisions.grouping or {}).get("picked"),
    }
    values |= {"better": None} if "score" in given else {}
    layer = filter_results(context, build(FilterOptions, values | given), progress)
    found = _accepted_now(dataset.apply(layer, "filter", given))
    levels = found.levels
    if decisions.group and not given and dataset.count("groups"):
        levels = levels | {"group": _groups(dataset, decisions.group, _passing_groups(dataset))}
    notes = tuple(note for note in layer.notes if isinstance(note, WarningNote))
    return Claims(levels, f"{found.basis}, as filter would accept them", notes=notes)


def _accepted_now(dataset: Dataset) -> Claims:
    now, decisions = accepted(dataset), decisions_of(dataset)
    decisions = Decisions() if decisions.conflict else decisions
    psm, peptide = decisions.psm, decisions.peptide
    is_accepted = f"key IN ({now.keys})"
    candidates = is_accepted
    if any(one.is_fdr for one in decisions.of_psms):
        candidates += f" OR key IN ({winning_psms(dataset, decisions)})"
    options = recorded_options(decisions, "psm", "peptide")
    score = directed_score(dataset, options.score, options.better) if options.score else None
    score = score or stated_ranking(dataset, "true")
    name = PEPTIDE_NAMES[peptide_key(dataset, decisions)]
    psms, peptides = (
        _psm_rows(f"NOT is_decoy AND ({candidates})", is_accepted, _q_value(*rules), score)
        for rules in ((psm, peptide), (peptide, psm))
    )
    levels = {
        "psm": _psms(dataset, psms, _limit(psm)),
        "peptide": _peptides(dataset, peptides, name, _limit(peptide)),
    }
    if now.leaders and dataset.count("groups"):
        passing = f"{_passing_groups(dataset)} AND protein_key IN ({now.leaders})"
        levels["group"] = _groups(dataset, decisions.group, passing)
    return Claims(levels, now.basis, notes=tuple(map(WarningNote, now.warnings)))


def _passing_groups(dataset: Dataset) -> str:
    return f"key IN (SELECT group_key FROM {derived.passing_groups(dataset)})"


def _limit(rule: Decision | None) -> float | None:
    return rule.limit if rule and rule.is_fdr else None


def _q_value(own: Decision | None, other: Decision | None) -> str:
    """Where PSMs and peptides share one limit, it moves for both."""
    if not own or not own.is_fdr:
        return _NONE
    if not other:
        return own.score.column
    if _limit(other) == own.limit:
        return f"greatest(coalesce({own.score.column}, 1), coalesce({other.score.column}, 1))"
    return f"CASE WHEN {other.test()} THEN {own.score.column} END"


def stated_claims(dataset: Dataset, limit: float, decoy: str | None) -> Claims:
    """Each level by the file's own q-values for it. One without any rests on the other."""
    decoys = find_decoys(dataset, decoy)
    is_target = f"key IN (SELECT key FROM {decoys.psms} WHERE NOT is_decoy)"
    if dataset.value(f"SELECT count(DISTINCT source) > 1 FROM psms WHERE {is_target}"):
        raise UsageError(
            "The q-values of separate files do not hold for their pool. "
            "Give --stated one file at a time."
        )
    psm, peptide = (
        Decision(score, limit, "stated") if score else None
        for score in (dataset.q_value("psm"), dataset.q_value("peptide"))
    )
    if not (first := psm or peptide):
        raise UsageError(
            f"{dataset.name} states no q-values for PSMs or peptides. "
            "Leave out --stated to check what mzidtui accepts."
        )
    score = stated_ranking(dataset, "true") or first.score
    winners = f"{is_target} AND key IN ({winning_psms(dataset, Decisions(first))})"
    psms, peptides = (
        _psm_rows(winners, (rule or first).test(), _q_value(rule, None), score)
        for rule in (psm, peptide)
    )
    levels = {
        "psm": _psms(dataset, psms, _limit(psm)),
        "peptide": _peptides(dataset, peptides, PEPTIDE_NAMES["modifications"], _limit(peptide)),
    }
    if q_value := dataset.q_value("group"):
        rule = Decision(q_value, limit, "stated")
        levels["group"] = _groups(dataset, rule, rule.test("value"), decoys)
    elif groups := _inferred_groups(dataset, psms, score, decoys, limit):
        levels["group"] = groups
    return Claims(levels, str(first) if psm else f"of peptides {first}", decoys)


def _psm_rows(where: str, is_accepted: str, q_value: str, score: Score | None) -> str:
    return f"""
        SELECT key AS id, ({is_accepted}) IS true AS is_accepted, {q_value} AS q,
            {sort_score(score) if score else _NONE} AS score
        FROM psms WHERE {where}"""


def _psms(dataset: Dataset, rows: str, limit: float | None) -> Claim:
    names = f"SELECT key AS id, sequence AS name, {_FORM} AS form FROM psms"
    return Claim(dataset, rows, _PROTEINS_OF_PSMS, names, limit)


def _peptides(dataset: Dataset, psm_rows: str, name: str, limit: float | None) -> Claim:
    """A peptide has the id of its first PSM."""
    psms = dataset.derived(f"""
        SELECT r.*, min(r.id) OVER (PARTITION BY {name}) AS peptide
        FROM ({psm_rows}) AS r JOIN psms ON key = r.id WHERE proforma NOT NULL""")
    rows = f"""
        SELECT peptide AS id, bool_or(is_accepted) AS is_accepted, min(q) AS q, min(score) AS score
        FROM {psms} GROUP BY peptide"""
    proteins = (
        f"SELECT peptide AS id, protein_key FROM {psms} JOIN ({_PROTEINS_OF_PSMS}) USING (id)"
    )
    return dataclasses.replace(_psms(dataset, rows, limit), proteins=proteins)


def _groups(
    dataset: Dataset, rule: Decision | None, is_accepted: str, decoys: Decoys | None = None
) -> Claim:
    ranking = OWN_GROUP_SCORE if OWN_GROUP_SCORE in dataset.scores else None
    ranking = ranking or dataset.main_score("groups")
    score = sort_score(ranking, "g") if ranking and ranking.higher_is_better is not None else _NONE
    leaders = f"""(SELECT group_key AS key, protein_key, {_NONE} AS value
        FROM {derived.members(dataset)} WHERE is_representative)"""
    if rule and rule.is_fdr:
        leaders = scored_groups(dataset, rule.score)
    rows = f"""
        SELECT r.*, {score} AS score FROM (
            SELECT key AS id, ({is_accepted}) IS true AS is_accepted, value AS q FROM {leaders}
            WHERE protein_key IN (
                SELECT key FROM {(decoys or Decoys()).proteins} WHERE NOT is_decoy)) AS r
        JOIN groups AS g ON g.key = r.id"""
    members = "SELECT group_key AS id, protein_key FROM hypotheses"
    return Claim(dataset, rows, members, _accessions(members), _limit(rule))


def _accessions(members: str) -> str:
    return f"""SELECT m.id, accession AS name, '' AS form
        FROM ({members}) AS m JOIN proteins ON key = protein_key"""


def _inferred_groups(
    dataset: Dataset, psm_rows: str, score: Score, decoys: Decoys, limit: float
) -> Claim | None:
    """For engines that list no groups, but repeat each protein's q-value on its PSMs."""
    keys, scorer = (
        f"SELECT id FROM ({psm_rows}) WHERE is_accepted",
        scorer_for(dataset, score, "best"),
    )
    if not (groups := infer_groups(dataset, keys, score, scorer, "proteogrouper", decoys)):
        return None
    verdicts = without_decoys(dataset, groups, decoys, limit)
    q_values = verdicts.scores[verdicts.decision.score] if verdicts.decision else np.nan
    columns = {
        "id": groups.representatives,
        "is_accepted": verdicts.passes,
        "q": np.broadcast_to(q_values, len(groups.scores)).copy(),
        "score": -groups.scores,
    }
    leaders = groups.inference.leaders
    listed = {"id": leaders, "protein_key": groups.support.protein_keys}
    members = f"FROM {dataset.stored(pa.table(listed).filter(leaders >= 0))}"
    rows = f"FROM {dataset.stored(pa.table(columns))}"
    return Claim(dataset, rows, members, _accessions(members), _limit(verdicts.decision))
