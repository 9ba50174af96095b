"""Error rates against score, as arrays for plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.model.scores import Score
from mzidtui.routines.fdr.estimates import CompetingPsms, protein_competition, protein_rates
from mzidtui.routines.fdr.step import FdrOptions
from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.support.options import build


@dataclass(frozen=True)
class FdrCurve:
    """A point for each distinct score, best first. Targets and decoys are running totals."""

    score: Score
    scores: Floats
    fdr: Floats
    q_values: Floats
    targets: Integers
    decoys: Integers
    notes: tuple[str, ...]


def fdr_curve(
    dataset: Dataset, score: str | None = None, level: str = "psm", **fdr_options: Any
) -> FdrCurve:
    """The curve behind `fdr` with these options; in a cross-link search, that of the pairs."""
    known = decisions_of(dataset).estimates.get(level, {}) if score is None else {}
    given = {"score": score, "level": level, **known, **fdr_options}
    options = build(FdrOptions, given | {"ties": "shared", "strata": "none"})
    if options.level in ("psm", "peptide"):
        field = CompetingPsms.of(dataset, options)
        competition, rates = field.psms()[0] if options.level == "psm" else field.peptides()
        notes = field.notes
    else:
        competition, settled, _, notes = protein_competition(
            dataset, options, options.level, picked=options.picked
        )
        rates = protein_rates(competition, settled)
    _, points = np.unique(rates.targets + rates.decoys, return_index=True)
    return FdrCurve(
        competition.score,
        competition.scores[points],
        rates.fdr[points],
        rates.q_values[points],
        rates.targets[points],
        rates.decoys[points],
        tuple(notes),
    )
