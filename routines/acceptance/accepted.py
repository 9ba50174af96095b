"""What is accepted: by the standing decisions or, without any, as `filter` would at 1%."""

import dataclasses
from dataclasses import dataclass

import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import PassFlagsSet, decisions_of
from mzidtui.dataset.verdicts import by_hand, with_hand_psms
from mzidtui.model import dia
from mzidtui.model.decisions import Decisions
from mzidtui.model.verdicts import REJECTED
from mzidtui.routines.acceptance.dia import DiaFiltering, dia_protocols, leaders_of, limits_text
from mzidtui.routines.acceptance.filtering import Filtering
from mzidtui.routines.common import presence
from mzidtui.routines.fdr.competition import PEPTIDE_NAMES, SAME_PAIR, has_pairs
from mzidtui.routines.fdr.estimates import recorded_options
from mzidtui.routines.fdr.flags import groups_of
from mzidtui.routines.fdr.options import USUAL_FDR
from mzidtui.routines.fdr.passing import TOP_RANKED, passing_psms
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import warnings_among
from mzidtui.support.text import counted

NOW_ACCEPTED = "Now accepted: "
_NOUNS = {"psms": ("PSM",), "matches": ("match", "matches"), "peptides": ("peptide",)}


@dataclass(frozen=True)
class Accepted:
    keys: str  # a query for the PSMs' keys, with the decoys that are within the limit
    basis: str  # completes "PSMs ...", such as "at 1% FDR by Mascot:score"
    fdr: float | None = None  # None if no FDR is controlled
    leaders: str | None = None  # a query for the proteins that lead accepted groups, if any
    warnings: tuple[str, ...] = ()
    is_thresholded: bool = True  # False where every top-ranked PSM counts
    # If the groups are not those of the dataset, a table of each leader's key and peptides.
    resting: str | None = None

    def counts(self, dataset: Dataset) -> dict[str, int]:
        """Of targets, by level."""
        peptide = PEPTIDE_NAMES[recorded_options(decisions_of(dataset), "peptide").peptide_key]
        cells = {"matches": f"DISTINCT ({SAME_PAIR})"} if has_pairs(dataset) else {"psms": "*"}
        if dia.is_dia(dataset.metadata):
            cells["distinct_precursors"] = f"DISTINCT {dia.PRECURSOR}"
        cells["peptides"] = f"DISTINCT {peptide}"
        tallies = ", ".join(f"count({cell}) AS {level}" for level, cell in cells.items())
        sql = f"SELECT {tallies} FROM psms WHERE key IN ({self.keys}) AND NOT is_decoy"
        [counts] = dataset.cached(sql, lambda: dataset.dicts(sql))
        return counts | ({"groups": dataset.count(f"({self.leaders})")} if self.leaders else {})


def counted_levels(counts: dict[str, int], group: str = "group") -> list[str]:
    parts = {level: counted(n, *_NOUNS.get(level, (group,))) for level, n in counts.items()}
    if parts.pop("distinct_precursors", None):
        parts["psms"] = dia.counted_precursors(counts["psms"], counts["distinct_precursors"])
    return list(parts.values())


def listed_counts(counts: dict[str, int]) -> str:
    return ", ".join(counted_levels(counts))


@once_per_dataset
def accepted(dataset: Dataset) -> Accepted:
    return _with_verdicts(dataset, _accepted(dataset.unreviewed))


def accepted_psms(dataset: Dataset) -> Accepted:
    """A search too small for any FDR of 1% can still have a threshold of its own."""
    found, unreviewed = accepted(dataset), accepted(dataset.unreviewed).keys
    if decisions_of(dataset).of_psms or dataset.unreviewed.rows(f"FROM ({unreviewed}) LIMIT 1"):
        return found
    kinds = dataset.value(f"SELECT count(DISTINCT pass_threshold) FROM idx.psms WHERE {TOP_RANKED}")
    return by_flags_among(dataset, "true") if kinds > 1 else found


def accepted_among(dataset: Dataset, where: str, fdr: float = USUAL_FDR) -> Accepted:
    """As `filter` would accept these PSMs on their own, else by their pass flags."""
    return _with_verdicts(dataset, _among(dataset.unreviewed, where, fdr), where)


def by_flags_among(dataset: Dataset, where: str) -> Accepted:
    plain, decisions = dataset.unreviewed, decisions_of(dataset)
    is_decided = decisions.of_psms and not decisions.conflict
    found = by_decisions(plain, decisions, where) if is_decided else _as_marked(plain, where)
    return _with_verdicts(dataset, found, where)


def _with_verdicts(dataset: Dataset, found: Accepted, where: str = "true") -> Accepted:
    if not (decided := by_hand(dataset)):
        return found
    keys = with_hand_psms(dataset, found.keys, where)
    leaders = found.leaders and _leaders(dataset, keys)
    if found.resting:
        leaders = f"""
            SELECT key FROM {found.resting} JOIN proteins USING (key)
            WHERE peptide IN (SELECT sequence FROM psms WHERE key IN ({keys})) AND (accession IN (
                SELECT name FROM hand_verdicts WHERE level = 'group' AND verdict = '{REJECTED}')
            ) IS NOT true
            UNION SELECT protein_key FROM {derived.passing_groups(dataset)}
            WHERE group_key IN (SELECT key FROM hand_groups)"""
    return dataclasses.replace(found, keys=keys, leaders=leaders, basis=f"{found.basis}; {decided}")


@once_per_dataset
def _accepted(dataset: Dataset) -> Accepted:
    decisions = decisions_of(dataset)
    if decisions.of_psms and not decisions.conflict:
        return by_decisions(dataset, decisions)
    try:
        found = _as_filtered(dataset, "true", USUAL_FDR, with_groups=not decisions.group)
    except UsageError as error:
        found = _each_file(dataset, decisions.conflict or _cause(dataset, error))
    if (decisions.group or found.fdr is None) and (leaders := _leaders(dataset, found.keys)):
        basis = f"{found.basis}; groups {decisions.group or 'with no FDR'}"
        found = dataclasses.replace(found, leaders=leaders, basis=basis, resting=None)
    return found


def _row_basis(decisions: Decisions) -> str:
    if decisions.further and decisions.psm and decisions.psm.grounds == "stated":
        return f"with {limits_text(decisions.of_rows)} (as stated in the file)"
    basis = str(decisions.psm) if decisions.psm else f"of peptides {decisions.peptide}"
    return basis + f" and with {limits_text(decisions.further)}" * bool(decisions.further)


def by_decisions(dataset: Dataset, decisions: Decisions, where: str = "true") -> Accepted:
    basis = _row_basis(decisions)
    estimate = decisions.estimates.get("psm") or decisions.estimates.get("crosslinks")
    if estimate and decisions.psm and decisions.psm.grounds == "decoys":
        basis += f" by {estimate.get('score')}"
    if decisions.where:
        basis += f", among those where {decisions.where}"
    psm_rule = decisions.psm and (decisions.psm.grounds, decisions.psm.limit)
    for noun, other in (
        ("peptides", decisions.psm and decisions.peptide),
        ("groups", decisions.group),
    ):
        if other and (other.grounds, other.limit) != psm_rule:
            basis += f"; {noun} {other}"
    keys = f"SELECT key FROM psms WHERE {where} AND pass_threshold"
    if (leaders := _leaders(dataset, keys)) and not decisions.group:
        basis += "; groups with no FDR"
    return Accepted(keys, basis, decisions.fdr, leaders)


@once_per_dataset
def _among(dataset: Dataset, where: str, fdr: float = USUAL_FDR) -> Accepted:
    try:
        return _as_filtered(dataset, where, fdr, with_groups=False)
    except UsageError:
        return _as_marked(dataset, where)


def _as_marked(dataset: Dataset, where: str) -> Accepted:
    flags = passing_psms(dataset, where)
    is_whole_report = dia.is_dia(dataset.metadata) and not dataset.fact(PassFlagsSet)
    basis = "that the report lists" if is_whole_report else flags.basis
    return Accepted(flags.keys, basis, is_thresholded=flags.is_thresholded)


def _as_filtered(dataset: Dataset, where: str, fdr: float, *, with_groups: bool) -> Accepted:
    if presence.is_fingerprint(dataset):
        raise UsageError("A fingerprint search scores only proteins.")
    for protocol in dia_protocols(dataset, where):
        report = DiaFiltering(dataset, protocol, fdr, where)
        leaders = report.leaders if with_groups else None
        basis = _row_basis(report.decisions)
        basis += "; groups with no FDR" * bool(leaders and not report.decisions.group)
        return Accepted(report.psm_keys, f"{basis}, as filter would accept them", fdr, leaders)
    options = recorded_options(decisions_of(dataset), "psm", "peptide")
    found, leaders = Filtering(dataset, options, fdr, where=where, keeps_rates=False), None
    resting = None
    if with_groups:
        proteins = []
        if found.groups and found.group_verdicts:
            led = found.groups.representatives[found.group_verdicts.passes]
            proteins = found.groups.support.protein_keys[led].tolist()
            resting = dataset.stored(found.groups.own_peptides(led))
        leaders = f"FROM {dataset.stored(pa.table({'key': pa.array(proteins, pa.int64())}))}"
    basis = found.basis
    if with_groups and found.group_verdicts and not found.group_verdicts.decision:
        basis += "; groups with no FDR"
    warnings = tuple(text[0].upper() + text[1:] for text in warnings_among(found.notes))
    basis += ", as filter would accept them"
    return Accepted(found.psm_keys, basis, fdr, leaders, warnings, resting=resting)


def _each_file(dataset: Dataset, cause: str | None) -> Accepted:
    """Files of different engines share no score, and no FDR holds for their sum."""
    parts = [_among(dataset, f"source = {n}") for n in range(len(dataset.sources))]
    basis = "; ".join(dict.fromkeys(part.basis for part in parts))
    return Accepted(
        " UNION ALL ".join(f"({part.keys})" for part in parts),
        basis + (", in each file separately" if len(parts) > 1 else ""),
        warnings=(cause,) if cause else (),
        is_thresholded=all(part.is_thresholded for part in parts),
    )


def _cause(dataset: Dataset, error: UsageError) -> str | None:
    """Why decoys gave no FDR. Their absence and several engines are reported elsewhere."""
    if dia.is_dia(dataset.metadata):
        return str(error)
    has_decoys = dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1")
    is_plain = len(dataset.sources) == 1 and not has_pairs(dataset)
    return str(error) if has_decoys and is_plain and not presence.is_fingerprint(dataset) else None


def _leaders(dataset: Dataset, psm_keys: str) -> str | None:
    if not dataset.count("groups") and not decisions_of(dataset).group:
        return None
    supported = f"""protein_key IN (
        SELECT protein_key FROM evidence JOIN psm_evidence ON evidence_key = evidence.key
        WHERE psm_key IN ({psm_keys}))"""
    is_decided = decisions_of(dataset).group or decisions_of(dataset).of_psms
    if dia.is_dia(dataset.metadata) and not is_decided:
        passing = f"SELECT group_key FROM {derived.passing_groups(dataset)}"
        return leaders_of(dataset, f"{passing} INTERSECT {groups_of(psm_keys)}")
    return f"""SELECT protein_key FROM {derived.passing_groups(dataset)}
        WHERE {"true" if is_decided else supported}"""
