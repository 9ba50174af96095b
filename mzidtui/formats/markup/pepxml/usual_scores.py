"""The scores and other values of many hits, read a column at a time."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup.node_values import ManyValues, plain_numbers, require_usual
from mzidtui.formats.markup.pepxml.queries import (
    COUNTS,
    PROBABILITIES,
    parameter_prefix,
    score_value,
)
from mzidtui.formats.mzidentml.values import is_first, spread
from mzidtui.index.writer import MAX_SCORES
from mzidtui.model.schema import NUMBER, TEXT
from mzidtui.model.scores import Score
from mzidtui.support.arrays import for_each_distinct, mapped

# The order in which a hit's values are listed. Within a stage it is the file's.
_OF_SEARCH, _OF_ANALYSIS, _OF_HIT = range(3)


class _Column(NamedTuple):
    first_value: tuple[int, int, int] | None  # its hit, stage and element
    score: Score
    values: pa.Array


class ScoreColumns:
    def __init__(self, hits: ManyValues, engine: str, mobilities: pa.Array) -> None:
        self._count = len(hits)
        self._columns: dict[str, _Column] = {}
        self._params: list[pa.Table] = []
        self._add_named(*hits.children("search_score"), _OF_SEARCH, engine, lambda _: "")
        self._add_analyses(hits)
        own = {name: hits.number(name) for name in COUNTS} | {"ion_mobility": mobilities}
        for place, (name, values) in enumerate(own.items()):
            if name in hits.nodes.attribute_names:
                places = np.full(len(hits), place)
                self._add(psm_score(name), values, np.arange(len(hits)), _OF_HIT, places)

    def columns(self) -> dict[Score, pa.Array]:
        """In the order of their first values."""
        filled = sorted(column for column in self._columns.values() if column.first_value)
        return {column.score: column.values for column in filled}

    def params(self) -> dict[str, Any]:
        """The values that are no numbers."""
        if not self._params:
            return {}
        order = [(name, "ascending") for name in ("owner_key", "stage", "element")]
        rows = pa.concat_tables(self._params).sort_by(order)
        columns = {name: rows[name] for name in ("owner_key", "name", "value")}
        return {"owner": pa.repeat("psms", len(rows)), **columns}

    def _add_analyses(self, hits: ManyValues) -> None:
        wrappers, hit_of = hits.children("analysis_result")
        if not len(wrappers):
            return
        require_usual(len(wrappers.children()[0]) == len(wrappers.children(*PROBABILITIES)[0]))
        for tag, name in PROBABILITIES.items():
            below, owners = wrappers.children(tag)
            owners = hit_of[owners]
            if len(below):
                chances = below.number("probability")
                self._add(psm_score(name), chances, owners, _OF_ANALYSIS, below.rows)
            while len(below):
                parameters, parents = below.children("parameter")
                prefix = functools.partial(parameter_prefix, tag)
                self._add_named(parameters, owners[parents], _OF_ANALYSIS, "", prefix)
                below, parents = below.children()
                owners = owners[parents]

    def _add_named(
        self,
        elements: ManyValues,
        owners: np.ndarray,
        stage: int,
        engine: str,
        prefix: Callable[[str], str],
    ) -> None:
        written = elements.as_written("name").fill_null("unnamed")
        names, kinds = for_each_distinct(lambda name: prefix(name) + name, written)
        require_usual(len(names) <= MAX_SCORES)
        # NumPy sorts 16-bit numbers by radix.
        order = np.argsort(kinds.astype(np.uint16), kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(kinds)))
        for name, places in zip(names, groups, strict=False):
            score, rows = psm_score(name, engine), elements.rows[places]
            texts = elements.nodes.attribute(rows, "value")
            if (values := plain_numbers(texts)) is None:
                values = mapped(functools.partial(score_value, score), NUMBER, texts)
                is_text = mapped(lambda text: bool((text or "").strip()), pa.bool_(), texts)
                given = {"owner_key": owners[places], "element": rows, "value": texts}
                given["stage"] = np.full(len(rows), stage)
                given["name"] = pa.repeat(pa.scalar(name, TEXT), len(rows))
                self._params.append(pa.table(given).filter(pc.and_(is_text, values.is_null())))
            self._add(score, values, owners[places], stage, rows)

    def _add(
        self, score: Score, values: pa.Array, owners: np.ndarray, stage: int, elements: np.ndarray
    ) -> None:
        require_usual(score.column not in self._columns and is_first(owners).all())
        require_usual(len(self._columns) < MAX_SCORES)
        at = pc.index(values.is_valid(), True).as_py()
        first = None if at < 0 else (int(owners[at]), stage, int(elements[at]))
        self._columns[score.column] = _Column(first, score, spread(values, owners, self._count))
