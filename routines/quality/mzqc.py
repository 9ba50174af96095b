"""The metrics of each run as mzQC 1.0.0."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any
from urllib.parse import quote

from mzidtui.chemistry import vocabulary
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import is_contaminant, members
from mzidtui.formats import file_terms
from mzidtui.routines.quality.judging import Judgement
from mzidtui.routines.quality.metrics import IDENTIFIED_WORD, MeasuredRun
from mzidtui.routines.quality.run_list import JudgedRun
from mzidtui.support.locations import recorded_location
from mzidtui.support.version import VERSION

_COUNT, _PPM, _FRACTION = "UO:0000189", "UO:0000169", "UO:0000191"
_CHARGE, _MISSED, _OCCURRENCES = "MS:1000041", "MS:1003044", "NCIT:C150827"
_LEAST_INTENSITY = 1000
_CHARGES = "MS:4000209"
_UNRELEASED_SOFTWARE = "MS:1000799"
_IDENTIFIED_COUNTS = {"MS:1003251": "identified", "MS:1003250": "peptides", "MS:1003327": "groups"}
_ERRORS = {
    "MS:4000206": "error_quartiles",
    "MS:4000178": "error_mean",
    "MS:4000179": "error_deviation",
}


def mzqc_document(dataset: Dataset, judgements: Sequence[Judgement], basis: str) -> dict[str, Any]:
    findings = [
        f"{one.run}: {one.code} ({one.level}). {one.message}"
        for judgement in judgements
        for one in judgement.findings
    ]
    version = vocabulary.version("MS")
    releases = "https://github.com/HUPO-PSI/psi-ms-CV/releases/download"
    vocabularies = [
        {
            "name": "Proteomics Standards Initiative Mass Spectrometry Ontology",
            "uri": f"{releases}/v{version}/psi-ms.obo",
            "version": version,
        },
        {"name": "Unit Ontology", "uri": "http://purl.obolibrary.org/obo/uo.obo"},
    ]
    shares, has_group_fdr = _contaminant_shares(dataset), "groups with no FDR" not in basis
    qualities = [
        {
            "metadata": _metadata(dataset, run.run),
            "qualityMetrics": [*_metrics(run, shares.get(run.run.part), has_group_fdr)]
            # The schema wants one at least.
            or [_metric(_CHARGES, {_CHARGE: [], _FRACTION: []}, _CHARGE, _FRACTION)],
        }
        for run in (judgement.measured for judgement in judgements)
    ]
    return {
        "mzQC": {
            "version": "1.0.0",
            "creationDate": datetime.now().astimezone().isoformat(timespec="seconds"),
            "description": "\n".join([f"Counting target {basis}.", *findings]),
            "controlledVocabularies": vocabularies,
            "runQualities": qualities,
        }
    }


def _term(accession: str) -> dict[str, Any]:
    # PSI-MS defines this term of another vocabulary itself.
    name = "Number of Occurrences" if accession == _OCCURRENCES else vocabulary.term_name(accession)
    return {"accession": accession, "name": name}


def _metric(accession: str, value: Any, *units: str) -> dict[str, Any]:
    """A table has a unit for each of its columns."""
    unit = _term(units[0]) if len(units) == 1 else [*map(_term, units)]
    return _term(accession) | {"value": value, "unit": unit}


def _metadata(dataset: Dataset, run: JudgedRun) -> dict[str, Any]:
    kind = "" if run.source is None else dataset.sources[run.source].metadata.format
    file = {
        "name": run.file,
        "location": "file:" + quote(recorded_location(run.path), errors="surrogateescape"),
        "fileFormat": _term(
            file_terms.result_format(kind) or file_terms.result_format_at(run.path.name)
        ),
    }
    software = _term(_UNRELEASED_SOFTWARE) | {"value": "mzidtui", "version": VERSION}
    return {"label": run.name, "inputFiles": [file], "analysisSoftware": [software]}


def _metrics(
    run: MeasuredRun, contaminated: float | None, has_group_fdr: bool
) -> Iterator[dict[str, Any]]:
    if run["counted_as"] == IDENTIFIED_WORD or not run["psms"]:
        for accession, name in _IDENTIFIED_COUNTS.items():
            if run[name] is not None and (name != "groups" or has_group_fdr):
                yield _metric(accession, run[name], _COUNT)
    if run["spectra_in_peak_file"] is not None:
        yield _metric("MS:4000060", run["spectra_in_peak_file"], _COUNT)
    for accession, name in _ERRORS.items():
        if run[name] is not None:
            yield _metric(accession, run[name], _PPM)
    if missed := run["peptides_by_missed"]:
        counts = list(range(max(missed) + 1))
        table = {_MISSED: counts, _OCCURRENCES: [missed.get(count, 0) for count in counts]}
        yield _metric("MS:4000180", table, *table)
    if charges := run["charges"]:
        shares = [charges[charge] / sum(charges.values()) for charge in sorted(charges)]
        yield _metric(_CHARGES, {_CHARGE: sorted(charges), _FRACTION: shares}, _CHARGE, _FRACTION)
    if contaminated is not None:
        yield _metric("MS:4000177", contaminated, _FRACTION)


def _contaminant_shares(dataset: Dataset) -> dict[int | None, float]:
    """By run key, from the groups' abundances in the assays that are of that run alone."""
    metadata = dataset.metadata
    keys = {run.id: key for key, run in enumerate(metadata.runs)}
    assays = [
        f"({key}, {keys[one.run_refs[0]]})"
        for key, one in enumerate(metadata.channels)
        if one.kind == "assay" and len(one.run_refs) == 1 and one.run_refs[0] in keys
    ]
    if not assays:
        return {}
    # Small values are ratios or logarithms, which cannot be added up.
    return dict(
        dataset.rows(f"""
            SELECT run, sum(if({is_contaminant(dataset, "accession")}, value, 0)) / sum(value)
            FROM quantities JOIN (VALUES {", ".join(assays)}) AS a(channel, run) USING (channel)
            JOIN {members(dataset)} AS m USING (group_key)
            JOIN proteins ON proteins.key = protein_key
            WHERE is_representative AND is_decoy IS NOT true AND isfinite(value)
            GROUP BY 1 HAVING min(value) >= 0 AND max(value) > {_LEAST_INTENSITY}""")
    )
