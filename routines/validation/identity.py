"""The schema's uniqueness and reference constraints, checked across all pieces in SQL."""

import dataclasses
import functools
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.xsd import Constraint, constraints

KnownKeys = Mapping[str, Collection[str]]

_DUPLICATES = """
    SELECT DISTINCT pos, tag || ' repeats an id' AS what, value AS detail
    FROM ids SEMI JOIN (SELECT scope, value FROM ids GROUP BY ALL HAVING count(*) > 1)
        USING (scope, value)
    QUALIFY row_number() OVER (PARTITION BY scope, value ORDER BY pos) > 1"""
_DANGLING = """
    SELECT pos, attribute || ' of ' || tag || ' leads nowhere' AS what, value AS detail
    FROM refs ANTI JOIN ids USING (scope, value)"""
QUERIES = {"schema_duplicate_id": _DUPLICATES, "schema_reference": _DANGLING}

_IN_PSM = "DataCollection AnalysisData SpectrumIdentificationList SpectrumIdentificationResult * "


@functools.cache
def _constraints_at(version: str, path: str) -> list[Constraint]:
    return [constraint for constraint in _constraints(version) if constraint.selects(path)]


def _constraints(version: str) -> Iterator[Constraint]:
    if version != "1.0":
        yield from constraints(version)
        return
    # Those of 1.1, with the evidence inside the PSMs.
    for constraint in constraints("1.1"):
        if constraint.steps[-1:] == ("PeptideEvidence",):
            constraint = dataclasses.replace(
                constraint, steps=(*_IN_PSM.split(), "PeptideEvidence")
            )
        yield constraint


def identity_tables(
    elements: Elements, version: str, known: KnownKeys
) -> Iterator[tuple[str, pa.Table]]:
    """Rows for `ids` and `refs`. References to `known` keys, by scope, are left out."""
    for path, rows in elements.rows_by_path.items():
        for constraint in _constraints_at(version, path):
            values = elements.nodes.attribute(rows, constraint.attribute)
            keep = values.is_valid()
            if settled := known.get(constraint.refers or ""):
                keep = pc.and_not(keep, pc.is_in(values, pa.array(settled, pa.string())))
            if not (count := keep.true_count):
                continue
            labels = {
                "scope": constraint.refers or constraint.name,
                "tag": path.rpartition("/")[2],
                "attribute": constraint.attribute,
            }
            first = pa.array(np.zeros(count, np.int8))
            yield (
                "refs" if constraint.refers else "ids",
                pa.table(
                    {
                        "pos": pa.array(elements.positions(rows)).filter(keep),
                        "value": values.filter(keep),
                        **{
                            name: pa.array([text], pa.string()).take(first)
                            for name, text in labels.items()
                        },
                    }
                ),
            )


def keys_in(elements: Elements, version: str) -> KnownKeys:
    keys: dict[str, list[str]] = {}
    for name, table in identity_tables(elements, version, {}):
        if name == "ids":
            keys.setdefault(table["scope"][0].as_py(), []).extend(table["value"].to_pylist())
    return keys
