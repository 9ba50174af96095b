"""The answer to "did this search work?"."""

from dataclasses import dataclass
from typing import Any

from mzidtui.routines.common import presence
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import search_kinds
from mzidtui.routines.quality.cleavages import cleavage
from mzidtui.routines.quality.identified import IDENTIFIED, chosen_psms, identifications
from mzidtui.routines.quality.peak_files import fragment_counts, links
from mzidtui.routines.quality.runs import measures, run_rows
from mzidtui.routines.quality.warnings import run_warnings, search_warnings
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
_MEASURES = (
    "median_error_ppm",
    "error_spread_ppm",
    "missed_cleavage_percent",
    "contaminant_percent",
)
_MOST_RUN_WARNINGS = 5


@dataclass(frozen=True)
class Quality:
    numbers: dict[str, Any]
    lines: list[tuple[str, str]]
    warnings: list[str]
    runs: list[dict[str, Any]]


def quality(context: Context, where: str = "") -> Quality:
    """The counts are of all the results. The rest describes the identified PSMs under `where`."""
    dataset, found = context.dataset, identifications(context.dataset)
    runs = run_rows(context, where)
    whole: dict[str, Any] = {"identified": 0}
    whole |= dict.fromkeys(_MEASURES) | measures(context, where, "0").get(0, {})
    spectra, identified = _spectra(context, where, runs, whole["identified"])
    rate = 100 * identified / spectra if spectra else None
    whole |= {"spectra": spectra, "identified_percent": rate}
    from_peak_files = all(run["spectra_from"] == "peak file" for run in runs) and bool(runs)
    kinds = search_kinds(dataset)
    numbers = {
        "fdr": found.accepted.fdr,
        "basis": f"PSMs {found.accepted.basis}",
        **found.counts,
        "spectra": spectra,
        "spectra_from": "peak files" if from_peak_files else "results",
        "spectra_identified": identified,
        "identified_percent": rate,
        **{name: whole[name] for name in _MEASURES},
        "search_kinds": list(kinds),
    }
    of_runs = [
        f"{run['label']}: {sentence}"
        for run, sentences in zip(runs, run_warnings(dataset, runs), strict=True)
        for sentence in sentences
    ]
    if (more := len(of_runs) - _MOST_RUN_WARNINGS) > 0:
        of_runs[_MOST_RUN_WARNINGS:] = [f"The table of runs has {counted(more, 'more warning')}."]
    warnings = [*search_warnings(dataset, whole, bool(where)), *of_runs, *found.accepted.warnings]
    lines = _lines(context, where, numbers)
    lines += [("Search", f"{name.capitalize()}. {meaning}") for name, meaning in kinds.items()]
    return Quality(numbers, lines, warnings, runs)


def _spectra(
    context: Context, where: str, runs: list[dict[str, Any]], identified: int
) -> tuple[int, int]:
    """All spectra and the identified ones. Several searches of one peak file count it once."""
    owners = {run: owner for run, (owner, _) in fragment_counts(context).items()}
    spectra = sum(row["spectra"] for run, row in enumerate(runs) if owners.get(run, run) == run)
    if any(run != owner for run, owner in owners.items()):
        identified = context.dataset.value(f"""
            SELECT count(DISTINCT (coalesce(l.run_key, p.run_key), position,
                CASE WHEN position IS NULL THEN spectrum_id END))
            FROM {chosen_psms(context, where)} AS p
            LEFT JOIN {links(context)} AS l USING (result_key)
            WHERE kind = {IDENTIFIED}""")
    return spectra, identified


def _lines(context: Context, where: str, numbers: dict[str, Any]) -> list[tuple[str, str]]:
    dataset, found = context.dataset, identifications(context.dataset)
    counts = ", ".join(counted(count, *_NOUNS[level]) for level, count in found.counts.items())
    lines = [("Identified", counts), ("Counting", f"targets {found.accepted.basis}")]
    if where:
        lines.append(("Filter", "applies to the lines below, not to the counts above"))
    if numbers["spectra"] and not presence.is_fingerprint(dataset):
        verdict = "identified" if found.accepted.is_thresholded else "matched, with no threshold"
        share = "{spectra_identified:,} of {spectra:,} in the {spectra_from}".format(**numbers)
        lines.append(("Spectra", f"{numbers['identified_percent']:.1f}% {verdict}: {share}"))
    if numbers["median_error_ppm"] is not None:
        error, spread = numbers["median_error_ppm"], numbers["error_spread_ppm"]
        lines.append(("Mass error", f"median {error:+,.2f} ppm, spread {spread:,.2f} ppm"))
    if (missed := numbers["missed_cleavage_percent"]) is not None:
        enzyme = cleavage(dataset.metadata).enzyme
        lines.append(("Cleavages", f"{missed:.1f}% of PSMs miss one or more ({enzyme})"))
    if numbers["contaminant_percent"]:
        lines.append(("Contaminants", f"{numbers['contaminant_percent']:.1f}% of PSMs"))
    return lines


def stats_summary(context: Context, where: str) -> tuple[list[tuple[str, str]], list[str]]:
    found = quality(context, where)
    return found.lines, found.warnings
