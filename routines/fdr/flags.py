"""The pass flags that the standing decisions give."""

import dataclasses
from collections.abc import Sequence

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import is_a
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, PassFlagsSet
from mzidtui.model.decisions import Decision, Decisions
from mzidtui.model.dia import is_dia
from mzidtui.model.metadata import Param, ProteinDetection
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import term
from mzidtui.routines.fdr.competition import PEPTIDE_NAMES, SAME_PAIR, has_pairs, scored_groups
from mzidtui.routines.fdr.estimates import winning_psms
from mzidtui.routines.fdr.narrowing import marked_left_out
from mzidtui.routines.fdr.options import PeptideKey
from mzidtui.support.errors import UsageError

GROUPING_TERMS: dict[PeptideKey, str] = {
    "sequence": terms.GROUP_BY_SEQUENCE,
    "modifications": terms.GROUP_BY_MODIFICATIONS,
    "charge": terms.GROUP_BY_CHARGE,
    "id": terms.GROUP_BY_MODIFICATIONS,
}
# Thresholds on sites and cross-links, which a threshold on PSMs leaves as true as they were.
_OTHER_THRESHOLDS = (
    terms.LOCALISATION_THRESHOLD,
    terms.NO_LOCALISATION_THRESHOLD,
    terms.PROTEIN_PAIR_FDR,
    terms.RESIDUE_PAIR_FDR,
)


def decide_psms(builder: LayerBuilder, decisions: Decisions, peptide_rows: str = "psms") -> str:
    """Set the PSMs' flags. Returns a table of their key, is_decoy, peptide and passes.

    `peptide_rows` has each PSM's key and the score of the peptide decision.
    """
    dataset, key = builder.dataset, peptide_key(builder.dataset, decisions)
    _require_scores(dataset, [*decisions.of_psms, *decisions.further])
    tests = [one.test() for one in decisions.of_rows]
    if any(one.is_fdr for one in decisions.of_psms) and not is_dia(dataset.metadata):
        tests.append(f"key IN ({winning_psms(dataset, decisions)})")
    if left_out := marked_left_out(dataset):
        tests.append(f"key NOT IN ({left_out})")
    if decisions.peptide:
        within = f"key IN (SELECT key FROM {peptide_rows} WHERE {decisions.peptide.test()})"
        peptides = f"SELECT {PEPTIDE_NAMES[key]} FROM psms WHERE {within}"
        passing = dataset.derived(
            f"SELECT key FROM psms WHERE {PEPTIDE_NAMES[key]} IN ({peptides})"
        )
        if dataset.fact(AsMzidLibrary):
            mark_peptides(builder, key, f"FROM {passing}")
        tests.append(f"key IN (FROM {passing})")
    test = f"({' AND '.join(tests)}) IS true"
    if has_pairs(dataset):
        test = f"bool_and({test}) OVER (PARTITION BY {SAME_PAIR})"
    verdicts = dataset.derived(f"""
        SELECT key, is_decoy, {PEPTIDE_NAMES[key]} AS peptide, {test} AS passes FROM psms""")
    accepted = f"SELECT key FROM {verdicts} WHERE passes"
    if (decisions.peptide or "peptide" in decisions.estimates) and not dataset.fact(AsMzidLibrary):
        mark_accepted_peptides(builder, key, accepted)
    set_psm_flags(builder, decisions, accepted)
    return verdicts


def set_psm_flags(builder: LayerBuilder, decisions: Decisions, passing: str) -> None:
    """Pass the PSMs whose keys the query selects, and record the decisions behind that."""

    def is_other(param: Param) -> bool:
        return any(is_a(param.accession or "", other) for other in _OTHER_THRESHOLDS)

    builder.update("psms", f"SELECT key, key IN ({passing}) AS pass_threshold FROM psms")
    builder.facts += [PassFlagsSet(), decisions]
    stated = tuple(map(as_param, (*decisions.of_psms, *decisions.further)))
    protocols = tuple(
        dataclasses.replace(protocol, threshold=(*stated, *filter(is_other, protocol.threshold)))
        for protocol in builder.metadata.protocols
    )
    builder.metadata = dataclasses.replace(builder.metadata, protocols=protocols)


def decide_groups(builder: LayerBuilder, decisions: Decisions) -> tuple[str, str, str]:
    """Set the flags of groups and their members. Without a decision, they keep those that they
    came with, unless they have lost their support.

    Returns a table of what was tested (key, is_decoy, within, passes), and queries for the keys of
    the groups and of the hypotheses that pass.
    """
    dataset, decision = builder.dataset, decisions.group
    members = derived.members(dataset)
    is_by_member = decision is None or decision.each_member
    if decision is None:
        # Keys are never used twice, so a member that the index lacks is one of ours.
        rows = """(
            SELECT h.key, h.protein_key,
                coalesce(own.pass_threshold, true) AND g.pass_threshold IS NOT false AS value
            FROM hypotheses AS h LEFT JOIN idx.hypotheses AS own USING (key)
            LEFT JOIN idx.groups AS g ON g.key = h.group_key)"""
    else:
        _require_scores(dataset, [decision])
        rows = f"(SELECT *, {decision.score.column} AS value FROM hypotheses)"
        rows = rows if is_by_member else scored_groups(dataset, decision.score)
    holds = "true"
    if not dataset.fact(AsMzidLibrary):
        holds = f"is_decoy IS NOT true AND {is_supported(decisions)}"
    if is_dia(dataset.metadata) and decisions.of_psms and not decisions.grouping:
        # A report puts each precursor in one group, whatever other proteins contain it.
        held = groups_of("SELECT key FROM psms WHERE pass_threshold")
        own = f"SELECT key FROM hypotheses WHERE group_key IN ({held})" if is_by_member else held
        holds += f" AND r.key IN ({own})"
    verdicts = dataset.derived(f"""
        SELECT r.key, is_decoy, {decision.test("value") if decision else "value"} IS true AS within,
            (within AND {holds}) IS true AS passes
        FROM {rows} AS r LEFT JOIN {find_decoys(dataset).proteins} AS d ON d.key = protein_key""")
    passing = f"SELECT key FROM {verdicts} WHERE passes"
    if is_by_member:
        hypotheses, groups = passing, f"SELECT group_key FROM hypotheses WHERE key IN ({passing})"
        if not dataset.fact(AsMzidLibrary):
            groups += f""" AND group_key IN (
                SELECT group_key FROM {members} LEFT JOIN proteins ON proteins.key = protein_key
                WHERE is_representative AND is_decoy IS NOT true AND {is_supported(decisions)})"""
            hypotheses = f"""SELECT key FROM hypotheses
                WHERE key IN ({passing}) AND group_key IN ({groups})"""
    else:
        groups = passing
        hypotheses = f"""SELECT key FROM {members}
            WHERE is_representative AND group_key IN ({groups})"""
    set_group_flags(builder, decisions, groups, hypotheses)
    return verdicts, groups, hypotheses


def groups_of(psm_keys: str) -> str:
    """A query for the keys of the groups that list these PSMs."""
    return f"""SELECT group_key FROM hypotheses WHERE key IN (
        SELECT hypothesis_key FROM hypothesis_psms WHERE psm_key IN ({psm_keys}))"""


def set_group_flags(
    builder: LayerBuilder, decisions: Decisions, groups: str, hypotheses: str
) -> None:
    """Pass those whose keys the queries select, and record the decisions behind that."""
    for table, keys in (("groups", groups), ("hypotheses", hypotheses)):
        builder.update(table, f"SELECT key, key IN ({keys}) IS true AS pass_threshold FROM {table}")
    builder.facts.append(decisions)
    if decision := decisions.group:
        detection = builder.metadata.protein_detection or ProteinDetection()
        detection = dataclasses.replace(detection, threshold=(as_param(decision),))
        builder.metadata = dataclasses.replace(builder.metadata, protein_detection=detection)


def selected_psms(decisions: Decisions) -> str:
    """SQL over `psms`. A threshold on a score selects PSMs whose peptides have their own FDR."""
    return decisions.psm.test() if decisions.psm and not decisions.psm.is_fdr else "true"


def is_supported(decisions: Decisions) -> str:
    """SQL over `protein_key`: whether that protein has a PSM which the decisions pass."""
    if not decisions.of_psms:
        return "true"
    return """protein_key IN (
        SELECT protein_key FROM evidence JOIN psm_evidence ON evidence_key = evidence.key
        WHERE psm_key IN (SELECT key FROM psms WHERE pass_threshold))"""


def _require_scores(dataset: Dataset, decisions: Sequence[Decision]) -> None:
    present = {(score.table, score.column) for score in dataset.scores}
    for decision in decisions:
        if (decision.score.table, decision.score.column) not in present:
            raise UsageError(
                f"An earlier step accepted only what is {decision}, but that score would be gone. "
                "Run filter first, or give group --fdr, to replace that threshold."
            )


def as_param(decision: Decision) -> Param:
    score = decision.score
    if score.accession:
        return term(score.accession, decision.limit)
    return Param(score.name, None, str(decision.limit))


def peptide_key(dataset: Dataset, decisions: Decisions) -> PeptideKey:
    """What made two peptides different when their q-values were estimated."""
    recorded = decisions.estimates.get("peptide", {}).get("peptide_key")
    keys = {accession: key for key, accession in reversed(GROUPING_TERMS.items())}
    declared = [param for protocol in dataset.metadata.protocols for param in protocol.params]
    found = [keys[p.accession] for p in declared if p.accession in keys]
    return next((key for key in PEPTIDE_NAMES if key == recorded), (found or ["modifications"])[-1])


def mark_accepted_peptides(builder: LayerBuilder, key: PeptideKey, accepted: str) -> None:
    """A peptide passes if it has one of the PSMs that `accepted` selects."""
    names = f"SELECT {PEPTIDE_NAMES[key]} FROM psms WHERE key IN ({accepted})"
    mark_peptides(builder, key, f"SELECT key FROM psms WHERE {PEPTIDE_NAMES[key]} IN ({names})")


def mark_peptides(builder: LayerBuilder, key: PeptideKey, passing: str) -> None:
    """Give every PSM its peptide's id, and say whether that passes: `passing` selects PSM keys."""
    names = f"SELECT key, {PEPTIDE_NAMES[key]} AS value FROM psms WHERE proforma IS NOT NULL"
    builder.set_param("psms", term(terms.PEPTIDE_GROUP_ID), names)
    passes = f"SELECT key, key IN ({passing}) AS value FROM psms"
    builder.set_param("psms", term(terms.PEPTIDE_PASSES), passes)
    if _all_have_a_standard_score(builder.dataset):
        builder.protocol_params.append(term(terms.PEPTIDE_LEVEL_SCORING))
    builder.protocol_params.append(term(GROUPING_TERMS[key]))


def _all_have_a_standard_score(dataset: Dataset) -> bool:
    """A file that declares peptide-level scoring is invalid if any PSM lacks a PSI-MS score."""
    scores = dataset.scores_of("psms")
    columns = [s.column for s in scores if is_a(s.accession or "", terms.PSM_STATISTIC)]
    unscored = f"SELECT count(*) FROM psms WHERE coalesce({', '.join([*columns, 'NULL'])}) IS NULL"
    return not dataset.value(unscored)
