"""From a report's rows to batches. Python sees each distinct precursor once, and no row."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry.masses import PROTON, peptide_mass
from mzidtui.formats.dia import fragments
from mzidtui.formats.dia.notation import SITE_PROBABILITY, sites_of
from mzidtui.formats.dia.precursor_rows import KIND, SAMPLE, Report
from mzidtui.formats.importing.search_settings import run_id
from mzidtui.formats.tables.assembly import Assembly
from mzidtui.formats.tables.parquet_table import ParquetTable
from mzidtui.formats.tables.plan import Plan
from mzidtui.formats.tables.psm_batches import psm_params
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.model import dia
from mzidtui.model.batches import make_batch, numbered_ids
from mzidtui.model.schema import NUMBER, TEXT, Batch

_BATCH_ROWS = 2**16


class PrecursorAssembly(Assembly):
    """Peptides, proteins and evidence come from the distinct precursors, which the rows look up."""

    def __init__(self, space: Workspace, table: Table, plan: Plan) -> None:
        table.holds_rows = not isinstance(table, ParquetTable)
        super().__init__(space, table, plan)

    def report_batches(self, report: Report) -> Iterator[Batch]:
        self._number("kind_rows")
        yield from self._proteins()
        masses = []
        for batch in self._peptides():
            masses.append(_peptide_masses(batch))
            yield batch
        yield from self._evidence()
        self._match(None)
        kinds = self._connection.sql("""
            SELECT kind, form, evidence, label, charge FROM kinds JOIN matches USING (line)
            ORDER BY kind""").to_arrow_table()
        mass = np.concatenate([[np.nan], *masses])[kinds["form"].to_numpy()]
        charge = kinds["charge"].to_numpy().astype(float)
        with np.errstate(all="ignore"):
            mz = np.where(charge != 0, (mass + charge * PROTON) / abs(charge), np.nan)
        kinds = kinds.append_column("mz", pa.array(mz, from_pandas=True))
        kinds = kinds.append_column("peptide_ref", numbered_ids("PEP", kinds["form"]))
        yield from self._precursors(report, kinds.combine_chunks())

    def _precursors(self, report: Report, kinds: pa.Table) -> Iterator[Batch]:
        scores = report.scores
        lists = [name for name in (*fragments.LISTS, "sites") if name in self._plan.extras]
        stored = [score.column for score in scores if score != dia.CHANNEL]
        columns = ["charge", "exp_mz", "calc_mz", "rt_seconds", "is_decoy", *lists, *self._params]
        query = f"""SELECT {KIND} AS kind, {SAMPLE} AS sample, {", ".join(columns + stored)}
            FROM {report.rows}"""
        kind_keys, sample_keys = kinds["kind"].to_numpy(), report.samples["sample"].to_numpy()
        run_refs = pa.array(map(run_id, report.samples["run_number"].to_pylist()), TEXT)
        self._reading.progress.start("Reading precursors", report.count)
        done = 0
        for chunk in self._connection.sql(query).to_arrow_reader(_BATCH_ROWS):
            rows = pa.Table.from_batches([chunk])
            own = kinds.take(np.searchsorted(kind_keys, rows["kind"].to_numpy()))
            samples = np.searchsorted(sample_keys, rows["sample"].to_numpy())
            channels = report.samples["place"].take(samples)
            if dia.CHANNEL in scores:
                rows = rows.append_column(dia.CHANNEL.column, channels.cast(NUMBER))
            tables = _tables(rows, own, done, run_refs.take(samples))
            # NaN is how Spectronaut writes an empty cell, and no cause for a warning.
            tables["psms"] |= {one.column: _without_nan(rows[one.column]) for one in scores}
            if dia.QUANTITY in scores:
                tables["quantities"] = _quantities(rows, own, channels)
            params = [psm_params(rows[column], one) for column, one in self._params.items()]
            if self._plan.has_sites:
                params.append(self._sites(rows["sites"], own["form"]))
            if params:
                tables["params"] = pa.concat_tables(params)
            warnings = Counter[str]()
            if "ion_labels" in lists:
                tables["fragments"] = fragments.fragment_table(rows, warnings)
            yield make_batch(tables, scores, warnings)
            done += len(rows)
            self._reading.progress.advance(len(rows))

    def _sites(self, texts: pa.ChunkedArray, forms: pa.ChunkedArray) -> pa.Table:
        keys = np.flatnonzero(texts.is_valid().to_numpy())
        pairs = zip(forms.take(keys).to_pylist(), texts.take(keys).to_pylist(), strict=True)
        values = pa.array([self._site_values(*pair) for pair in pairs], pa.list_(TEXT))
        owners = keys[pc.list_parent_indices(values).to_numpy()]
        found = psm_params(pa.chunked_array([values.flatten()]), SITE_PROBABILITY)
        return found.set_column(1, "owner_key", pa.array(owners, found["owner_key"].type))

    def _site_values(self, form: int, text: str) -> list[str | None]:
        if (form, text) not in self._known_sites:
            params = sites_of(self._modified[form], text) if form in self._modified else ()
            if len(self._known_sites) > _BATCH_ROWS:
                self._known_sites.clear()
            self._known_sites[form, text] = [param.value for param in params]
        return self._known_sites[form, text]

    @functools.cached_property
    def _known_sites(self) -> dict[tuple[int, str], list[str | None]]:
        return {}


def _tables(rows: pa.Table, own: pa.Table, done: int, run_refs: pa.Array) -> dict[str, Any]:
    count = len(rows)
    numbers = pa.array(np.arange(done + 1, done + count + 1))
    evidence = own["evidence"].combine_chunks()
    return {
        "results": {
            "id": numbered_ids("SIR", numbers),
            "run_ref": run_refs,
            "spectrum_id": own["label"],
            "rt_seconds": _without_nan(rows["rt_seconds"]),
        },
        "psms": {
            "id": numbered_ids("SII", numbers),
            "result_key": np.arange(count),
            "ordinal": np.zeros(count, np.int32),
            "peptide_ref": own["peptide_ref"],
            "rank": np.ones(count, np.int32),
            "charge": rows["charge"],
            "pass_threshold": np.ones(count, bool),
            "exp_mz": rows["exp_mz"],
            "calc_mz": pc.coalesce(_without_nan(rows["calc_mz"]), own["mz"]),
        },
        "psm_evidence": {
            "psm_key": pc.list_parent_indices(evidence),
            "evidence_ref": numbered_ids("PE", evidence.flatten()),
        },
    }


def _quantities(rows: pa.Table, own: pa.Table, channels: pa.ChunkedArray) -> pa.Table:
    values = rows[dia.QUANTITY.column]
    is_kept = pc.and_not(pc.is_finite(values), rows["is_decoy"].fill_null(False))
    columns = {"peptide_ref": own["peptide_ref"], "charge": rows["charge"], "channel": channels}
    return pa.table({**columns, "value": values}).filter(is_kept)


def _without_nan(values: pa.ChunkedArray) -> pa.ChunkedArray:
    is_nan = pc.is_nan(values)
    return pc.if_else(is_nan, None, values) if pc.any(is_nan).as_py() else values


def _peptide_masses(batch: Batch) -> np.ndarray:
    """NaN where a residue or a modification has no known mass."""
    sequences = batch.tables["peptides"]["sequence"].to_pylist()
    masses = np.array([peptide_mass(one) for one in sequences], float)
    if (found := batch.tables.get("modifications")) is not None:
        np.add.at(masses, found["peptide_key"].to_numpy(), found["mass"].to_numpy())
    return masses
