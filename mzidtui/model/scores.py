"""The catalogue of numeric parameters: their names, directions, and which is the main score."""

import functools
import hashlib
import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from mzidtui.chemistry import vocabulary
from mzidtui.model.metadata import unescaped_name

QValueLevel = Literal["psm", "peptide", "group"]

_SCORE_LIKE_NAME = re.compile(r"score|expect|[ep]-?value|xcorr|probability", re.IGNORECASE)
_Q_VALUE_NAME = re.compile(r"q[-_ ]?value|fdr", re.IGNORECASE)
# A lead over the runner-up, the runner-up's own score, or a limit.
_RELATIVE_NAME = re.compile(
    r"delta|diff|next|second|runner|gap|\blead\b|margin|^d_?(?:score|cn)|rank|thresh", re.IGNORECASE
)
_OF_OTHER_THINGS = re.compile(r"^protein(?![a-z])|^chain |locali[sz]|^a-?score|site", re.IGNORECASE)
# mzidLibrary once wrote PSM q-values under the term that now means peptide q-values.
_OLD_LOCAL_FDR, _OLD_Q_VALUE, _PEPTIDE_FDR = "MS:1001250", "MS:1001868", "MS:1002359"


@dataclass(frozen=True)
class Score:
    """A numeric parameter of `psms`, `groups` or `hypotheses`, held in a column of its own."""

    table: str
    name: str
    accession: str | None = None
    unit: str | None = None
    higher_is_better: bool | None = None
    # False if, in this file, it is constant or favours decoys.
    can_rank: bool = field(default=True, compare=False)

    def __hash__(self) -> int:
        # Readers look one up for each value, and hashing all the fields takes thrice as long.
        return hash(self.name)

    @classmethod
    def of(
        cls,
        table: str,
        accession: str | None = None,
        name: str | None = None,
        *,
        unit: str | None = None,
        higher_is_better: bool | None = None,
    ) -> "Score":
        """A score with its name and direction looked up where they are not given."""
        term = vocabulary.term(accession) if accession else None
        name = unescaped_name(name or (term.name if term else accession) or "unnamed")
        if higher_is_better is None:
            higher_is_better = _known().directions.get(_identity(accession, name))
        if higher_is_better is None and term:
            higher_is_better = term.higher_is_better
        return cls(table, name, accession, unit, higher_is_better)

    @property
    def column(self) -> str:
        """The same in every file, so that files merge by column name."""
        if self.accession and re.fullmatch(r"[A-Z]+:\d+", self.accession):
            return "s_" + self.accession.lower().replace(":", "_")
        text = (self.accession or self.name).encode(errors="replace")
        return "s_" + hashlib.blake2b(text, digest_size=6).hexdigest()

    def is_named(self, text: str) -> bool:
        term = vocabulary.term(self.accession) if self.accession else None
        names = (self.accession, self.name, term.name if term else None)
        return text.strip().lower() in {name.lower() for name in names if name}


@dataclass(frozen=True)
class _KnownScores:
    directions: dict[str, bool]
    main: list[str]
    last_resort: list[str]
    other: list[str]
    q_values: dict[str, list[str]]


@functools.cache
def _known() -> _KnownScores:
    facts = tomllib.loads(Path(__file__).with_name("known_scores.toml").read_text("utf-8"))
    q_values = {level: [q.lower() for q in found] for level, found in facts.pop("q_values").items()}
    directions = {line[2:].lower(): line[0] == ">" for lines in facts.values() for line in lines}
    directions |= {q: False for found in q_values.values() for q in found}
    ranked = {name: [line[2:].lower() for line in lines] for name, lines in facts.items()}
    return _KnownScores(directions, q_values=q_values, **ranked)


def _identity(accession: str | None, name: str) -> str:
    return (accession or name).lower()


def _first_of(scores: Iterable[Score], ranking: Sequence[str]) -> Score | None:
    present = {_identity(score.accession, score.name): score for score in reversed(list(scores))}
    return next((present[identity] for identity in ranking if identity in present), None)


def main_score(scores: Sequence[Score]) -> Score | None:
    """The score that best ranks the rows of one table."""
    known, scores = _known(), [score for score in scores if score.can_rank]
    if ranked := _first_of(scores, known.main):
        return ranked
    unlisted = [
        score
        for score in scores
        if _identity(score.accession, score.name) not in known.directions
        and not _Q_VALUE_NAME.search(score.name)
        and not _RELATIVE_NAME.search(score.name)
        and not (score.table == "psms" and _OF_OTHER_THINGS.search(score.name))
    ]
    directed = (score for score in unlisted if score.higher_is_better is not None)
    named = (score for score in unlisted if _SCORE_LIKE_NAME.search(score.name))
    rates = [*known.last_resort, *(q for found in known.q_values.values() for q in found)]
    return next(directed, None) or next(named, None) or _first_of(scores, rates)


def q_value_score(scores: Sequence[Score], level: QValueLevel) -> Score | None:
    """The score that holds the q-values of a level."""
    accessions = {score.accession or score.name for score in scores}
    ranking = _known().q_values[level]
    if _OLD_LOCAL_FDR in accessions and not accessions & {_PEPTIDE_FDR, "mzidtui:peptide FDR"}:
        old = _OLD_Q_VALUE.lower()
        ranking = [*ranking, old] if level == "psm" else [q for q in ranking if q != old]
    return _first_of(scores, ranking)
