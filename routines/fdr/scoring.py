"""Choosing the score that a routine works on, and its direction."""

import dataclasses
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.notes import WarningNote

Better = Literal["higher", "lower"]

SCORE_HELP = "The score, by name or accession. Default: the main one."
BETTER_HELP = "Which scores are better, if that is not known."


def scores_among(dataset: Dataset, where: str) -> list[Score]:
    """The scores that some PSM under a condition has."""
    if not (scores := dataset.scores_of("psms")):
        return []
    counts = ", ".join(f"count({score.column})" for score in scores)
    filled = dataset.rows(f"SELECT {counts} FROM psms WHERE {where}")[0]
    return [score for score, count in zip(scores, filled, strict=True) if count]


def directed_score(
    dataset: Dataset, name: str | None, better: Better | None, table: str = "psms"
) -> Score:
    """The score of that name, with `higher_is_better` settled."""
    return directed(dataset.find_score(name, table), better)


def directed(score: Score, better: Better | None) -> Score:
    if better:
        return dataclasses.replace(score, higher_is_better=better == "higher")
    if score.higher_is_better is None:
        raise MissingOptionError(
            f"It is not known whether a higher or a lower {score.name} is better. "
            "Give --better higher or --better lower.",
            "better",
        )
    return score


def groups_main_score(dataset: Dataset) -> Score | None:
    """That of the groups or, if they have nothing better than an error rate, of hypotheses."""
    own = dataset.main_score("groups")
    return own if own and not _is_error_rate(own) else dataset.main_score("hypotheses") or own


def group_score(dataset: Dataset, name: str | None, better: Better | None) -> Score:
    """A score of groups, or else of hypotheses, where the representative's stands for the group."""
    scores = [*dataset.scores_of("groups"), *dataset.scores_of("hypotheses")]
    if not name or name.lower() == "score":
        found = groups_main_score(dataset)
    elif name.lower() == "q_value":
        found = dataset.q_value("group")
    else:
        found = next((score for score in scores if score.is_named(name)), None)
    if found:
        return directed(found, better)
    if not scores:
        raise UsageError(f"The groups of {dataset.name} have no scores. Run group to get some.")
    problem = f"no score {name!r}" if name else "no score known to be the main one"
    choices = ", ".join(score.name for score in scores)
    raise MissingOptionError(
        f"The groups of {dataset.name} have {problem}. Give --score one of: {choices}.", "score"
    )


def _is_error_rate(score: Score) -> bool:
    return any(word in score.name.lower() for word in ("q-value", "fdr"))


def score_notes(dataset: Dataset, score: Score) -> list[str]:
    """Name the score in use, and warn if its direction was given against the known one."""
    direction = "higher" if score.higher_is_better else "lower"
    notes = [f"Score: {score.name} ({direction} is better)."]
    known = next(s for s in dataset.scores_of(score.table) if s.column == score.column)
    if known.higher_is_better not in (None, score.higher_is_better):
        notes.append(WarningNote(f"{direction} is normally worse for {score.name}."))
    return notes


def sort_score(score: Score, alias: str = "") -> str:
    """SQL for the score on a scale where lower is better."""
    return f"({'-' if score.higher_is_better else ''}{alias and alias + '.'}{score.column})"
