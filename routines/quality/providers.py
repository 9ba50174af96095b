"""The summary and the charts of the Stats pane, in the order shown."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mzidtui.support.imports import load

if TYPE_CHECKING:
    from mzidtui.charts.data import Chart
    from mzidtui.dataset.dataset import Dataset
    from mzidtui.routines.common.context import Context


@dataclass(frozen=True)
class ChartProvider:
    """`target` names a function of (context, where) that gives a `Chart` for the PSMs under the
    filter `where`. It may raise UsageError to say why there is none.

    The chart is listed only if the query `needs`, when there is one, finds a row.
    """

    name: str
    title: str
    target: str
    needs: str = ""
    for_dia: bool | None = None  # True if only DIA results have it, and False if they do not

    def is_listed(self, dataset: "Dataset") -> bool:
        from mzidtui.model.dia import is_dia
        from mzidtui.routines.common.presence import has_only_quantities

        if has_only_quantities(dataset) and not self.target.startswith((_QUANTITIES, _SAMPLES)):
            return False
        suits = self.for_dia in (None, is_dia(dataset.metadata))
        return suits and bool(not self.needs or dataset.value(self.needs))

    def chart(self, context: "Context", where: str) -> "Chart":
        from mzidtui.routines.quality.identified import with_true_words

        return with_true_words(context.dataset, load(self.target)(context, where))


_BASIC = "mzidtui.routines.quality.basic_charts"
_FDR = "mzidtui.routines.quality.error_rates"
_PSMS = "mzidtui.routines.quality.psm_charts"
_ENDS = "mzidtui.routines.quality.peptide_ends"
_SPECTRA = "mzidtui.routines.quality.spectrum_charts"
_REFERENCES = "mzidtui.routines.quality.reference_masses"
_QUANTITIES = "mzidtui.routines.quantities.charts"
_SAMPLES = "mzidtui.routines.quantities.sample_charts"
_DIA = "mzidtui.routines.quality.dia_charts"
# These need single spectra or their decoys, or else DIA has a chart of its own.
_NOT_FOR_DIA = {
    *(_FDR, _SPECTRA, _REFERENCES),
    *("delta_mz", "error_by_retention_time", "psms_by_run", "runs_per_peptide"),
}

_TIMES = "SELECT true FROM psms WHERE rt_seconds IS NOT NULL LIMIT 1"
_RUNS = "SELECT count(DISTINCT run_key) BETWEEN 2 AND count(*) - 1 FROM results"
# Beyond what an isotope error or a wide tolerance explains.
_SHIFTS = (
    "SELECT true FROM psms WHERE exp_mz > 0 AND calc_mz > 0 "
    "AND abs((exp_mz - calc_mz) * charge) > 5 LIMIT 1"
)
_ENGINE_SETS = "SELECT true FROM params WHERE name = 'search engines identifying PSM' LIMIT 1"
_ABUNDANCES = "SELECT true FROM quantities WHERE {} IS NOT NULL AND value IS NOT NULL LIMIT 1"
_CHANNELS = "SELECT min(channel) < max(channel) FROM quantities WHERE value IS NOT NULL"

# Functions of (context, where) that give a list of (label, value) and a list of warnings.
# One that gives no lines is left out.
SUMMARIES = {
    "Quality": "mzidtui.routines.quality.summary:stats_summary",
    "Quantities": "mzidtui.routines.quantities.summary:quantity_summary",
    "All rows, accepted or not": "mzidtui.routines.quality.counts:counts",
}


def _chart(module: str, name: str, title: str, needs: str = "") -> ChartProvider:
    for_dia = True if module == _DIA else False if {module, name} & _NOT_FOR_DIA else None
    return ChartProvider(name, title, f"{module}:{name}", needs, for_dia)


CHART_PROVIDERS = (
    _chart(_DIA, "precursors_by_run", "Precursors by run", _RUNS),
    _chart(_DIA, "groups_by_run", "Groups by run", _RUNS),
    _chart(_DIA, "completeness", "Completeness", _RUNS),
    _chart(_DIA, "peak_widths", "Peak width"),
    _chart(_DIA, "retention_shifts", "Retention agreement", _RUNS),
    _chart(_DIA, "time_deviations", "Retention deviation", _RUNS),
    _chart(_BASIC, "scores", "Scores"),
    _chart(_BASIC, "precursor_error", "Precursor error"),
    _chart(_BASIC, "charge", "Charge"),
    _chart(_FDR, "fdr_by_score", "FDR against score"),
    _chart(_FDR, "true_by_false", "True against false"),
    _chart(_FDR, "true_by_q_value", "True against q-value"),
    _chart(_PSMS, "delta_mz", "Delta m/z"),
    _chart(_PSMS, "mass_shift", "Mass shift", _SHIFTS),
    _chart(_PSMS, "error_by_retention_time", "Error against time", _TIMES),
    _chart(_PSMS, "by_retention_time", "PSMs against time", _TIMES),
    _chart(_PSMS, "missed_cleavages", "Missed cleavages"),
    _chart(_ENDS, "specificity", "Specificity"),
    _chart(_ENDS, "first_residues", "N-terminal residue"),
    _chart(_ENDS, "last_residues", "C-terminal residue"),
    _chart(_PSMS, "peptide_length", "Peptide length"),
    _chart(_PSMS, "modifications", "Modifications", "SELECT true FROM modifications LIMIT 1"),
    _chart(_PSMS, "peptides_per_protein", "Peptides per protein"),
    _chart(_PSMS, "psms_by_run", "PSMs by run", _RUNS),
    _chart(_PSMS, "runs_per_peptide", "Runs per peptide", _RUNS),
    _chart(_PSMS, "engine_agreement", "Engine agreement", _ENGINE_SETS),
    _chart(_SPECTRA, "precursor_charge", "Charge of spectra"),
    _chart(_SPECTRA, "precursor_mass", "Precursor mass"),
    _chart(_REFERENCES, "mass_against_pride", "Mass against PRIDE"),
    _chart(_REFERENCES, "mass_against_human", "Mass against human"),
    _chart(_REFERENCES, "mass_against_mouse", "Mass against mouse"),
    _chart(_SPECTRA, "average_spectrum", "Average spectrum"),
    _chart(_SPECTRA, "peaks_per_spectrum", "Peaks per spectrum"),
    _chart(_SPECTRA, "peak_intensity", "Peak intensity"),
    _chart(
        _QUANTITIES, "protein_distribution", "Protein abundances", _ABUNDANCES.format("group_key")
    ),
    _chart(
        _QUANTITIES, "peptide_distribution", "Peptide abundances", _ABUNDANCES.format("peptide_key")
    ),
    _chart(_SAMPLES, "abundance_by_sample", "Abundance by sample", _CHANNELS),
    _chart(_SAMPLES, "sample_correlation", "Sample correlation", _CHANNELS),
    _chart(_SAMPLES, "missing_by_sample", "Missing values", _CHANNELS),
    _chart(_SAMPLES, "cv_by_condition", "CV by condition", _CHANNELS),
)
