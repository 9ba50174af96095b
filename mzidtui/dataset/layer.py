"""What a routine hands back, and the record that it leaves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.scores import Score

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class Layer:
    """Changes to a dataset. Rows are SQL over the dataset as it was, or Arrow tables.

    `tables` replaces whole tables: with fewer rows to delete, with other rows to regroup. A row
    that stays keeps its key, and a new row has a NULL `byte_start` where there is that column.
    `updates` has `key` and the columns to set, for at most one row per key. Other rows keep their
    values, except in the columns of `scores`, which start empty. A table may be in both; it is
    replaced first.
    """

    summary: str  # "4,812 of 6,223 PSMs pass"
    tables: Mapping[str, "str | pa.Table"] = field(default_factory=dict)
    updates: Mapping[str, "str | pa.Table"] = field(default_factory=dict)
    scores: tuple[Score, ...] = ()  # the score columns that this layer writes
    metadata: Metadata | None = None  # such as with a new threshold or protein detection
    counts: Mapping[str, Any] = field(default_factory=dict)  # printed by --json
    notes: tuple[str, ...] = ()  # choices made and warnings, a sentence each
    protocol_params: tuple[Param, ...] = ()  # terms that a saved file's protocol must declare
    facts: tuple[object, ...] = ()  # for later steps, which ask `Dataset.fact` by type


@dataclass(frozen=True)
class Step:
    """A routine that was applied, with enough to apply it again."""

    command: str
    options: Mapping[str, Any]  # those that differ from their defaults
    summary: str
    counts: Mapping[str, Any]
    notes: tuple[str, ...]
    protocol_params: tuple[Param, ...]
    scores: tuple[Score, ...]
    changed: frozenset[str]  # the tables that it replaced or updated
