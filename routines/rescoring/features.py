"""The numbers that describe each PSM to the model."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.scores import Score
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.rescoring.elution import UNKNOWN_TIME, Elution
from mzidtui.routines.rescoring.entrants import Entrants
from mzidtui.routines.rescoring.exact import STEPS, Steps, in_steps
from mzidtui.routines.rescoring.leaks import LeakTest, is_barred
from mzidtui.routines.rescoring.learning import Examples
from mzidtui.routines.rescoring.peptide_features import Peptides, enzymatic_ends

Feature = tuple[str, Floats]

TIME_ERROR = "retention time error"
_CHANCE = re.compile(r"expect|[ep][-_ ]?val", re.IGNORECASE)
_LOGARITHM = re.compile(r"log|(?<![a-z])ln", re.IGNORECASE)
_HIGHEST_CHARGE = 6
_FEWEST_IN_RUN = 20
_TIMES = """
    SELECT coalesce(p.rt_seconds, r.rt_seconds), try_cast(coalesce(r.scan,
        regexp_extract(p.spectrum_id, '(?:scan|index)=(\\d+)', 1)) AS DOUBLE)
    FROM psms AS p LEFT JOIN results AS r ON r.key = result_key ORDER BY p.key"""


def usable_scores(dataset: Dataset) -> list[Score]:
    """By name, so that the order of a file's columns changes nothing."""
    usable = (score for score in dataset.scores_of("psms") if not is_barred(score))
    return sorted(usable, key=lambda score: (score.higher_is_better is None, score.name))


class Features:
    """Collects standardised columns, without those that leak, never vary or repeat another."""

    def __init__(self, entrants: Entrants, decoy_ratio: float, without: Sequence[str]) -> None:
        self._entrants, self._ratio = entrants, decoy_ratio
        self._without = {name.strip().lower(): name for name in without}
        self._columns: list[Steps] = []
        self._elution: Elution | None = None
        sets = entrants.winners(0, 1), entrants.winners(0, 0.25)
        self._test = LeakTest(entrants.is_decoy, decoy_ratio, *sets)
        self.names: list[str] = []
        self.offered: list[str] = []
        self.leaks: dict[str, str] = {}
        self.barred = [
            score.name
            for score in entrants.dataset.scores_of("psms")
            if is_barred(score) and not score.name.startswith("mzidtui")
        ]
        self.score_count = 0  # the file's scores come first

    @property
    def unknown(self) -> list[str]:
        """The names to be left out that no feature has."""
        offered = {name.lower() for name in self.offered}
        return [given for name, given in self._without.items() if name not in offered]

    def add_scores(self) -> None:
        scores = usable_scores(self._entrants.dataset)
        columns = self._entrants.columns([score.column for score in scores])
        for score, values in zip(scores, columns, strict=True):
            self._add(*_scaled(score, values), score.name)
        self.score_count = len(self.names)

    def add_psms(self) -> None:
        entrants = self._entrants
        peptides = Peptides.of(entrants)
        self.add(_of_precursors(entrants))
        self.add([("length", peptides.lengths), ("missed cleavages", peptides.missed_cleavages)])
        self.add([("modifications", peptides.modifications)])
        if "enzN" not in self.offered:
            self.add([("enzymatic ends", enzymatic_ends(entrants))])
        times = _times(entrants)
        if self._is_wanted(times, TIME_ERROR):
            steps = np.where(np.isnan(times), UNKNOWN_TIME, in_steps(np.nan_to_num(times)))
            self._elution = Elution(peptides.make_up, steps.astype(np.int16), entrants.runs)

    def add(self, features: Iterable[Feature]) -> None:
        for name, values in features:
            self._add(name, values)

    def _is_wanted(self, values: Floats, *names: str) -> bool:
        self.offered += names
        if any(name.lower() in self._without for name in names) or np.isnan(values).all():
            return False
        if fault := self._test.fault(values):
            self.leaks[names[-1]] = fault
        return not fault

    def _add(self, name: str, values: Floats, *other_names: str) -> None:
        column = _standardised(values) if self._is_wanted(values, name, *other_names) else None
        if column is not None and not any(_repeats(column, one) for one in self._columns):
            self.names.append(name + " (2)" * (name in self.names))
            self._columns.append(column)

    def examples(self) -> Examples:
        """Hands over the columns. `names` then has one for each weight."""
        entrants, columns, self._columns = self._entrants, self._columns, []
        self.names += [TIME_ERROR] * bool(self._elution)
        return Examples(
            np.column_stack(columns or [np.empty((len(entrants.keys), 0), np.int16)]),
            entrants.is_decoy,
            entrants.precursors,
            entrants.sequences,
            self._ratio,
            self._elution,
        )


def _repeats(column: Steps, earlier: Steps) -> bool:
    """Apart from rounding. The first rows settle most cases."""
    parts = slice(20), slice(None)
    return all(np.abs(column[part] - earlier[part]).max() <= STEPS // 50 for part in parts)


def _standardised(values: Floats) -> Steps | None:
    """Gaps take the median. A few wild values must not squeeze all others into one step."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known) or known[0] == known[-1]:
        return None
    edge = len(known) // 1000
    if known[edge] < known[-1 - edge]:
        known = np.clip(known, known[edge], known[-1 - edge])
    size = max(abs(known[0]), abs(known[-1]))
    reach = known[-1] - known[0]
    values = np.clip(values, known[0] - reach, known[-1] + reach)
    values, known = np.where(np.isnan(values), known[len(known) // 2], values) / size, known / size
    return in_steps((values - known.mean()) / known.std())


def _scaled(score: Score, values: Floats) -> Feature:
    """E-values, p-values and intensities span many powers of ten, so they get a logarithm."""
    positive = values[(values > 0) & (values < np.inf)]
    if not len(positive) or (values < 0).any() or _LOGARITHM.search(score.name):
        return score.name, values
    if _CHANCE.search(score.name) or (
        score.higher_is_better is False and positive.min() < 1e-3 * positive.max() < 1e3
    ):
        return f"-log10 {score.name}", -np.log10(np.maximum(values, positive.min()))
    if positive.max() > 1e5:
        return f"log10 {score.name}", np.log10(np.maximum(values, positive.min()))
    return score.name, values


def _of_precursors(entrants: Entrants) -> Iterator[Feature]:
    cells = ("error_ppm", "isotope_error", "abs(charge)", "ln(greatest(coalesce(rank, 1), 1))")
    errors, isotopes, charges, ranks = entrants.columns(cells)
    yield "mass error", errors
    yield "absolute mass error", np.abs(errors)
    yield "mass error from the run's usual", np.log1p(np.abs(errors - _usual(entrants, errors)))
    yield "isotope error", np.abs(isotopes)
    yield "log rank", ranks
    for charge in range(1, _HIGHEST_CHARGE):
        yield f"charge {charge}", (charges == charge).astype(float)
    yield f"charge {_HIGHEST_CHARGE} or more", (charges >= _HIGHEST_CHARGE).astype(float)


def _usual(entrants: Entrants, errors: Floats) -> Floats:
    """The median error of each run's best matches, be they targets or decoys."""
    is_good, usual = np.zeros(len(errors), bool), np.zeros(len(errors))
    is_good[entrants.winners(0.9, 1)] = True
    is_good &= np.isfinite(errors)
    for rows in [np.arange(len(errors)), *entrants.by_run()]:
        if len(good := rows[is_good[rows]]) >= _FEWEST_IN_RUN:
            usual[rows] = np.median(errors[good])
    return usual


def _times(entrants: Entrants) -> Floats:
    """In standard deviations from the middle of each run. Scan numbers stand in for times."""
    clocks = [one.to_numpy()[entrants.places] for one in entrants.dataset.arrow(_TIMES).columns]
    times = np.full(len(entrants.keys), np.nan)
    for rows in entrants.by_run():
        for clock in clocks:
            timed = rows[np.isfinite(clock[rows])]
            known = np.sort(clock[timed])
            if len(timed) >= max(_FEWEST_IN_RUN, len(rows) / 2) and known[0] < known[-1]:
                times[timed] = (clock[timed] - known.mean()) / known.std()
                break
    return times
