"""The `combine` step: one combined FDRScore from several search engines (Jones 2009)."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, Combined, United, decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.decisions import Decision, Decisions, saved_decisions
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score, main_score
from mzidtui.routines.combine.spectra import same_spectra, united_runs
from mzidtui.routines.combine.tables import unite
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys, decoys_for_fdr, no_decoys, numbered_decoy_tags
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.same_spectra import peptide_forms
from mzidtui.routines.common.terms import COMBINED_FDR_SCORE, ENGINE_SET, RATES, term
from mzidtui.routines.fdr.competition import Competition, competing_psms, estimator, flags
from mzidtui.routines.fdr.estimates import inherited, recorded, refuse_pairs, winning_psms
from mzidtui.routines.fdr.narrowing import marked_left_out, narrowed
from mzidtui.routines.fdr.options import USUAL_FDR, CountingOptions, EstimateOptions, percent
from mzidtui.routines.fdr.pooling import is_pool
from mzidtui.routines.fdr.premises import decoy_ratio, until_decoys_stop, without_unmapped
from mzidtui.routines.fdr.scoring import Better, directed, scores_among
from mzidtui.routines.fdr.target_decoy import Estimator, Flags, Floats, error_rates
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

Choice = TypeVar("Choice")

ENGINES = Param(ENGINE_SET)
DISPUTED = Param("mzidtui:disputed modification site")
_DUMMY_DISTANCE = 0.1


@dataclass(frozen=True)
class _Scores:
    score: tuple[str, ...] = option((), "Each file's score, in order. Default: its main one.")
    better: tuple[Better, ...] = option((), "Each file's direction, in order, if one is unknown.")


@dataclass(frozen=True)
class CombineOptions(DropOptions, CountingOptions, _Scores):
    rank: int | None = option(None, "Keep only PSMs up to this rank.", advanced=True)
    formula: Literal["D/T", "D/(D+T)"] = option(
        "D/T", "The combined FDR. D/(D+T) is mzidLibrary's, and too low.", advanced=True
    )


def combine(context: Context, options: CombineOptions, progress: Progress) -> Layer:
    """Combine searches of the same spectra by several engines, keeping each engine's scores.

    Matches that the same engines agree on have their FDR estimated together.
    """
    dataset = context.dataset
    if not is_pool(dataset):
        raise UsageError(
            "Combining needs two or more files, one for each search. Open them together."
        )
    refuse_pairs(dataset, "A combined FDRScore")
    progress.start("Scoring each search", len(dataset.sources), "files")
    options = inherited(dataset, options)
    builder, decoys = LayerBuilder(dataset), decoys_for_fdr(dataset, options.decoy)
    if not options.decoy_ratio and (tags := numbered_decoy_tags(dataset, decoys)):
        options = dataclasses.replace(options, decoy_ratio=len(tags))
        builder.notes.append(f"Decoy ratio: {len(tags)}, from the tags {', '.join(tags)}.")
    scored = []
    for source, score in enumerate(_scores(dataset, options)):
        direction = "higher" if score.higher_is_better else "lower"
        name = dataset.sources[source].path.name
        builder.notes.append(f"Engine {source + 1}: {name}, {score.name} ({direction} is better).")
        scored.append(_fdr_scores(dataset, source, score, decoys, options, builder.notes))
        progress.advance()
    builder.notes += decoys.notes

    progress.start("Combining")
    runs = united_runs(dataset)
    members = dataset.derived(f"""
        SELECT p.key, p.source, spectrum, form, fdr_score, entry, scored.is_decoy,
            min(p.key) OVER (PARTITION BY spectrum, sequence) AS match,
            min(p.key) OVER (PARTITION BY spectrum, form) AS lead
        FROM {builder.relation(pa.concat_tables(scored))} AS scored JOIN psms AS p USING (key)
        JOIN {same_spectra(context, runs, builder.notes)} AS s ON s.key = result_key
        JOIN {peptide_forms(dataset)} AS f ON f.key = peptide_key
        WHERE {"true" if options.rank is None else f"rank <= {options.rank}"}""")
    matches = _rated(_matches(dataset, members, options), options)
    leads = dataset.derived(f"""
        SELECT key, engines, combined AS value, q_value
        FROM {members} JOIN {builder.relation(matches)} USING (match) WHERE key = lead""")
    unite(builder, members, decoys, runs, f"FROM {leads}")
    written = [Score.of("psms", a) for a in (COMBINED_FDR_SCORE, RATES["psm"].q_value)]
    cells = f"value AS {written[0].column}, q_value AS {written[1].column}"
    builder.update("psms", f"SELECT key, {cells} FROM {leads}", written)
    builder.set_param("psms", ENGINES, f"SELECT key, engines AS value FROM {leads}")
    disputed = f"""
        SELECT lead AS key, true AS value FROM {members} WHERE match IN (
            SELECT match FROM {members} GROUP BY 1
            HAVING count(DISTINCT form) > 1 AND count(DISTINCT source) > 1) GROUP BY 1"""
    builder.set_param("psms", DISPUTED, disputed)
    if disputes := dataset.value(f"SELECT count(*) FROM ({disputed})"):
        builder.notes.append(
            f"Engines differ on the modifications of {counted(disputes, 'PSM')}. Each form is "
            "kept and marked disputed, and each match counts once."
        )
    # The files may not hold together as a pool, but they no longer are one.
    still_true = [
        text for text in dataset.metadata.warnings if text != decisions_of(dataset).conflict
    ]
    builder.metadata = dataclasses.replace(builder.metadata, warnings=tuple(still_true))
    builder.protocol_params.append(term(terms.CONSENSUS_SCORING))
    decisions = _decisions(dataset, options, written[0])
    builder.facts += [
        Combined(),
        decisions,
        United(f"(SELECT key, lead FROM {members})", peptide_forms(dataset)),
    ]

    sets = {row["values"]: row["counts"] for row in matches["engines"].value_counts().to_pylist()}
    counts: dict[str, Any] = {
        "matches": len(matches),
        "psms": dataset.count(leads),
        "agreement": dict(sorted(sets.items())),
        "disputed": disputes,
    }
    summary = f"{counted(len(matches), 'match', 'matches')} from {len(scored)} engines"
    if dataset.fact(AsMzidLibrary):
        within = matches["combined"].to_numpy() <= USUAL_FDR
        wrong = int((within & flags(matches["is_decoy"])).sum())
        counts["at_1_percent"] = {"targets": int(within.sum()) - wrong, "decoys": wrong}
        summary += f"; {int(within.sum()) - wrong:,} targets have a combined FDRScore ≤ {USUAL_FDR}"
    else:
        limit = USUAL_FDR if decisions.fdr is None else decisions.fdr
        usual, passing = _winners_within(builder, decisions, (USUAL_FDR, limit))
        counts |= {"at_1_percent": usual, "fdr": limit, "passing": passing}
        summary += f"; {counted(passing['targets'], 'PSM')} at {percent(limit)} FDR"
    return builder.layer(summary, counts)


def _winners_within(
    builder: LayerBuilder, decisions: Decisions, limits: Sequence[float]
) -> list[dict[str, int]]:
    """Where engines disagree on a precursor, their matches compete once they are in one list."""
    layer = builder.layer("", {})
    tables = {name: layer.tables[name] for name in ("psms", "results", "runs")}
    united = builder.dataset.apply(dataclasses.replace(layer, tables=tables), "", {}).for_work()
    winners = winning_psms(united, decisions)
    return [
        united.dicts(f"""
            SELECT count(*) FILTER (NOT is_decoy) AS targets, count(*) FILTER (is_decoy) AS decoys
            FROM psms WHERE key IN ({winners}) AND {Decision.at_fdr("psm", limit).test()}""")[0]
        for limit in limits
    ]


def _decisions(dataset: Dataset, options: CombineOptions, score: Score) -> Decisions:
    """The strictest of the inputs' limits applies to the combined q-values."""
    saved = [*filter(None, (saved_decisions(source.metadata) for source in dataset.sources))]
    conditions = {one.where for one in (*saved, decisions_of(dataset)) if one.where}
    limits = [one.fdr for one in (*saved, decisions_of(dataset)) if one.fdr is not None]
    counting = EstimateOptions(plus_one=options.plus_one, all_ranks=options.all_ranks)
    return Decisions(
        Decision.at_fdr("psm", min(limits, default=USUAL_FDR)),
        estimates={"psm": recorded(counting, score)},
        decoy=options.decoy,
        decoy_ratio=options.decoy_ratio,
        where=", or ".join(sorted(conditions)) or None,
    )


def combined_fdr_scores(averages: Floats, is_decoy: Flags, how: Estimator) -> tuple[Floats, Floats]:
    """FDRScores and q-values of one agreement set. A last, made-up decoy keeps them above 0."""
    scores = np.append(averages, averages.max() + _DUMMY_DISTANCE)
    rates = error_rates(scores, np.append(is_decoy, True), False, how)
    return rates.fdr_scores[:-1], rates.q_values[:-1]


def _per_file(dataset: Dataset, given: Sequence[Choice], flag: str) -> list[Choice | None]:
    files = len(dataset.sources)
    if len(given) not in (0, 1, files):
        raise UsageError(f"Give {flag} once for each of the {files} files, or once for all.")
    return [*given] if len(given) == files else [next(iter(given), None)] * files


def _scores(dataset: Dataset, options: CombineOptions) -> list[Score]:
    names = _per_file(dataset, options.score, "--score")
    directions = _per_file(dataset, options.better, "--better")
    chosen = []
    for place, source in enumerate(dataset.sources):
        own = scores_among(dataset, f"source = {place}")
        name = names[place]
        score = next((s for s in own if s.is_named(name)), None) if name else main_score(own)
        if score is None:
            problem = f"no score {name!r}" if name else "no main score"
            raise MissingOptionError(
                f"{source.path.name} has {problem}. Give --score once for each file; this one "
                f"has: {', '.join(s.name for s in own) or 'none'}.",
                "score",
            )
        # One --better is for the score that needs it, and must not turn the others round.
        is_meant = len(options.better) > 1 or score.higher_is_better is None
        chosen.append(directed(score, directions[place] if is_meant else None))
    return chosen


def _fdr_scores(
    dataset: Dataset,
    source: int,
    score: Score,
    decoys: Decoys,
    options: CombineOptions,
    notes: list[str],
) -> pa.Table:
    rows = competing_psms(dataset, score, decoys, options, where=f"source = {source}")
    alone = dataclasses.replace(dataset, sources=dataset.sources[source : source + 1])
    if not flags(rows["is_decoy"]).any():
        raise no_decoys(alone, "PSMs", decoys)
    if not dataset.fact(AsMzidLibrary):
        rows = until_decoys_stop(without_unmapped(alone, rows, notes), notes)
        if not options.decoy_ratio:
            decoy_ratio(alone, decoys, rows, notes)
    rows = narrowed(dataset, rows, marked_left_out(dataset))
    competition = Competition.of(score, rows)
    fdr_scores = competition.rates(options).fdr_scores[competition.entries]
    return rows.select(["key", "entry", "is_decoy"]).append_column(
        "fdr_score", pa.array(fdr_scores)
    )


def _matches(dataset: Dataset, members: str, options: CombineOptions) -> pa.Table:
    """Each spectrum and sequence: its engines, their geometric mean FDRScore, and its side.

    Of the matches that tie in an engine, only the one with the most support `counts`.
    """
    side = "arg_min(is_decoy, source)" if options.decoy_rule == "any" else "bool_and(is_decoy)"
    separator = "," if len(dataset.sources) > 9 else ""
    matches = dataset.arrow(f"""
        WITH matches AS MATERIALIZED (
            SELECT match, array_to_string(list_sort(list(source + 1)), '{separator}') AS engines,
                exp(list_avg(list_sort(list(ln(greatest(fdr_score, 1e-300)))))) AS average,
                {side} AS is_decoy, count(*) AS support
            FROM (SELECT match, source, min(fdr_score) AS fdr_score, bool_and(is_decoy) AS is_decoy
                  FROM {members} GROUP BY ALL)
            GROUP BY 1),
        repeats AS (
            SELECT match FROM {members} JOIN matches USING (match)
            QUALIFY match != first(match) OVER (
                PARTITION BY entry ORDER BY support DESC, average, match))
        SELECT *, match NOT IN (FROM repeats) AS counts FROM matches ORDER BY match""")
    if not len(matches):
        raise UsageError(f"No PSM has a rank up to {options.rank}. Give a higher --rank.")
    return matches


def _rated(matches: pa.Table, options: CombineOptions) -> pa.Table:
    how = dataclasses.replace(estimator(options), decoys_in_denominator=options.formula != "D/T")
    sets = matches["engines"].combine_chunks().dictionary_encode().indices.to_numpy()
    averages, is_decoy = matches["average"].to_numpy(), flags(matches["is_decoy"])
    counts = flags(matches["counts"])
    combined, q_values = np.ones(len(sets)), np.ones(len(sets))
    for number in np.unique(sets[counts]):
        rows, repeats = (np.flatnonzero((sets == number) & one) for one in (counts, ~counts))
        combined[rows], q_values[rows] = combined_fdr_scores(averages[rows], is_decoy[rows], how)
        # A match that does not count takes the values of the next one that does.
        rows = rows[np.argsort(averages[rows])]
        following = np.searchsorted(averages[rows], averages[repeats])
        for values in (combined, q_values):
            values[repeats] = np.append(values[rows], 1)[following]
    return matches.append_column("combined", [combined]).append_column("q_value", [q_values])
