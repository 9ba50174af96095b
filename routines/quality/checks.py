"""The findings that a run can get: when each is raised, and its limits.

`proofs.CHARTS` has the chart that shows each.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import median

from mzidtui.chemistry.digestion import cuts_at
from mzidtui.dataset.contaminants import entry_name_of, is_keratin
from mzidtui.routines.quality.metrics import IDENTIFIED_WORD, MeasuredRun
from mzidtui.support.text import counted

# Fewer PSMs than this say little about a median or a share.
FEWEST = 20
_LOW_RATE_PERCENT, _FEWEST_SPECTRA, _WEAK_PERCENT = 5, 100, 50
_SHIFT_PPM, _SHIFT_FROM_OTHERS_PPM, _DRIFT_PPM = 3, 5, 5
_MISSED_PERCENT, _MISSED_ABOVE_OTHERS = 40, 15
_MISSED_BESIDE_PHOSPHATE_PERCENT, _ENRICHED_PERCENT = 60, 10
_BROAD_RESIDUES = 4
_CONTAMINANT_PERCENT, _CONTAMINANTS_ABOVE_OTHERS = 20, 10
_GAP_PERCENT, _LABELLED_PERCENT = 15, 95
_STANDARD_ERRORS = 3
_BROAD_PERCENT = 150
# A shift must pass all three. Good runs of two hours differ by a few minutes.
_SHIFT_SECONDS, _SHIFT_WIDTHS, _SHIFT_PERCENT = 30, 3, 3
# A library holds what it holds, a fingerprint's peaks match by chance, and linkers hinder enzymes.
_OFTEN_MISSING = {"spectral library", "mass fingerprint", "cross-linking"}
# The digest of one protein has fewer peptides than this.
_PEPTIDES_OF_A_STANDARD = 1000
_NEVER_THE_SAMPLE = re.compile(r"(?i)keratin|tryp|TRY\d_|LYSC_(LYSEN|PSEAB)|API_ACHLY")
# How many values lie behind a metric, where that is not the number of PSMs.
_SAMPLE_SIZES = {
    "median_error_ppm": "errors",
    "error_spread_ppm": "errors",
    "missed_cleavage_percent": "cleavable",
    "rt_shift_seconds": "shared_times",
}


def is_well_measured(run: MeasuredRun, metric: str) -> bool:
    fewest = 1 if metric == "psms" else FEWEST
    return run[metric] is not None and run[_SAMPLE_SIZES.get(metric, "psms")] >= fewest


class Experiment:
    """The runs that are judged together."""

    def __init__(self, runs: Sequence[MeasuredRun], kinds: Sequence[str], is_filtered: bool):
        self.runs, self.kinds, self.is_filtered = runs, kinds, is_filtered
        self._sorted: dict[tuple[str, object], list[float]] = {}

    def usual(self, run: MeasuredRun, metric: str, fewest: int = 1, same: str = "") -> float | None:
        """The median of the other runs, or of those that share the value named `same`."""
        if (key := (metric, run[same])) not in self._sorted:
            alike = (one for one in self.runs if one[same] == run[same])
            self._sorted[key] = sorted(r[metric] for r in alike if is_well_measured(r, metric))
        values = self._sorted[key]
        if is_well_measured(run, metric):
            own = bisect_left(values, run[metric])
            values = values[:own] + values[own + 1 :]
        return median(values) if len(values) >= fewest else None


@dataclass(frozen=True)
class Breach:
    value: float
    limit: float
    words: str  # what was found, as a sentence


@dataclass(frozen=True)
class Limit:
    """A key of a limits file. Its name starts with `min` or `max`."""

    key: str
    metric: str
    largest: float = float("inf")
    of_others: bool = False  # as a percentage of the other runs' median
    either_sign: bool = False


@dataclass(frozen=True)
class Check:
    code: str
    title: str
    # The default warning, the sentence that states the run's value, and the likely cause.
    warning: Callable[[MeasuredRun, Experiment], Breach | None]
    states: Callable[[MeasuredRun], str]
    cause: Callable[[MeasuredRun], str]
    limits: tuple[Limit, ...]
    needs_dia: bool = False


def _psms(run: MeasuredRun) -> str:
    return f"The run has {counted(run['psms'], run['counted_as'] + ' PSM')}"


def _few(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    if experiment.is_filtered or "mass fingerprint" in experiment.kinds:
        return None
    usual = None if "pre-fractionated" in experiment.kinds else experiment.usual(run, "psms")
    if usual and usual >= FEWEST and run["psms"] < (limit := usual * _WEAK_PERCENT / 100):
        words = f"{_psms(run)}, against a median of {usual:,.0f} in the others."
        return Breach(run["psms"], limit, words)
    rate = run["identified_percent"]
    if (run["spectra"] or 0) >= _FEWEST_SPECTRA and rate < _LOW_RATE_PERCENT:
        words = f"Only {rate:.1f}% of {run['spectra']:,} spectra are {run['counted_as']}."
        return Breach(rate, _LOW_RATE_PERCENT, words)
    return None


def _shifted(run: MeasuredRun) -> str:
    return f"Precursor errors are shifted by {run['median_error_ppm']:+,.1f} ppm"


def _shift(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    """Low-resolution errors scatter widely, so a shift must also stand out from their spread."""
    if not is_well_measured(run, "median_error_ppm"):
        return None
    error, spread = run["median_error_ppm"], run["error_spread_ppm"]
    if abs(error) > (limit := max(_SHIFT_PPM, spread)):
        return Breach(error, limit, f"{_shifted(run)}.")
    usual = experiment.usual(run, "median_error_ppm", fewest=2)
    # If it is the others that are shifted, this run is the good one.
    if usual is None or abs(usual) > max(_SHIFT_PPM, spread):
        return None
    if abs(error - usual) > (limit := max(_SHIFT_FROM_OTHERS_PPM, spread)):
        words = f"{_shifted(run)}, against {usual:+,.1f} ppm in the others."
        return Breach(error, usual + limit if error > usual else usual - limit, words)
    return None


def _drifts(run: MeasuredRun) -> str:
    return f"The median precursor error moves by {run['drift_ppm']:,.1f} ppm during the run"


def _drift(run: MeasuredRun, _: Experiment) -> Breach | None:
    if run["drift"] and run["drift_ppm"] > (limit := max(_DRIFT_PPM, run["drift"].spread)):
        return Breach(run["drift_ppm"], limit, f"{_drifts(run)}.")
    return None


def _high_share(
    run: MeasuredRun, metric: str, words: str, most: float, usual: float | None, margin: float
) -> Breach | None:
    if not is_well_measured(run, metric):
        return None
    share, size = run[metric], run[_SAMPLE_SIZES.get(metric, "psms")]
    # A small run must be over the limit by more than its standard error.
    if most < 100 and share > most + sqrt(most * (100 - most) / size):
        return Breach(share, most, f"{words}.")
    if usual is None or share <= usual + margin:
        return None
    variance = max(one * (100 - one) for one in (share, usual))
    if share - usual > _STANDARD_ERRORS * sqrt(variance / size):
        return Breach(share, usual + margin, f"{words}, against {usual:.0f}% in the others.")
    return None


def _misses(run: MeasuredRun) -> str:
    return f"{run['missed_cleavage_percent'] or 0:.0f}% of PSMs miss a cleavage of {run['enzyme']}"


def _missed(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    metric = "missed_cleavage_percent"
    most = _most_missed(run, experiment)
    usual = experiment.usual(run, metric, fewest=3, same="rule")
    return _high_share(run, metric, _misses(run), most, usual, _MISSED_ABOVE_OTHERS)


def _most_missed(run: MeasuredRun, experiment: Experiment) -> float:
    """100 where a share means something only beside those of other runs."""
    if not run["rule"] or _OFTEN_MISSING.intersection(experiment.kinds) or _is_broad(run["rule"]):
        return 100
    is_enriched = (run["modification_percent"] or {}).get("Phospho (S)", 0) > _ENRICHED_PERCENT
    most = _MISSED_BESIDE_PHOSPHATE_PERCENT if is_enriched else _MISSED_PERCENT
    best = run["best_missed_percent"]
    may_be_wrong_matches = run["is_unsorted"] or (best is not None and best <= most)
    return 100 if may_be_wrong_matches and run["counted_as"] != IDENTIFIED_WORD else most


def _is_broad(rule: str) -> bool:
    """Chymotrypsin and pepsin cut at so many residues that most peptides keep one."""
    pairs = ((f"G{residue}GG", f"GG{residue}G") for residue in "ACDEFHIKLMNPQRSTVWY")
    return sum(any(cuts_at(text, 2, rule) for text in pair) for pair in pairs) >= _BROAD_RESIDUES


def _contaminated(run: MeasuredRun) -> str:
    return f"{run['contaminant_percent'] or 0:.0f}% of PSMs match contaminants"


def _contaminants(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    metric, words = "contaminant_percent", _contaminated(run)
    usual = experiment.usual(run, metric, fewest=3)
    most = _CONTAMINANT_PERCENT + _standard_percent(run)
    return _high_share(run, metric, words, most, usual, _CONTAMINANTS_ABOVE_OTHERS)


def _standard_percent(run: MeasuredRun) -> float:
    """The share of a protein such as BSA, if the run is a digest of it and so meant to hold it."""
    if not run["contaminant_psms"] or run["peptides"] >= _PEPTIDES_OF_A_STANDARD:
        return 0
    accession, count = run["contaminant_psms"][0]
    name = entry_name_of(accession) or accession
    is_standard = 2 * count > run["psms"] and not (
        is_keratin(name) or _NEVER_THE_SAMPLE.search(name)
    )
    return float(100 * count / run["psms"]) if is_standard else 0


def _contaminant_cause(run: MeasuredRun) -> str:
    names = short_names(run["top_contaminants"])
    return f"Most are of {names}. The sample may have been scarce, or soiled in handling."


def short_names(accessions: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(entry_name_of(one) or one for one in accessions))


def _has_gap(run: MeasuredRun) -> str:
    return f"There are almost no PSMs from {run['gap'].span}, {run['gap_percent']:.0f}% of the run"


def _gap(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    if run["gap"] and run["gap_percent"] > _GAP_PERCENT and not experiment.is_filtered:
        return Breach(run["gap_percent"], _GAP_PERCENT, f"{_has_gap(run)}.")
    return None


def _labelled(run: MeasuredRun) -> str:
    sites = (("lysines", "labelled_lysine_percent"), ("N-termini", "labelled_n_term_percent"))
    apart = ", ".join(f"{noun} {run[name]:.1f}%" for noun, name in sites if run[name] is not None)
    return f"Only {run['labelled_percent']:.1f}% of the sites are labelled ({apart})"


def _labelling(run: MeasuredRun, _: Experiment) -> Breach | None:
    if is_well_measured(run, "labelled_percent") and run["labelled_percent"] < _LABELLED_PERCENT:
        return Breach(run["labelled_percent"], _LABELLED_PERCENT, f"{_labelled(run)}.")
    return None


def _width(run: MeasuredRun) -> str:
    return f"The median peak is {run['peak_width_seconds']:,.1f} s wide at its base"


def _broad(run: MeasuredRun, experiment: Experiment) -> Breach | None:
    metric = "peak_width_seconds"
    if not is_well_measured(run, metric) or not (usual := experiment.usual(run, metric, fewest=2)):
        return None
    if run[metric] > (limit := usual * _BROAD_PERCENT / 100):
        return Breach(run[metric], limit, f"{_width(run)}, against {usual:,.1f} s in the others.")
    return None


def _elutes(run: MeasuredRun) -> str:
    shift = run["rt_shift_seconds"]
    return f"Precursors elute {abs(shift):,.0f} s {'later' if shift > 0 else 'earlier'} than usual"


def _moved(run: MeasuredRun, _: Experiment) -> Breach | None:
    of_gradient = (run["last_seconds"] or 0) * _SHIFT_PERCENT / 100
    limit = max(_SHIFT_SECONDS, _SHIFT_WIDTHS * (run["peak_width_seconds"] or 0), of_gradient)
    if is_well_measured(run, "rt_shift_seconds") and abs(run["rt_shift_seconds"]) > limit:
        return Breach(run["rt_shift_seconds"], limit, f"{_elutes(run)}.")
    return None


def _unless_wrong(run: MeasuredRun) -> str:
    is_identified = run["counted_as"] == IDENTIFIED_WORD
    return "" if is_identified else " With no FDR, wrong matches can cause this too."


# This one is always a failure, and then the run's only finding. It has no limits.
NO_IDENTIFICATIONS = "no_identifications"

CHECKS = (
    Check(
        "few_identifications",
        "Few PSMs",
        _few,
        _psms,
        lambda _: "Too little may have been injected, or the search may not fit the sample.",
        (Limit("min_psms", "psms"), Limit("min_percent_of_others", "psms", of_others=True)),
    ),
    Check(
        "mass_shift",
        "Mass shift",
        _shift,
        _shifted,
        lambda _: "The instrument may need calibrating.",
        (Limit("max_ppm", "median_error_ppm", either_sign=True),),
    ),
    Check(
        "mass_drift",
        "Mass drift",
        _drift,
        _drifts,
        lambda _: "The temperature may have changed, or the lock mass been lost.",
        (Limit("max_ppm", "drift_ppm"),),
    ),
    Check(
        "missed_cleavages",
        "Missed cleavages",
        _missed,
        _misses,
        lambda run: "The digest may be incomplete." + _unless_wrong(run),
        (Limit("max_percent", "missed_cleavage_percent", 100),),
    ),
    Check(
        "contaminants",
        "Contaminants",
        _contaminants,
        _contaminated,
        _contaminant_cause,
        (Limit("max_percent", "contaminant_percent", 100),),
    ),
    Check(
        "gradient_gap",
        "Gap",
        _gap,
        _has_gap,
        lambda _: "The spray or the flow may have stopped.",
        (Limit("max_percent", "gap_percent", 100),),
    ),
    Check(
        "incomplete_labelling",
        "Labelling",
        _labelling,
        _labelled,
        lambda run: "Check the reagent, and the buffer's pH and amines." + _unless_wrong(run),
        (Limit("min_percent", "labelled_percent", 100),),
    ),
    Check(
        "broad_peaks",
        "Peak width",
        _broad,
        _width,
        lambda _: "The column may be worn or overloaded, or a fitting may have dead volume.",
        (Limit("max_seconds", "peak_width_seconds"),),
        needs_dia=True,
    ),
    Check(
        "retention_shift",
        "Retention",
        _moved,
        _elutes,
        lambda _: "The flow, the solvents or the column may have changed.",
        (Limit("max_seconds", "rt_shift_seconds", either_sign=True),),
        needs_dia=True,
    ),
)


def checks_of(run: MeasuredRun) -> list[Check]:
    """Those that are worth showing for a run of its kind."""
    if not run["is_dia"]:
        return [check for check in CHECKS if not check.needs_dia]
    # Most DIA reports give no observed m/z.
    return [check for check in CHECKS if run["errors"] or not check.code.startswith("mass_")]
