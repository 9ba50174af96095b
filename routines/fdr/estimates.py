"""The FDR at each level: who competes, and under which settled options."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, decisions_of
from mzidtui.model.decisions import Decisions
from mzidtui.model.scores import Score, main_score, q_value_score
from mzidtui.routines.common.decoys import Decoys, decoys_for_fdr, numbered_decoy_tags
from mzidtui.routines.common.terms import COMBINED_FDR_SCORE, RATES
from mzidtui.routines.fdr import premises
from mzidtui.routines.fdr.competition import (
    Competition,
    competing_peptides,
    competing_proteins,
    competing_psms,
    estimator,
    flags,
    has_pairs,
    scored_groups,
)
from mzidtui.routines.fdr.narrowing import marked_left_out, narrowed, require_even_narrowing
from mzidtui.routines.fdr.options import USUAL_FDR, CountingOptions, EstimateOptions
from mzidtui.routines.fdr.pooling import check_pool, is_pool
from mzidtui.routines.fdr.scoring import (
    directed,
    directed_score,
    group_score,
    score_notes,
    scores_among,
)
from mzidtui.routines.fdr.strata import charge_strata, stratum_name
from mzidtui.routines.fdr.target_decoy import ErrorRates, error_rates
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import build
from mzidtui.support.text import counted

Options = TypeVar("Options", bound=CountingOptions)

CROSS_LINK_COMMAND = "mzidtui crosslink-fdr"


def inherited(dataset: Dataset, options: Options) -> Options:
    """The decoy pattern and ratio describe the search, so earlier steps' hold unless given."""
    known = decisions_of(dataset)
    ratio = options.decoy_ratio or known.decoy_ratio
    return dataclasses.replace(options, decoy=options.decoy or known.decoy, decoy_ratio=ratio)


def recorded(options: EstimateOptions, score: Score, **more: Any) -> dict[str, Any]:
    """An estimate as `Decisions.estimates` holds it: every option, and the score by name."""
    names = (field.name for field in dataclasses.fields(EstimateOptions))
    values = {name: getattr(options, name) for name in names if not name.startswith("decoy")}
    direction = "higher" if score.higher_is_better else "lower"
    named = {"score": score.name, "better": direction, "decoy_rule": options.decoy_rule}
    return values | named | more


def recorded_options(decisions: Decisions, *levels: str) -> EstimateOptions:
    """Those of the first of these levels that has an estimate, else the defaults."""
    found = next((decisions.estimates[one] for one in levels if one in decisions.estimates), {})
    names = {field.name for field in dataclasses.fields(EstimateOptions)}
    return build(EstimateOptions, {name: found[name] for name in names & found.keys()})


def winning_psms(dataset: Dataset, decisions: Decisions) -> str:
    """A query for the one PSM or pair that counts for each precursor."""
    options = recorded_options(decisions, "psm", "peptide", "crosslinks")
    score = directed_score(dataset, options.score, options.better) if options.score else None
    score = score or stated_ranking(dataset, "true") or decisions.of_psms[0].score
    rows = competing_psms(dataset, score, Decoys(), options, same_spectra=options.same_spectra)
    rows = narrowed(dataset, rows, marked_left_out(dataset))
    return f"FROM {dataset.stored(rows.filter(rows['counts']).select(['key']))}"


def stated_ranking(dataset: Dataset, where: str) -> Score | None:
    """What ranks PSMs whose q-values are the file's own."""
    scores = scores_among(dataset, where)
    main = main_score(scores)
    return main if main and main.higher_is_better is not None else q_value_score(scores, "psm")


@dataclass(frozen=True)
class CompetingPsms:
    """The PSMs that compete, from which both PSM and peptide error rates follow."""

    dataset: Dataset
    options: EstimateOptions  # with the decoy ratio and `same_spectra` settled
    score: Score
    decoys: Decoys
    rows: pa.Table
    unscored: int
    notes: list[str]

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        options: EstimateOptions,
        where: str = "true",
        left_out: str | None = None,
    ) -> Self:
        """With `where`, only those PSMs compete, and their files are not checked as a pool.

        `left_out` is a query for PSMs to drop, or empty, in place of those that are marked so.
        """
        if not dataset.count("psms"):
            raise UsageError(f"{dataset.name} has no PSMs.")
        options = inherited(dataset, options)
        own = None if options.score or where == "true" else main_score(scores_among(dataset, where))
        score = directed(own or dataset.find_score(options.score), options.better)
        decoys = decoys_for_fdr(dataset, options.decoy)
        notes = [*score_notes(dataset, score), *decoys.notes]
        if is_pool(dataset) and where == "true":
            same = check_pool(dataset, score, decoys, options.same_spectra, notes)
            options = dataclasses.replace(options, same_spectra=same)
        rows = competing_psms(
            dataset, score, decoys, options, same_spectra=options.same_spectra, where=where
        )
        noun = "PSMs" if options.all_ranks else "best PSMs"
        premises.require_both_sides(dataset, rows, noun, decoys)
        unscored = dataset.value(f"SELECT count(*) - count({score.column}) FROM psms WHERE {where}")
        if unscored:
            notes.append(f"Skipped {counted(unscored, 'PSM')} without {score.name}.")
        if not dataset.fact(AsMzidLibrary):
            rows = premises.without_unmapped(dataset, rows, notes)
            if not has_pairs(dataset) and score.accession != COMBINED_FDR_SCORE:
                rows = premises.until_decoys_stop(rows, notes)
            if not options.decoy_ratio:
                linear = rows.filter(~flags(rows["is_pair"]))
                ratio = premises.decoy_ratio(dataset, decoys, linear, notes)
                options = dataclasses.replace(options, decoy_ratio=ratio)
        kept = narrowed(dataset, rows, marked_left_out(dataset) if left_out is None else left_out)
        if left_out:
            require_even_narrowing(rows, kept)
        if len(kept) < len(rows):
            premises.require_both_sides(dataset, kept, f"{noun} that meet --where", decoys)
            notes.append(f"--where leaves out {len(rows) - len(kept):,} of {len(rows):,} {noun}.")
        return cls(dataset, options, score, decoys, kept, unscored, notes)

    def psms(self, limit: float = USUAL_FDR) -> list[tuple[Competition, ErrorRates]]:
        """Each part that is estimated apart, with its rates."""
        is_pair = flags(self.rows["is_pair"])
        if is_pair.any():
            parts = self._pairs_and_linear(is_pair)
        elif self.options.strata == "charge":
            return self._by_charge(limit)
        else:
            parts = [Competition.of(self.score, self.rows)]
        return [(part, self._rates(part)) for part in parts]

    def _rates(self, part: Competition) -> ErrorRates:
        rates = part.rates(self.options)
        as_published = self.dataset.fact(AsMzidLibrary)
        if as_published or self.score.accession != COMBINED_FDR_SCORE:
            return rates
        q_value = Score.of("psms", RATES["psm"].q_value)
        if q_value not in self.dataset.scores:
            return rates
        latest = decisions_of(self.dataset).estimates.get("psm", {}).get("score", self.score.name)
        if latest != self.score.name:
            raise UsageError(
                f"The q-values of combine were replaced by those of {latest}, and cannot be made "
                "again from its score, which already used the decoys. Run combine again."
            )
        self.notes.append("PSM q-values are those of combine, whose score already used the decoys.")
        stated = self.dataset.arrow(
            f"""SELECT coalesce(min({q_value.column}), 1) FROM rows JOIN psms USING (key)
            GROUP BY entry ORDER BY entry""",
            rows=self.rows.filter(self.rows["counts"]),
        )
        return dataclasses.replace(rates, q_values=stated[0].to_numpy())

    def _pairs_and_linear(self, is_pair: np.ndarray) -> list[Competition]:
        self.notes.append(
            "Each cross-linked pair counts as one match, and as a decoy if either half is. That "
            f"overstates their FDR; {CROSS_LINK_COMMAND} estimates it properly."
        )
        parts = []
        for name, chosen in (("pairs", is_pair), ("linear matches", ~is_pair)):
            part = Competition.of(self.score, self.rows.filter(chosen))
            if part.is_decoy.any():
                parts.append(part)
            elif chosen.any():
                self.notes.append(
                    WarningNote(f"the {name} have no decoys, so they get no q-values.")
                )
        return parts

    def _by_charge(self, limit: float) -> list[tuple[Competition, ErrorRates]]:
        # Tied PSMs are one entry, so they take the charge of the one that counts.
        charges = self.dataset.arrow(
            """SELECT arg_max(coalesce(charge, 0), counts::INT) OVER (PARTITION BY entry)::BIGINT
            FROM rows JOIN psms USING (key) ORDER BY key""",
            rows=self.rows,
        )[0].to_numpy()
        strata = charge_strata(charges, flags(self.rows["is_decoy"]), 1 / limit if limit else 0)
        rated = []
        for stratum in np.unique(strata):
            part = Competition.of(self.score, self.rows.filter(strata == stratum))
            rated.append((part, rates := self._rates(part)))
            within = part.tally(rates.q_values <= limit)
            self.notes.append(
                f"FDR of {stratum_name(charges[strata == stratum])}: {within['targets']:,} of "
                f"{counted(int((~part.is_decoy).sum()), 'target')} have q ≤ {limit:g}."
            )
        return rated

    def peptides(self, among: str = "true") -> tuple[Competition, ErrorRates]:
        """Each by its best winning PSM that meets the condition `among`."""
        refuse_pairs(self.dataset, "A peptide-level FDR")
        counting = self.rows.select(["key", "sort_score", "is_decoy"])
        if not flags(self.rows["counts"]).all():
            counting = counting.filter(self.rows["counts"])
        if among != "true":
            sql = f"FROM rows WHERE key IN (SELECT key FROM psms WHERE {among})"
            counting = self.dataset.arrow(sql, rows=counting)
        rows = competing_peptides(self.dataset, counting, self.options.peptide_key)
        if among == "true":
            premises.require_both_sides(self.dataset, rows, "peptides", self.decoys)
        peptides = Competition.of(self.score, rows)
        return peptides, peptides.rates(self.options)


def protein_rates(proteins: Competition, options: CountingOptions) -> ErrorRates:
    """D / T. With one more decoy, no search of under 100 proteins could reach 1%."""
    how = dataclasses.replace(estimator(options), plus_one=False)
    higher_is_better = bool(proteins.score.higher_is_better)
    return error_rates(proteins.scores, proteins.is_decoy, higher_is_better, how)


def protein_competition(
    dataset: Dataset,
    options: EstimateOptions,
    level: str,
    *,
    picked: bool,
    among: str = "true",
    needs_decoys: bool = True,
) -> tuple[Competition, EstimateOptions, Decoys, list[str]]:
    """The groups that compete or, at the level "protein", their members; and the settled options.

    `among` is a condition on their `protein_key`. Without `needs_decoys`, it is known that decoys
    took part, so having none left is a result.
    """
    require_groups(dataset)
    if level == "group":
        score = group_score(dataset, options.score, options.better)
        rows, noun = scored_groups(dataset, score), "group"
    else:
        score = directed_score(dataset, options.score, options.better, "hypotheses")
        rows, noun = f"(SELECT *, {score.column} AS value FROM hypotheses)", "protein"
    rows, options = f"(FROM {rows} WHERE {among})", inherited(dataset, options)
    decoys = decoys_for_fdr(dataset, options.decoy)
    ratio = options.decoy_ratio or len(numbered_decoy_tags(dataset, decoys)) or None
    notes = [*score_notes(dataset, score), *decoys.notes]
    if is_pool(dataset) and not dataset.fact(AsMzidLibrary) and not decisions_of(dataset).grouping:
        raise UsageError(
            f"The groups of {dataset.name} were made in each file separately, so a protein would "
            "count once for each file. Run group or filter on the files together."
        )
    scored = competing_proteins(dataset, score, decoys, rows, picked=False)
    if needs_decoys:
        premises.require_both_sides(dataset, scored, f"{noun}s", decoys)
    if unscored := dataset.count(rows) - len(scored):
        notes.append(f"Skipped {counted(unscored, noun)} without {score.name}.")
    kept = competing_proteins(dataset, score, decoys, rows, picked=True) if picked else scored
    if picked:
        notes.append(picking_note(len(scored) - len(kept), noun))
    settled = dataclasses.replace(options, decoy_ratio=ratio)
    return Competition.of(score, kept), settled, decoys, notes


def picking_note(lost: int, noun: str) -> str:
    return f"Picked competition: {counted(lost, noun)} lost to their own target or decoy."


def require_groups(dataset: Dataset) -> None:
    if not dataset.count("groups"):
        raise UsageError(f"{dataset.name} has no protein groups. Make them with group first.")


def refuse_pairs(dataset: Dataset, what: str) -> None:
    if has_pairs(dataset):
        raise UsageError(
            f"{dataset.name} has cross-linked or noncovalent pairs. {what} for linear peptides "
            f"would be wrong for them; use {CROSS_LINK_COMMAND}."
        )
