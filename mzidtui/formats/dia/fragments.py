"""The fragments that a report lists for each precursor."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.fragment_ions import UNTYPED_WARNING, IonType, ion_labelled
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.plan import split
from mzidtui.formats.tables.table import Table
from mzidtui.model.schema import BATCH_COLUMNS

# Lists that run parallel. A label is like y7-H2O^2.
LISTS = ("ion_labels", "ion_mz", "ion_intensity")
_NUMBERED = re.compile(r"fr\.(\d+)\.id", re.IGNORECASE)


def fragment_columns(table: Table) -> dict[str, str]:
    if table.has("F.FrgIon") or (table.has("F.FrgType") and table.has("F.FrgNum")):
        return _of_one_fragment(table)
    if table.has("Fragment.Info"):
        areas = split(f"replace({table.text('Fragment.Quant.Raw')}, ',', '.')", ";")
        entries = split(f"rtrim({table.text('Fragment.Info')}, ';')", ";")
        return _of_entries(entries, f"try_cast({areas} AS DOUBLE[])")
    numbers = [found[1] for name in table.header if (found := _NUMBERED.fullmatch(name))]
    if not numbers:
        return {}
    entries = ", ".join(table.text(f"Fr.{number}.Id") for number in numbers)
    areas = ", ".join(table.number(f"Fr.{number}.Quantity") for number in numbers)
    return _of_entries(f"[{entries}]", f"[{areas}]")


def unread_lists(header: Sequence[str]) -> set[str]:
    """These make up half of DIA-NN's text. Areas are of no use without the fragments' names."""
    areas = () if "fragmentinfo" in map(plain_name, header) else ("Fragment.Quant.Raw",)
    return {"Fragment.Quant.Corrected", "Fragment.Correlations", *areas}


def _of_entries(entries: str, areas: str) -> dict[str, str]:
    """DIA-NN writes y7^1/601.34."""
    mz = "try_cast(split_part(one, '/', 2) AS DOUBLE)"
    return {
        "ion_labels": f"list_transform({entries}, lambda one: split_part(one, '/', 1))",
        "ion_mz": f"list_transform({entries}, lambda one: {mz})",
        "ion_intensity": f"list_resize(coalesce({areas}, []), coalesce(len({entries}), 0))",
    }


def _of_one_fragment(table: Table) -> dict[str, str]:
    """In Spectronaut's report, a row is a fragment."""
    numbered = f"{table.text('F.FrgType')} || {table.whole('F.FrgNum')}"
    ion = f"coalesce({table.text('F.FrgIon')}, {numbered})"
    loss = f"'-' || nullif({table.text('F.FrgLossType')}, 'noloss')"
    area = table.number("F.PeakArea")
    columns = {
        "ion_labels": f"[{ion} || concat({loss}, '^', coalesce({table.whole('F.Charge')}, 1))]",
        "ion_mz": f"[{table.number('F.FrgMz', 'F.TheoreticalMz')}]",
        "ion_intensity": f"[{area}]",
    }
    if table.has("F.PeakArea"):
        is_used = f"{table.flag('F.ExcludedFromQuantification')} IS NOT true"
        is_measured = f"{table.flag('EG.IsImputed')} IS NOT true AND NOT isnan({area})"
        columns["used_area"] = f"CASE WHEN {is_used} AND {is_measured} THEN {area} END"
    return columns


def fragment_table(rows: pa.Table, warning_counts: Counter[str]) -> pa.Table:
    listed = rows["ion_labels"].combine_chunks()
    labels = listed.flatten().dictionary_encode()
    ions = list(map(_ion, labels.dictionary.to_pylist()))
    kinds = BATCH_COLUMNS["fragments"]
    columns = {
        name: pa.array([ion and getattr(ion, name) for ion in ions], kinds[name]).take(
            labels.indices
        )
        for name in IonType._fields
    }
    columns |= {name: pc.list_flatten(rows[f"ion_{name}"]) for name in ("mz", "intensity")}
    keys = np.repeat(np.arange(len(rows)), listed.value_lengths().fill_null(0).to_numpy())
    warning_counts[UNTYPED_WARNING] += columns["accession"].null_count - labels.null_count
    return pa.table({"psm_key": keys, **columns}).filter(columns["accession"].is_valid())


def _ion(label: str) -> IonType | None:
    name, _, charge = label.partition("^")
    name = re.sub(r"-(unknown|noloss)$", "", name)
    return ion_labelled(name, int(charge) if charge.isdecimal() and len(charge) < 3 else 1)
