"""Plain sentences about what went wrong in a search."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common import presence
from mzidtui.routines.common.search_kinds import is_library_search
from mzidtui.routines.quality.cleavages import cleavage

Measures = Mapping[str, Any]

# Fewer identifications than this say little about a run.
_FEWEST = 20
_SHIFT_PPM = 3.0
_WEAK_SHARE = 0.5
_LOW_RATE_PERCENT = 5
_MISSED_PERCENT = 40
_CONTAMINANT_PERCENT = 20


def _is_shifted(measures: Measures) -> bool:
    """Low-resolution errors scatter widely, so a shift must also stand out from their spread."""
    if measures.get("errors", 0) < _FEWEST:
        return False
    return bool(abs(measures["median_error_ppm"]) > max(_SHIFT_PPM, measures["error_spread_ppm"]))


def _shift(measures: Measures) -> str:
    return f"Precursor errors are shifted by {measures['median_error_ppm']:+,.1f} ppm."


def search_warnings(dataset: Dataset, whole: Measures, filtered: bool) -> list[str]:
    warnings = []
    if not dataset.count("psms"):
        return ["There are no PSMs."]
    expects_decoys = not (
        presence.is_fingerprint(dataset) or terms.DE_NOVO_SEARCH in presence.search_types(dataset)
    )
    has_decoys = dataset.value("SELECT bool_or(is_decoy) FROM psms")
    if expects_decoys and not has_decoys:
        warnings.append(
            "There are no decoys, so the FDR cannot be checked. If their accessions have an "
            "unusual tag, name it with the decoy option of fdr or qc."
        )
    if not whole["identified"] and not filtered:
        warnings.append("Nothing is identified. Check the database, the enzyme and the tolerances.")
    if _is_shifted(whole):
        warnings.append(f"{_shift(whole)} Check the calibration and the m/z values in the file.")
    rate = whole["identified_percent"]
    if rate and rate < _LOW_RATE_PERCENT and whole["spectra"] >= 5 * _FEWEST and not filtered:
        warnings.append(f"Only {rate:.1f}% of the spectra are identified.")
    if whole["identified"] >= _FEWEST:
        missed, contaminants = whole["missed_cleavage_percent"] or 0, whole["contaminant_percent"]
        checks_digest = cleavage(dataset.metadata).stated and not is_library_search(dataset)
        if missed > _MISSED_PERCENT and checks_digest:
            warnings.append(f"{missed:.0f}% of PSMs miss a cleavage. The digest may be incomplete.")
        if contaminants > _CONTAMINANT_PERCENT:
            warnings.append(f"{contaminants:.0f}% of the PSMs match contaminants.")
    return warnings


def run_warnings(dataset: Dataset, runs: Sequence[Measures]) -> list[list[str]]:
    """For each run, how it differs from the others."""
    if not presence.has_several_runs(dataset):
        return [[] for _ in runs]
    counts = [run["identified"] for run in runs]
    found = []
    for place, run in enumerate(runs):
        usual = median(counts[:place] + counts[place + 1 :])
        warnings = [_shift(run)] if _is_shifted(run) else []
        if usual >= _FEWEST and counts[place] < _WEAK_SHARE * usual:
            warnings.append(
                f"Weak run: {counts[place]:,} spectra identified, compared with a median of "
                f"{usual:,.0f} in the others."
            )
        found.append(warnings)
    return found
