"""Taking from the peak files what results in other formats than mzIdentML leave out."""

from dataclasses import replace

import pyarrow as pa

from mzidtui.api.results import Results
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.formats import file_terms
from mzidtui.model.dia import is_dia
from mzidtui.spectra.linking.link import Status
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_PRECURSOR = pa.schema({"result_key": pa.int64(), "mz": pa.float64(), "z": pa.int32()})


def with_peak_details(results: Results, progress: Progress) -> tuple[Dataset, list[str]]:
    dataset, notes = results.dataset, list[str]()
    if all(source.metadata.format == "mzIdentML" for source in dataset.sources):
        return dataset, notes
    runs = list(dataset.metadata.runs)
    for key, run in enumerate(runs):
        is_vague = file_terms.peak_format(run.location) == file_terms.SOME_PEAK_FORMAT
        if dataset.sources[run.source].metadata.format == "mzIdentML":
            continue
        store = (is_vague or results.options.spectra) and results.spectra.store(key, progress)
        if store and store.path and store.path.name.removesuffix(".gz") != run.name:
            runs[key] = replace(run, location=store.path.name, file_format=None)
            notes.append(f"Spectra refer to {store.path.name}.")
    dataset = replace(dataset, metadata=replace(dataset.metadata, runs=tuple(runs)))
    # A DIA spectrum's m/z is only the centre of its window.
    lacking = "SELECT true FROM psms WHERE charge IS NULL OR exp_mz IS NULL LIMIT 1"
    if not is_dia(dataset.metadata) and dataset.value(lacking):
        dataset = _with_precursors(dataset, results, progress, notes)
    return dataset, list(dict.fromkeys(notes))


def _with_precursors(
    dataset: Dataset, results: Results, progress: Progress, notes: list[str]
) -> Dataset:
    """A spectrum with several possible charges settles none.

    A doubtful link gives nothing: once written, its m/z would seem to confirm it.
    """
    if not any(results.spectra.store(key, progress) for key in range(len(dataset.metadata.runs))):
        return dataset
    found = [
        {
            "result_key": key,
            "mz": link.header.precursor_mz,
            "z": link.header.charges[0] if len(link.header.charges) == 1 else None,
        }
        for key, _, link in results.spectra.linked_results(progress)
        if link.header and link.status is not Status.DOUBTFUL
    ]
    filled = f"""
        SELECT key, coalesce(charge, z) AS charge, coalesce(exp_mz, mz) AS exp_mz
        FROM psms JOIN {dataset.stored(pa.Table.from_pylist(found, _PRECURSOR))} USING (result_key)
        WHERE (charge IS NULL AND z NOT NULL) OR (exp_mz IS NULL AND mz NOT NULL)"""
    if not (count := dataset.count(f"({filled})")):
        return dataset
    notes.append(f"Took the charge or m/z of {counted(count, 'PSM')} from the peak files.")
    return dataset.apply(Layer("", updates={"psms": filled}), "convert", {})
