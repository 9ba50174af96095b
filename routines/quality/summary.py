"""The answer to "did this search work?"."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from mzidtui.model import dia
from mzidtui.routines.acceptance.accepted import listed_counts
from mzidtui.routines.common import presence
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import search_kinds
from mzidtui.routines.quality.checks import short_names
from mzidtui.routines.quality.cleavages import enzyme_text
from mzidtui.routines.quality.dia_runs import dia_lines, experiment_numbers
from mzidtui.routines.quality.distributions import spread
from mzidtui.routines.quality.identified import (
    IDENTIFIED,
    all_counted_as,
    chosen_psms,
    identifications,
)
from mzidtui.routines.quality.judging import Judgement, Limits, judgements
from mzidtui.routines.quality.measuring import MOST_CONTAMINANTS, accepted_targets, once_per_pair
from mzidtui.routines.quality.metrics import MATCHED_WORD, PASSING_WORD, MeasuredRun
from mzidtui.routines.quality.peak_files import fragment_counts, links
from mzidtui.routines.quality.warnings import search_warnings
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

_NOUNS = {
    "psms": ("PSM", None),
    "peptides": ("peptide", None),
    "groups": ("group", None),
    "matches": ("match", "matches"),
    "crosslinks": ("cross-link match", "cross-link matches"),
    "residue_pairs": ("residue pair", None),
    "protein_pairs": ("protein pair", None),
    "other_matches": ("other match", "other matches"),
}
_CAVEATS = {PASSING_WORD: ", with no FDR", MATCHED_WORD: ", with no threshold"}
_MOST_RUN_WARNINGS = 5


@dataclass(frozen=True)
class Quality:
    numbers: dict[str, Any]
    lines: list[tuple[str, str]]
    search_warnings: list[str]
    judgements: list[Judgement]

    @property
    def warnings(self) -> list[str]:
        """Those about the search, and the first few findings."""
        found = [
            f"{one.run}: " * (len(self.judgements) > 1) + one.message
            for judgement in sorted(self.judgements, key=lambda one: one.status != "failure")
            for one in judgement.findings
        ]
        if (more := len(found) - _MOST_RUN_WARNINGS) > 0:
            found[_MOST_RUN_WARNINGS:] = [f"The table of runs has {counted(more, 'more finding')}."]
        unsaid = (one for one in self.search_warnings if not any(one in said for said in found))
        return [*unsaid, *found]


def quality(context: Context, where: str = "", limits: Limits | None = None) -> Quality:
    """The counts are of all the results. The rest describes the accepted PSMs under `where`."""
    if presence.has_only_quantities(context.dataset):
        raise UsageError(
            f"{context.dataset.name} has quantities, but no PSMs to judge. Open the engine's whole "
            "folder, or compare the samples in the Stats tab."
        )
    dataset, found = context.dataset, identifications(context.dataset)
    judged = judgements(context, where, limits)
    runs = [judgement.measured for judgement in judged if not judgement.measured.run.why_unread]
    is_dia = dia.is_dia(dataset.metadata)
    spectra, identified = (None, None) if is_dia else _spectra(context, where, runs)
    from_peak_files = all(run["spectra_from"] == "peak file" for run in runs) and bool(runs)
    kinds, contaminants = search_kinds(dataset), Counter[str]()
    for run in runs:
        contaminants.update(dict(run["contaminant_psms"] or ()))
    numbers = {
        "fdr": found.accepted.fdr,
        "basis": f"PSMs {found.accepted.basis}",
        "counted_as": all_counted_as(dataset),
        **found.counts,
        "spectra": spectra,
        "spectra_from": "peak files" if from_peak_files else "results",
        "spectra_identified": identified,
        "identified_percent": 100 * (identified or 0) / spectra if spectra else None,
        **_errors(context, where, runs),
        "missed_cleavage_percent": _pooled(runs, "missed_cleavage_percent", "cleavable"),
        "contaminant_percent": _pooled(runs, "contaminant_percent", "psms"),
        "top_contaminants": [name for name, _ in contaminants.most_common(MOST_CONTAMINANTS)],
        "search_kinds": list(kinds),
    }
    if is_dia:
        numbers |= experiment_numbers(dataset, accepted_targets(context, where), runs)
    lines = _lines(context, where, numbers, runs)
    lines = [(label, dia.worded(text, dataset.metadata)) for label, text in lines]
    lines += [("Search", f"{name.capitalize()}. {meaning}") for name, meaning in kinds.items()]
    return Quality(numbers, lines, search_warnings(dataset), judged)


def _pooled(runs: list[MeasuredRun], share: str, size: str) -> float | None:
    known = [run for run in runs if run[share] is not None]
    total = sum(run[size] for run in known)
    return sum(run[share] * run[size] for run in known) / total if total else None


def _errors(context: Context, where: str, runs: list[MeasuredRun]) -> dict[str, float | None]:
    names = ("median_error_ppm", "error_spread_ppm")
    if len(known := [run for run in runs if run["errors"]]) < 2:
        return {name: known[0][name] if known else None for name in names}
    psms = once_per_pair(context.dataset, accepted_targets(context, where))
    found = context.dataset.arrow(f"SELECT error_ppm FROM {psms} WHERE isfinite(error_ppm)")
    errors = found["error_ppm"].to_numpy()
    return dict(zip(names, (float(np.median(errors)), spread(errors)), strict=True))


def _spectra(context: Context, where: str, runs: list[MeasuredRun]) -> tuple[int, int]:
    """All spectra and the identified ones. Several searches of one peak file count it once."""
    owners = {run: owner for run, (owner, _) in fragment_counts(context).items()}
    repeats = {run for run, owner in owners.items() if run != owner}
    spectra = sum(run["spectra"] for run in runs if run.run.part not in repeats)
    identified = sum(run["identified"] for run in runs)
    if repeats:
        identified = context.dataset.value(f"""
            SELECT count(DISTINCT (coalesce(l.run_key, p.run_key), position,
                CASE WHEN position IS NULL THEN spectrum_id END))
            FROM {chosen_psms(context, where)} AS p
            LEFT JOIN {links(context)} AS l USING (result_key)
            WHERE kind = {IDENTIFIED}""")
    return spectra, identified


def _lines(
    context: Context, where: str, numbers: dict[str, Any], runs: list[MeasuredRun]
) -> list[tuple[str, str]]:
    dataset, found = context.dataset, identifications(context.dataset)
    if is_dia := dia.is_dia(dataset.metadata):
        counts = listed_counts(found.counts)
    else:
        counts = ", ".join(counted(n, *_NOUNS[level]) for level, n in found.counts.items())
    word = numbers["counted_as"]
    lines = [(word.capitalize(), counts), ("Counting", f"targets {found.accepted.basis}")]
    if where:
        lines.append(("Filter", "applies to the lines below, not to the counts above"))
    if is_dia:
        lines += dia_lines(numbers, runs)
    if numbers["spectra"] and not presence.is_fingerprint(dataset):
        said = word + _CAVEATS.get(word, "")
        share = "{spectra_identified:,} of {spectra:,} in the {spectra_from}".format(**numbers)
        lines.append(("Spectra", f"{numbers['identified_percent']:.1f}% {said}: {share}"))
    if numbers["median_error_ppm"] is not None:
        error, width = numbers["median_error_ppm"], numbers["error_spread_ppm"]
        lines.append(("Mass error", f"median {error:+,.2f} ppm, spread {width:,.2f} ppm"))
    if (missed := numbers["missed_cleavage_percent"]) is not None:
        lines.append(
            ("Cleavages", f"{missed:.1f}% of PSMs miss one or more: {enzyme_text(dataset)}")
        )
    elif filled := [run for run in runs if run["psms"]]:
        lines.append(("Cleavages", filled[0].why_not("missed_cleavage_percent")))
    if share := numbers["contaminant_percent"]:
        names = short_names(numbers["top_contaminants"])
        lines.append(("Contaminants", f"{share:.1f}% of PSMs: {names}"))
    if labelled := sorted(r["labelled_percent"] for r in runs if r["labelled_percent"] is not None):
        span = " to ".join(dict.fromkeys(f"{labelled[at]:.1f}%" for at in (0, -1)))
        lines.append(("Labelled", f"{span} of the lysines and N-termini that could be"))
    return lines


def stats_summary(context: Context, where: str) -> tuple[list[tuple[str, str]], list[str]]:
    if presence.has_only_quantities(context.dataset):
        return [], []
    found = quality(context, where)
    return found.lines, found.warnings
