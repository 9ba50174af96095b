"""The columns that `rescore` adds to the PSMs."""

from collections.abc import Iterable

from mzidtui.model.scores import Score

SCORE = Score("psms", "mzidtui:rescored", higher_is_better=True)
PEP = Score("psms", "mzidtui:PEP", higher_is_better=False)
# Of the one PSM that counts for each precursor. Later steps change `q_value`, but not these.
Q_BEFORE = Score("psms", "mzidtui:q-value before rescoring", higher_is_better=False)
Q_AFTER = Score("psms", "mzidtui:q-value after rescoring", higher_is_better=False)
COLUMNS = (SCORE, PEP, Q_BEFORE, Q_AFTER)


def change_at(fdr: float) -> str:
    """SQL over `psms`: 'gained', 'lost' or 'kept' for a target within this FDR at either time."""
    before, after = (f"{one.column} <= {fdr!r}::DOUBLE" for one in (Q_BEFORE, Q_AFTER))
    return f"""CASE WHEN is_decoy THEN NULL WHEN {before} AND {after} THEN 'kept'
        WHEN {after} THEN 'gained' WHEN {before} THEN 'lost' END"""


def is_among(scores: Iterable[Score]) -> bool:
    return {Q_BEFORE.column, Q_AFTER.column} <= {score.column for score in scores}
