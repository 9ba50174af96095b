"""Reading localisation scores, and assessing a modification's site with them."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from mzidtui.support.numbers import finite_number

LOCALISED, UNCERTAIN = "localised", "uncertain"
AMBIGUOUS, CONTRADICTED = "ambiguous", "contradicted"
PHOSPHATE = 79.9663
# The usual limit for a probability, where no pass flag comes with it.
SURE_SHARE = 0.75
_PLACED = re.compile(r"\s*(\d+):([^:]+):(\d+(?:\|\d+)*):(\w+)\s*")
_RESIDUE = re.compile(r"[A-Za-z]\((\d+)\)\s*:\s*([^;\s]+)")


class Candidate(NamedTuple):
    score: float
    passes: bool


class Verdict(NamedTuple):
    status: str
    score: float | None
    alternatives: dict[int, float]  # the other free positions, best first


def _number(text: str) -> float | None:
    return finite_number(text.replace(",", "."))


def parse_scores(values: Iterable[str]) -> dict[int | None, dict[int, Candidate]]:
    """Candidates by position, for each modification's index. None stands for every phosphate.

    A value is mzIdentML's `index:score:position|position:pass`, or phosphoRS's `S(3): 50.0; ...`.
    """
    found: dict[int | None, dict[int, Candidate]] = {}
    for value in values:
        if placed := _PLACED.fullmatch(value):
            index, text, positions, passes = placed.groups()
            if (score := _number(text)) is not None:
                candidate = Candidate(score, passes.lower() in ("true", "1"))
                for position in positions.split("|"):
                    found.setdefault(int(index), {})[int(position)] = candidate
        for position, text in _RESIDUE.findall(value):
            if (score := _number(text)) is not None:
                found.setdefault(None, {})[int(position)] = Candidate(
                    score, score >= 100 * SURE_SHARE
                )
    return found


def assess_site(
    location: int | None, candidates: Mapping[int, Candidate], taken: Collection[int]
) -> Verdict:
    """`taken` are the positions of all such modifications in the peptide, so not alternatives."""
    ranked = sorted(candidates.items(), key=lambda item: (-item[1].score, item[0]))
    rivals = {at: one.score for at, one in ranked if at != location and at not in taken}
    own = candidates.get(-1 if location is None else location)
    best = max(rivals.values(), default=None)
    if location is None or (own and best == own.score):
        status = AMBIGUOUS
    elif own is None or (best is not None and best > own.score):
        status = CONTRADICTED if rivals else UNCERTAIN
    else:
        status = LOCALISED if own.passes else UNCERTAIN
    return Verdict(status, own.score if own else None, rivals)


def scored_sequence(sequence: str, scores: Mapping[int, float]) -> str:
    """`PES(50)T(50)IDE`. Positions 0 and length + 1 are the termini."""
    letters = ["", *sequence, ""]
    return "".join(
        f"{letter}({scores[at]:g})" if at in scores else letter for at, letter in enumerate(letters)
    )
