"""What a saved file's protocol says of its scores, where no term or known name says it."""

from collections.abc import Iterable
from dataclasses import replace

from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.scores import Score

# User parameters whose value is a score's accession, or else its name.
_DIRECTIONS = {True: "higher is better", False: "lower is better"}
REPEATS_MAIN_SCORE = "repeats the main score"


def direction_params(scores: Iterable[Score]) -> list[Param]:
    return [
        Param(_DIRECTIONS[score.higher_is_better], value=score.accession or score.name)
        for score in scores
        if score.higher_is_better is not None
        and score.higher_is_better
        != Score.of(score.table, score.accession, score.name).higher_is_better
    ]


def as_stated(scores: Iterable[Score], metadata: Metadata) -> tuple[Score, ...]:
    """The scores with their stated directions, and without those that only repeat another."""
    params = [param for protocol in metadata.protocols for param in protocol.params]
    repeats = {p.value for p in params if p.name == REPEATS_MAIN_SCORE and p.value}
    higher = {
        p.value: p.name == _DIRECTIONS[True] for p in params if p.name in _DIRECTIONS.values()
    }
    return tuple(
        replace(one, higher_is_better=higher.get(one.accession or one.name, one.higher_is_better))
        for one in scores
        if one.table != "psms" or one.accession not in repeats
    )
