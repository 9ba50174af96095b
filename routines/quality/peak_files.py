"""The fragment spectra of the peak files, identified or not."""

from collections.abc import Iterator

import pyarrow as pa

from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.identified import UNIDENTIFIED, chosen_psms
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError

_LINKS = pa.schema({"result_key": pa.int64(), "run_key": pa.int64(), "position": pa.int64()})
_SCANS = pa.schema(
    {
        "run_key": pa.int64(),
        "position": pa.int64(),
        "charge": pa.int32(),
        "exp_mz": pa.float64(),
        "rt_seconds": pa.float64(),
    }
)


def _owners(context: Context) -> dict[int, int]:
    """For each run with a peak file, the first run that has the same file."""
    first: dict[object, int] = {}
    runs = range(len(context.dataset.metadata.runs))
    stores = ((run, context.spectra.store(run)) for run in runs)
    return {run: first.setdefault(s.path or run, run) for run, s in stores if s is not None}


def fragment_counts(context: Context) -> dict[int, tuple[int, int]]:
    """For each run with a peak file: the first run with that file, and its fragment spectra."""
    counts = dict(
        context.dataset.rows(f"SELECT run_key, count(*) FROM {scans(context)} GROUP BY 1")
    )
    return {
        run: (owner, counts[owner]) for run, owner in _owners(context).items() if owner in counts
    }


def scans(context: Context) -> str:
    """A table of the fragment spectra: run_key, position, charge, exp_mz, rt_seconds."""

    def read() -> str:
        parts = [_SCANS.empty_table()]
        for run in sorted(set(_owners(context).values())):
            found = _searchable(context, run)
            columns = (
                [run] * len(found),
                [one.position for one in found],
                [one.charges[0] if len(one.charges) == 1 else None for one in found],
                [one.precursor_mz for one in found],
                [one.rt_seconds for one in found],
            )
            parts.append(pa.table(list(columns), schema=_SCANS))
        return context.dataset.stored(pa.concat_tables(parts))

    return context.dataset.cached(("scans", context.spectra.revision), read)


def _searchable(context: Context, run: int) -> list[Header]:
    """MS3 scans mostly only measure reporter ions, so they count if some result is of one.

    A scan without a level or a precursor is another detector's, such as a UV spectrum.
    """
    store = context.spectra.store(run)
    assert store is not None
    store.require_whole()
    headers = store.headers(context.dataset.progress)
    levels: set[int | None] = {2}
    if any((one.ms_level or 0) > 2 for one in headers):
        linked = f"SELECT position FROM {links(context)} WHERE run_key = {run:d}"
        levels |= {headers[at].ms_level for (at,) in context.dataset.rows(linked)} - {1, None}
    return [one for one in headers if (one.ms_level or (one.precursor_mz and 2)) in levels]


def links(context: Context) -> str:
    """A table of the results that are linked to a scan: result_key, run_key, position."""

    def link() -> str:
        owners = _owners(context)
        found = context.spectra.linked_results(context.dataset.progress) if owners else ()
        rows = [
            (key, owners[run], one.header.position)
            for key, run, one in found
            if run in owners
            and one.usable
            and one.header
            and one.store is context.spectra.store(run)
        ]
        columns = [list(column) for column in zip(*rows, strict=True)] or [[], [], []]
        return context.dataset.stored(pa.table(columns, schema=_LINKS))

    return context.dataset.cached(("links", context.spectra.revision), link)


def chosen_spectra(context: Context, where: str) -> str:
    """SQL for spectra: kind, charge, exp_mz, rt_seconds, and run_key and position if linked.

    A spectrum is identified if any of its PSMs is, and otherwise of the kind of its top-ranked
    one. Spectra without PSMs are unidentified, and no filter selects them.
    """
    matched = f"""
        SELECT best.kind, best.charge, best.exp_mz, coalesce(best.rt_seconds, s.rt_seconds)
            AS rt_seconds, best.run_key, best.position
        FROM (
            SELECT p.kind, p.charge, p.exp_mz, p.rt_seconds, l.run_key, l.position
            FROM {chosen_psms(context, where)} AS p
            LEFT JOIN {links(context)} AS l USING (result_key)
            QUALIFY row_number() OVER (
                PARTITION BY coalesce(l.run_key, p.run_key), coalesce(l.position::VARCHAR,
                    'id ' || nullif(spectrum_id, ''), 'result ' || result_key)
                ORDER BY least(kind, {UNIDENTIFIED}), rank, key) = 1) AS best
        LEFT JOIN {scans(context)} AS s USING (run_key, position)"""
    if where:
        return f"({matched})"
    return f"""(
        WITH matched AS MATERIALIZED ({matched}) FROM matched UNION ALL
        SELECT {UNIDENTIFIED}, charge, exp_mz, rt_seconds, run_key, position
        FROM {scans(context)} ANTI JOIN matched USING (run_key, position))"""


def read_spectra(context: Context, places: list[tuple[int, int]]) -> Iterator[tuple[int, Spectrum]]:
    """The spectra at (run, position) that can be read, each after its place in the list."""
    progress = context.dataset.progress
    progress.start("Reading spectra", len(places), "spectra")
    for place, (run, position) in enumerate(places):
        store = context.spectra.store(run)
        assert store is not None
        progress.advance()
        try:
            yield place, store.spectrum(position)
        except CorruptSpectrumError:
            continue
