"""Learning a score for a dataset, and finding out whether it is better than the original."""

import dataclasses
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.model import rescoring
from mzidtui.model.scores import Score
from mzidtui.routines.acceptance.dia import dia_protocols
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys, decoys_for_fdr
from mzidtui.routines.common.terms import COMBINED_FDR_SCORE
from mzidtui.routines.fdr.competition import Competition, flags
from mzidtui.routines.fdr.estimates import CompetingPsms, inherited, refuse_pairs
from mzidtui.routines.fdr.narrowing import narrowed
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions, percent
from mzidtui.routines.fdr.precursors import search_round
from mzidtui.routines.fdr.scoring import Better
from mzidtui.routines.fdr.target_decoy import ErrorRates, Floats
from mzidtui.routines.rescoring.entrants import Entrants
from mzidtui.routines.rescoring.exact import STEPS
from mzidtui.routines.rescoring.features import Features
from mzidtui.routines.rescoring.leaks import lacks_poor_matches
from mzidtui.routines.rescoring.learning import Examples, Learnt, learn
from mzidtui.routines.rescoring.original import original_score
from mzidtui.routines.rescoring.peak_features import peak_features
from mzidtui.routines.rescoring.record import Level, Record
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

Options = TypeVar("Options", bound=EstimateOptions)

_SHOWN_FDRS = (0.001, USUAL_FDR, 0.05, 0.1)
_FEWEST_TARGETS = 100


@dataclass(frozen=True)
class FeatureOptions:
    peaks: bool = option(True, "Also learn from the matched ions, if peaks are linked.")
    without: tuple[str, ...] = option(
        (), "A feature to leave out, by its name among the weights. May be repeated.", advanced=True
    )


@dataclass(frozen=True)
class Rated:
    """The error rates by one score."""

    field: CompetingPsms
    psms: list[tuple[Competition, ErrorRates]]
    peptides: tuple[Competition, ErrorRates]
    counting: pa.Table  # key, is_decoy and q_value of the one PSM that counts for each precursor

    @classmethod
    def of(cls, field: CompetingPsms, limit: float) -> Self:
        psms, rows = field.psms(limit), field.rows.filter(field.rows["counts"])
        keys = np.concatenate([part.keys for part, _ in psms])
        q_values = np.concatenate([rates.q_values[part.entries] for part, rates in psms])
        order = np.argsort(keys, kind="stable")
        own = q_values[order][np.searchsorted(keys[order], rows["key"].to_numpy())]
        counting = rows.select(["key", "is_decoy"]).append_column("q_value", pa.array(own))
        return cls(field, psms, field.peptides(), counting)

    def psms_within(self, fdr: float) -> np.ndarray:
        rows = self.counting
        passes = (rows["q_value"].to_numpy() <= fdr) & ~flags(rows["is_decoy"])
        return np.asarray(rows["key"].to_numpy()[passes])

    def peptides_within(self, fdr: float) -> int:
        return self.peptides[0].tally(self.peptides[1].q_values <= fdr)["targets"]


@dataclass(frozen=True)
class Rescored:
    scores: pa.Table  # key and the new score, of every PSM that has one
    winners: CompetingPsms  # by the new score, including any that a filter leaves out
    before: Rated
    after: Rated


class Attempt:
    """Either `rescored` is set, or `reason` says why the original score stays."""

    def __init__(
        self,
        context: Context,
        options: EstimateOptions,
        wanted: FeatureOptions,
        limit: float,
        progress: Progress,
        left_out: str | None = None,
    ) -> None:
        """`limit` is the FDR at which there must be a gain, among PSMs that are not `left_out`."""
        self._context, self._wanted, self._progress = context, wanted, progress
        self.limit, self._left_out = limit, left_out
        self.notes: list[str] = []
        self.original: Score | None = None
        self.record: Record | None = None
        self.rescored: Rescored | None = None
        self.reason = self._try(inherited(context.dataset, options))

    def _try(self, options: EstimateOptions) -> str | None:
        dataset = self._context.dataset
        self._progress.start("Collecting features")
        refuse_pairs(dataset, "A score")
        decoys = decoys_for_fdr(dataset, options.decoy)
        if reason := _why_unfit(dataset, decoys):
            return reason
        if not (score := original_score(dataset, options, decoys)):
            return "no score tells enough targets from the decoys"
        self.original = score
        field = CompetingPsms.of(dataset, by_score(options, score), left_out="")
        self.notes += field.notes
        entrants = Entrants.of(field)
        _require_whole_search(field, entrants)
        if not (learnt := self._learn(entrants, field.options.decoy_ratio or 1)):
            return "too few PSMs are confident, or too few are decoys, to learn from"
        self._progress.start("Estimating the FDR")
        scores = pa.table({"key": entrants.keys, rescoring.SCORE.column: learnt[0]})
        del entrants
        found = self._compared(field, scores)
        fdrs = sorted({*_SHOWN_FDRS, self.limit})
        levels = [_level(found, fdr) for fdr in fdrs]
        level = levels[fdrs.index(self.limit)]
        levels = [one for one in levels if one is level or one.psms_before or one.psms_after]
        self.record = Record(score.name, levels, learnt[1])
        if level.psms_after <= level.psms_before:
            return (
                f"the learnt score passes {counted(level.psms_after, 'PSM')} at "
                f"{percent(self.limit)} FDR, and {score.name} passes {level.psms_before:,}"
            )
        self.rescored = found
        return None

    def _learn(self, entrants: Entrants, ratio: float) -> tuple[Floats, dict[str, float]] | None:
        features = Features(entrants, ratio, self._wanted.without)
        features.add_scores()
        features.add_psms()
        if self._wanted.peaks:
            features.add(peak_features(self._context, entrants, self.notes, self._progress).items())
        if unknown := features.unknown:
            known = ", ".join(dict.fromkeys(features.offered))
            raise UsageError(f"--without: there is no feature {unknown[0]!r}. Features: {known}.")
        if features.barred:
            self.notes.append(
                "Not learnt from, as they rest on decoys, on other PSMs or on the order of rows: "
                f"{', '.join(features.barred)}."
            )
        for why in dict.fromkeys(features.leaks.values()):
            names = ", ".join(name for name, fault in features.leaks.items() if fault == why)
            self.notes.append(WarningNote(f"features left out, because {why}: {names}."))
        examples = features.examples()
        if not (learnt := learn(examples, self._progress)):
            return None
        learnt = self._or_single_score(learnt, examples, features, entrants)
        weights = sorted(zip(features.names, learnt.weights, strict=True), key=lambda w: -abs(w[1]))
        # Six decimals survive every format, so a saved file ranks its PSMs as we do.
        return np.round(learnt.scores, 6), {name: round(float(w), 3) + 0 for name, w in weights}

    def _or_single_score(
        self, learnt: Learnt, examples: Examples, features: Features, entrants: Entrants
    ) -> Learnt:
        """In a small search, another of the file's scores can beat both model and original."""
        contest, columns = examples.contest(), examples.features.T[: features.score_count]
        most = max(
            len(contest.passing(scores, USUAL_FDR)) for scores in (learnt.scores, entrants.original)
        )
        best = contest.best_feature(columns.T)
        if not best or best.fdr != USUAL_FDR or best.targets <= most:
            return learnt
        values = best.sign * columns[best.column].astype(float)
        decoys, weights = np.sort(values[examples.is_decoy]), np.zeros(len(learnt.weights))
        spread = decoys.std() or STEPS
        weights[best.column] = best.sign * STEPS / spread
        self.notes.append(f"{features.names[best.column]} alone does better than a model.")
        return Learnt((values - decoys.mean()) / spread, weights)

    def _compared(self, field: CompetingPsms, scores: pa.Table) -> Rescored:
        dataset = field.dataset
        # The competition needs few of the other scores, and copying them would take long.
        rounds = search_round(dataset)
        idle = [one.column for one in dataset.scores_of("psms") if one.column not in rounds]
        narrow = {"psms": f"SELECT * EXCLUDE ({', '.join(idle)}) FROM psms"} if idle else {}
        layer = Layer("", narrow, {"psms": scores}, (rescoring.SCORE,))
        trial = dataset.apply(layer, "", {})
        winners = CompetingPsms.of(trial, by_score(field.options, rescoring.SCORE), left_out="")
        before, after = (Rated.of(self._narrowed(one), self.limit) for one in (field, winners))
        return Rescored(scores, winners, before, after)

    def _narrowed(self, field: CompetingPsms) -> CompetingPsms:
        return dataclasses.replace(field, rows=narrowed(field.dataset, field.rows, self._left_out))


def by_score(options: Options, score: Score) -> Options:
    better: Better = "higher" if score.higher_is_better else "lower"
    return dataclasses.replace(options, score=score.name, better=better)


def _why_unfit(dataset: Dataset, decoys: Decoys) -> str | None:
    if dia_protocols(dataset):
        return "the engine of a DIA report has already learnt its score"
    [(targets, wrong)] = dataset.rows(
        f"SELECT count(*) FILTER (NOT is_decoy), count(*) FILTER (is_decoy) FROM {decoys.psms}"
    )
    if not wrong:
        return "there are no decoys to learn from. If they have an unusual tag, give --decoy"
    if targets < _FEWEST_TARGETS:
        return f"there are too few target PSMs to learn from ({targets} of {_FEWEST_TARGETS})"
    if any(score.accession == COMBINED_FDR_SCORE for score in dataset.scores):
        return "the score of combine already used the decoys. Rescore each search before combining"
    return None


def _require_whole_search(field: CompetingPsms, entrants: Entrants) -> None:
    is_decoy = entrants.is_decoy[entrants.wins]
    if lacks_poor_matches(
        entrants.original[entrants.wins], is_decoy, field.options.decoy_ratio or 1
    ):
        raise UsageError(
            f"{field.dataset.name} seems to have lost its poor matches: only "
            f"{is_decoy.sum():,} of its {len(is_decoy):,} best PSMs are decoys, and few even of "
            "the worst. A score learnt from those would understate the FDR. Rescore the "
            "unfiltered search."
        )


def _level(found: Rescored, fdr: float) -> Level:
    before, after = found.before.psms_within(fdr), found.after.psms_within(fdr)
    kept = int(np.isin(after, before).sum())
    peptides = found.before.peptides_within(fdr), found.after.peptides_within(fdr)
    return Level(fdr, len(before), len(after), len(after) - kept, len(before) - kept, *peptides)
