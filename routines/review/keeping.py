"""Putting the verdicts back on top of a step, which worked without them."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import United, decisions_of
from mzidtui.dataset.layer import Layer, Step
from mzidtui.dataset.losses import Loss, accept_losses
from mzidtui.dataset.verdicts import by_hand, current_verdicts, reviewed
from mzidtui.model.verdicts import ACCEPTED, NOUNS, REJECTED, Verdict, Verdicts
from mzidtui.routines.acceptance.accepted import NOW_ACCEPTED, accepted, listed_counts
from mzidtui.routines.review.matching import joined_notes
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted

_SAME_EVIDENCE = "('representative', 'same-set', 'leading')"


def given_verdicts(layer: Layer) -> Verdicts | None:
    return next((fact for fact in layer.facts if isinstance(fact, Verdicts)), None)


def add_verdicts(
    before: Dataset, layer: Layer, command: str, options: Mapping[str, Any]
) -> Dataset:
    """`before` after a step that only gives verdicts. This runs no query."""
    given = given_verdicts(layer) or Verdicts()
    step = Step(command, options, layer.summary, layer.counts, layer.notes, (), (), frozenset())
    after = reviewed(before, Verdicts(given.newest, before.verdicts))
    return dataclasses.replace(after, steps=(*before.steps, step))


def with_outcome(before: Dataset, after: Dataset) -> Dataset:
    """`after`, whose last step, a table of verdicts, also says what came of them."""
    old = {one[:3]: one.verdict for one in current_verdicts(before)}
    now, notes = current_verdicts(after), list[str]()
    if turned := sum(old.get(one[:3]) not in (None, one.verdict) for one in now):
        notes.append(WarningNote(f"the table replaces {counted(turned, 'earlier verdict')}."))
    if any(score.accession == terms.EMPAI for score in after.scores):
        notes.append(WarningNote("emPAI was computed before these verdicts. Run empai again."))
    return _announced(after, notes)


def keep_verdicts(before: Dataset, after: Dataset, layer: Layer) -> Dataset:
    """`after`, the outcome of a step on `before.unreviewed`, under the verdicts of `before`."""
    step = after.steps[-1]
    if not before.verdicts or not step.changed & {"psms", "groups", "hypotheses", "peptides"}:
        return reviewed(after, before.verdicts)
    verdicts = current_verdicts(before)
    if united := next((fact for fact in layer.facts if isinstance(fact, United)), None):
        verdicts = _united(before, verdicts, united)
    verdicts, notes = settled(after, verdicts)
    verdicts, gone = _present(after, verdicts)
    # What was rejected may go. What was accepted goes only if the user says so.
    wanted = sum(one.verdict != REJECTED for one in gone)
    losses = [Loss("verdicts", f"{counted(wanted, 'row')} accepted or noted by hand")] * bool(
        wanted
    )
    notes += accept_losses(losses, step.options.get("drop", ()), f"`{step.command}`")
    if rejected := len(gone) - wanted:
        notes.append(f"Deleted {counted(rejected, 'row')} that had been rejected by hand.")
    after = reviewed(after, Verdicts(tuple(verdicts)))
    if by_hand(after):
        step = dataclasses.replace(step, summary=f"{step.summary}, before verdicts by hand")
    return _announced(dataclasses.replace(after, steps=(*after.steps[:-1], step)), notes)


def settled(dataset: Dataset, verdicts: Iterable[Verdict]) -> tuple[list[Verdict], list[str]]:
    """One verdict for each row, and notes. That of a protein passes to the leader of its group, if
    they have the same evidence. Where two meet and differ, the rejection holds.
    """
    verdicts = list(verdicts)
    names = [one.name for one in verdicts if one.level == "group"]
    heirs = dict(
        dataset.rows(
            f"""
            WITH named AS (
                SELECT m.*, accession FROM {derived.members(dataset)} AS m
                JOIN proteins ON proteins.key = protein_key)
            SELECT one.accession, arg_min(leader.accession, (NOT one.is_representative, one.key))
            FROM named AS one JOIN named AS leader USING (group_key)
            WHERE leader.is_representative AND one.accession IN (SELECT unnest(?::VARCHAR[]))
                AND (one.is_representative OR one.role IN {_SAME_EVIDENCE}) GROUP BY 1""",
            [names],
        )
    )
    rows: dict[tuple[Any, ...], list[Verdict]] = defaultdict(list)
    for one in verdicts:
        name = heirs.get(one.name) or one.name if one.level == "group" else one.name
        rows[one.level, one.key, name].append(one)
    found, disputed = [], 0
    for (level, key, name), same in rows.items():
        given = {one.verdict for one in same} & {ACCEPTED, REJECTED}
        disputed += len(given) > 1
        verdict = REJECTED if REJECTED in given else next(iter(given), None)
        found.append(Verdict(level, key, name, verdict, joined_notes([one.note for one in same])))
    notes: list[str] = []
    if disputed:
        were = counted(disputed, "row was", "rows were")
        notes.append(WarningNote(f"{were} both accepted and rejected by hand. Rejection holds."))
    if (idle := len(set(names) - heirs.keys())) and dataset.count("groups"):
        whose = counted(idle, "protein", "proteins")
        notes.append(
            f"No {NOUNS['group']} is led by {whose} with a verdict, which is kept for later."
        )
    return found, notes


def _united(before: Dataset, verdicts: list[Verdict], united: United) -> list[Verdict]:
    keys = dict(before.rows(f"FROM {united.psms} WHERE key IN (SELECT key FROM hand_verdicts)"))
    names = dict(
        before.rows(f"""
            SELECT own.proforma, arg_min(heir.proforma, form)
            FROM {united.peptides} JOIN peptides AS own USING (key)
            JOIN peptides AS heir ON heir.key = form
            WHERE own.proforma IN (SELECT name FROM hand_verdicts) GROUP BY 1""")
    )
    return [
        one._replace(key=keys.get(one.key, one.key))
        if one.level == "psm"
        else one._replace(name=names.get(one.name, one.name))
        for one in verdicts
    ]


def _present(dataset: Dataset, verdicts: list[Verdict]) -> tuple[list[Verdict], list[Verdict]]:
    """Those whose rows are still there, and the others."""
    rows = dataset.rows(
        """SELECT 'psm', key, NULL FROM psms WHERE key IN (SELECT unnest($1::BIGINT[])) UNION ALL
        SELECT 'peptide', NULL, proforma FROM peptides
        WHERE proforma IN (SELECT unnest($2::VARCHAR[])) UNION ALL
        SELECT 'group', NULL, accession FROM proteins
        WHERE accession IN (SELECT unnest($2::VARCHAR[]))""",
        [[one.key for one in verdicts], [one.name for one in verdicts]],
    )
    there = set(rows)
    return [v for v in verdicts if v[:3] in there], [v for v in verdicts if v[:3] not in there]


def _announced(dataset: Dataset, notes: list[str]) -> Dataset:
    """The last step, with the counts that a table of what passes would give."""
    step, decided = dataset.steps[-1], by_hand(dataset)
    counts = {**step.counts, "by_hand": dataclasses.asdict(decided)}
    kept = step.notes
    if decided and decisions_of(dataset).of_psms and not decisions_of(dataset).conflict:
        found = accepted(dataset)
        counts["now_accepted"] = found.counts(dataset)
        kept = tuple(note for note in kept if not note.startswith(NOW_ACCEPTED))
        notes = [f"{NOW_ACCEPTED}{listed_counts(counts['now_accepted'])}, {found.basis}.", *notes]
    step = dataclasses.replace(step, counts=counts, notes=(*kept, *notes))
    return dataclasses.replace(dataset, steps=(*dataset.steps[:-1], step))
