"""Tables that are computed from the peak files: links, scans and chromatograms."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.model.schema import KEY, NUMBER, TEXT
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.spectrum_views import scan_key
from mzidtui.spectra.library import SpectrumLibrary
from mzidtui.spectra.peaks.spectrum import Precursor
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.errors import InputError

Rows = Iterable[tuple[Any, ...]]
_ROWS_AT_ONCE = 50_000

_LINK_COLUMNS = {
    "result_key": KEY,
    "status": TEXT,
    "method": TEXT,
    "evidence": TEXT,
    "peak_file": TEXT,
    "found_id": TEXT,
    "precursor_mz": NUMBER,
    "scan_key": KEY,
}
_SCAN_COLUMNS = {
    "_key": KEY,
    "run": TEXT,
    "spectrum_id": TEXT,
    "title": TEXT,
    "scan": KEY,
    "ms_level": KEY,
    "rt_seconds": NUMBER,
    "precursor_mz": NUMBER,
    "charge": KEY,
    "activation": TEXT,
    "peaks": KEY,
    "total_ion_current": NUMBER,
    "precursor_intensity": NUMBER,
    "precursor_count": KEY,
    "precursors": TEXT,
}
_TRACE_COLUMNS = {"run": TEXT, "name": TEXT, "rt_seconds": NUMBER, "intensity": NUMBER}


def streamed_rows(dataset: Dataset, columns: dict[str, pa.DataType], rows: Rows) -> str:
    """The name of a table of these rows, which pass through Python a part at a time."""
    schema = pa.schema(columns)
    name = dataset.stored(schema.empty_table())
    remaining = iter(rows)
    while part := list(islice(remaining, _ROWS_AT_ONCE)):
        table = pa.table(list(zip(*part, strict=True)), schema=schema)
        with dataset.cursor(part=table) as cursor:
            cursor.execute(f"INSERT INTO {name} FROM part")
    return name


def made_once(context: Context, make: Callable[[Dataset], str]) -> Callable[[Dataset], str]:
    """`make`, run again only when another file is attached."""
    made: dict[int, str] = {}

    def rows(dataset: Dataset) -> str:
        key = context.spectra.revision
        if key not in made:
            made[key] = make(dataset)
        return made[key]

    return rows


def _stores(library: SpectrumLibrary, dataset: Dataset) -> list[tuple[int, str, SpectrumStore]]:
    """The key, name and store of each run that has one. It is an error if none does."""
    runs = dataset.metadata.runs
    found = [(key, run.name, library.store(key, dataset.progress)) for key, run in enumerate(runs)]
    stores = [(key, name, store) for key, name, store in found if store is not None]
    if not stores:
        raise InputError(library.why_missing(0) if runs else f"{dataset.name} names no run.")
    for _, _, store in stores:
        store.require_whole()
    return stores


def _links(library: SpectrumLibrary, dataset: Dataset) -> str:
    def rows() -> Iterator[tuple[Any, ...]]:
        for result_key, run_key, link in library.linked_results(dataset.progress, dia=True):
            header, store = link.header, link.store
            yield (
                *(result_key, link.status.value, link.method or None, link.evidence),
                None if store is None else store.name,
                *((header.id, header.precursor_mz) if header else (None, None)),
                scan_key(run_key, header.position) if header and link.usable else None,
            )

    return streamed_rows(dataset, _LINK_COLUMNS, rows())


def links(context: Context) -> Table:
    def make(dataset: Dataset) -> str:
        return f"""(
            SELECT r.key AS _key, r.id, r.spectrum_id, runs.name AS run,
                l.* EXCLUDE (result_key, scan_key)
            FROM {_links(context.spectra, dataset)} AS l JOIN results AS r ON r.key = l.result_key
            LEFT JOIN runs ON runs.key = r.run_key)"""

    return Table("links", made_once(context, make))


def _precursor_text(ion: Precursor) -> str:
    charge = f" {abs(ion.charge)}{'+' if ion.charge > 0 else '-'}" if ion.charge else ""
    return f"{ion.mz:.4f}{charge}" + (f" ({ion.intensity:.6g})" if ion.intensity else "")


def scans(context: Context) -> Table:
    """Every spectrum of the peak files, with its best PSM if it has one."""

    def rows(dataset: Dataset) -> Iterator[tuple[Any, ...]]:
        for run_key, name, store in _stores(context.spectra, dataset):
            totals = store.total_ion_currents(dataset.progress)
            for one, total in zip(store.headers(dataset.progress), totals, strict=True):
                ions = one.precursors
                yield (
                    *(scan_key(run_key, one.position), name, one.id, one.title, one.scan),
                    *(one.ms_level, one.rt_seconds, one.precursor_mz),
                    *(one.charges[0] if one.charges else None, one.activation, one.peak_count),
                    *(total, one.precursor_intensity or None, len(ions)),
                    "; ".join(map(_precursor_text, ions)) if ions[1:] else None,
                )

    def make(dataset: Dataset) -> str:
        score = dataset.main_score()
        return dataset.derived(f"""
            WITH best AS (
                SELECT *, count(*) OVER (PARTITION BY scan_key) AS matches,
                    bool_or(pass_threshold) OVER (PARTITION BY scan_key) AS passes
                FROM psms JOIN (SELECT result_key, scan_key FROM {_links(context.spectra, dataset)})
                    USING (result_key)
                QUALIFY row_number() OVER (PARTITION BY scan_key
                    ORDER BY {derived.best_first(score)}) = 1)
            SELECT s.* REPLACE (coalesce(s.charge, p.charge) AS charge),
                p.key AS _psm, coalesce(passes, false) AS identified,
                coalesce(matches, 0) AS psms, p.proforma,
                {derived.score_column(score, "p")} AS score,
                {derived.score_column(dataset.q_value(), "p")} AS q_value,
                coalesce(p.is_decoy, false) AS is_decoy
            FROM {streamed_rows(dataset, _SCAN_COLUMNS, rows(dataset))} AS s
            LEFT JOIN best AS p ON p.scan_key = s._key ORDER BY _key""")

    return Table("scans", made_once(context, make))


def chromatograms(context: Context) -> Table:
    def rows(dataset: Dataset) -> Iterator[tuple[Any, ...]]:
        for _, name, store in _stores(context.spectra, dataset):
            for trace in store.chromatograms(dataset.progress):
                points = zip(trace.seconds.tolist(), trace.intensity.tolist(), strict=True)
                yield from ((name, trace.name, *point) for point in points)

    def make(dataset: Dataset) -> str:
        points = streamed_rows(dataset, _TRACE_COLUMNS, rows(dataset))
        return f"(SELECT rowid AS _key, * FROM {points})"

    return Table("chromatograms", made_once(context, make))
