"""The schema's uniqueness and reference constraints, checked across all pieces in SQL."""

import dataclasses
import functools
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.xsd import Constraint, constraints

KnownKeys = Mapping[str, Collection[str]]

# Grouping by hashes takes a fraction of the memory, and leaves few ids to be compared.
_DUPLICATES = """
    SELECT DISTINCT pos, tag || ' repeats an id' AS what, value AS detail FROM ids
    WHERE hash(scope, value) IN (SELECT hash(scope, value) FROM ids GROUP BY 1 HAVING count(*) > 1)
    QUALIFY row_number() OVER (PARTITION BY scope, value ORDER BY pos) > 1"""
_DANGLING = """
    SELECT pos, attribute || ' of ' || tag || ' refers to an unknown id' AS what, value AS detail
    FROM refs ANTI JOIN ids USING (scope, value)"""
QUERIES = {"schema_duplicate_id": _DUPLICATES, "schema_reference": _DANGLING}

_IN_PSM = "DataCollection AnalysisData SpectrumIdentificationList SpectrumIdentificationResult * "


class _Kind(NamedTuple):
    table: str
    scope: str
    tag: str
    attribute: str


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


def _selections(elements: Elements, version: str) -> Iterator[tuple[_Kind, np.ndarray]]:
    """The rows that each constraint selects. The many constraints on cvRef count as one."""
    found: dict[_Kind, list[np.ndarray]] = {}
    for path, rows in elements.rows_by_path.items():
        tag = path.rpartition("/")[2]
        for constraint in _constraints_at(version, path):
            table = "refs" if constraint.refers else "ids"
            kind = _Kind(table, constraint.refers or constraint.name, tag, constraint.attribute)
            # On any other element a cvRef is itself a fault.
            if tag.endswith("Param") or not constraint.attribute.endswith(("cvRef", "CvRef")):
                found.setdefault(kind, []).append(rows)
    return ((kind, np.concatenate(parts)) for kind, parts in found.items())


def identity_tables(
    elements: Elements, version: str, known: KnownKeys
) -> Iterator[tuple[str, pa.Table]]:
    """Rows for `ids` and `refs`. References to `known` keys, by scope, are left out.

    What all rows of a table share is in its metadata.
    """
    for kind, rows in _selections(elements, version):
        values = elements.nodes.attribute(rows, kind.attribute)
        keep = values.is_valid()
        if kind.table == "refs" and (settled := known.get(kind.scope)):
            keep = pc.and_not(keep, pc.is_in(values, pa.array(settled, pa.string())))
        if keep.true_count:
            columns = {
                "pos": pa.array(elements.positions(rows)).filter(keep),
                "value": values.filter(keep),
            }
            shared = {"scope": kind.scope, "tag": kind.tag, "attribute": kind.attribute}
            yield kind.table, pa.table(columns, metadata=shared)


def keys_in(elements: Elements, version: str) -> KnownKeys:
    keys: dict[str, list[str]] = {}
    for kind, rows in _selections(elements, version):
        if kind.table == "ids":
            values = elements.nodes.attribute(rows, kind.attribute).to_pylist()
            keys.setdefault(kind.scope, []).extend(id for id in values if id is not None)
    return keys
