"""Sorting the cvParams and userParams of one kind of record into columns, scores and the rest."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.mzidentml.nodes import Nodes
from mzidtui.formats.mzidentml.values import is_first, spread, to_numbers
from mzidtui.model.scores import Score

UNITLESS_TIMES = "Retention times without a known unit, read as seconds"

TIME_TERMS = ("MS:1000016", "MS:1000894", "MS:1001114", "MS:1000826")
SECONDS_PER_UNIT = {
    **dict.fromkeys(("uo:0000010", "ms:1000039", "second", "seconds", "sec", "s"), 1.0),
    **dict.fromkeys(("uo:0000031", "ms:1000038", "minute", "minutes", "min"), 60.0),
    **dict.fromkeys(("uo:0000032", "hour", "hours", "h"), 3600.0),
    **dict.fromkeys(("uo:0000028", "millisecond", "milliseconds", "ms"), 0.001),
}
# Values that name or link things stay text even when they are digits.
_NEVER_SCORES = {
    *("MS:1000796", "MS:1000797", "MS:1001115", "MS:1001088"),  # titles, scans, descriptions
    *("MS:1002511", "MS:1003331", "MS:1003332", "MS:1003344", "MS:1003339"),  # pairs
    *("MS:1002520", "MS:1002500", "MS:1002407", "MS:1002415"),  # peptide groups, clusters, flags
    *(f"MS:{number}" for number in range(1001591, 1001600)),  # roles
    *("MS:1002401", "MS:1002402", "MS:1002403", "MS:1002217"),
    *("search engines identifying PSM", "cluster identifier"),
}
# More names than this in one chunk means that they contain data, and would each make a column.
_MAX_USER_NAMES = 400


class Parameters:
    """Each method takes the parameters that it turns into a column; `rest` has the others."""

    def __init__(self, nodes: Nodes, records: np.ndarray, warning_counts: Counter[str]) -> None:
        self._nodes, self._length, self._warning_counts = nodes, len(records), warning_counts
        rows = nodes.select("cvParam", "userParam") if len(records) else records
        owners = nodes.parent_places(rows, records)
        self._rows, self._owners = rows[owners >= 0], owners[owners >= 0]
        self._left = np.ones(len(self._rows), bool)
        self._terms = self._group("accession", np.arange(len(self._rows)))
        unnamed = np.ones(len(self._rows), bool)
        for places in self._terms.values():
            unnamed[places] = False
        self._user_params = self._group("name", np.flatnonzero(unnamed))

    def text(self, *accessions: str, keep: bool = False) -> pa.Array:
        """The value of each record's first term among `accessions`, in that order of preference."""
        return self._column(self._first_places(accessions, keep), "value")

    def first_term(self, rank: Callable[[str], int | None]) -> tuple[pa.Array, pa.Array]:
        """The accession and name of each record's term of lowest `rank`."""
        ranked = sorted((r, term) for term in self._terms if (r := rank(term)) is not None)
        tiers = [[term for r, term in ranked if r == tier] for tier in dict(ranked)]
        places = self._first_of([np.sort(self._places(tier)) for tier in tiers])
        valued = pc.not_equal(self._attribute(places, "value"), "").fill_null(False)
        self._left[places] = valued.to_numpy(zero_copy_only=False)
        return self._column(places, "accession"), self._column(places, "name")

    def seconds(self) -> pa.Array:
        places = self._first_of([self._numeric(self._places([term])) for term in TIME_TERMS])
        factors = pa.nulls(len(places), pa.float64())
        for attribute in ("unitAccession", "unitName"):
            units = self._attribute(places, attribute).dictionary_encode()
            known = [SECONDS_PER_UNIT.get(u.strip().lower()) for u in units.dictionary.to_pylist()]
            factors = pc.coalesce(factors, pa.array(known, pa.float64()).take(units.indices))
        self._warning_counts[UNITLESS_TIMES] += factors.null_count
        self._left[places] = False
        values = to_numbers(self._attribute(places, "value"), is_measure=True)
        times = pc.multiply(values, factors.fill_null(1.0))
        return spread(times, self._owners[places], self._length)

    def scores(self, table: str) -> Iterator[tuple[Score, pa.Array]]:
        """A column for each parameter that has numbers, of its first number in each record."""
        user_params = self._user_params if len(self._user_params) <= _MAX_USER_NAMES else {}
        groups = [(name, places, True) for name, places in self._terms.items()]
        groups += [(name, places, False) for name, places in user_params.items()]
        for identity, places, is_term in sorted(groups, key=lambda group: group[1][0]):
            if identity in _NEVER_SCORES or identity in TIME_TERMS:
                continue
            texts = self._attribute(places, "value")
            values = to_numbers(texts)
            if values.null_count > texts.null_count:
                named = self._score(table, identity if is_term else None, places[:1], places)
                if named.higher_is_better is not None:
                    values = to_numbers(texts, is_measure=True)
            chosen = np.flatnonzero(values.is_valid().to_numpy(zero_copy_only=False))
            chosen = chosen[is_first(self._owners[places[chosen]])]
            score = self._score(table, identity if is_term else None, places[chosen[:1]], places)
            if score.higher_is_better is not None and values.null_count:
                warning = f"Non-numeric values of {score.name}, treated as missing"
                self._warning_counts[warning] += values.null_count
            if len(chosen):
                self._left[places[chosen]] = False
                yield score, spread(values.take(chosen), self._owners[places[chosen]], self._length)

    def rest(self, table: str) -> dict[str, pa.Array | np.ndarray]:
        """Columns for the `params` table."""
        places = np.flatnonzero(self._left)
        columns = {name: self._attribute(places, name) for name in ("accession", "name", "value")}
        owner = pa.repeat(table, len(places))
        return {
            "owner": owner,
            "owner_key": self._owners[places],
            **columns,
            "unit": self._unit(places),
        }

    def _score(
        self, table: str, accession: str | None, numeric: np.ndarray, places: np.ndarray
    ) -> Score:
        example = numeric if len(numeric) else places[:1]
        name, unit = self._attribute(example, "name")[0], self._unit(example)[0]
        return Score.of(table, accession, name.as_py(), unit=unit.as_py())

    def _group(self, attribute: str, places: np.ndarray) -> dict[str, np.ndarray]:
        """Those of `places` that have each value of an attribute."""
        if not len(places):
            return {}
        encoded = self._attribute(places, attribute).dictionary_encode(null_encoding="encode")
        codes = encoded.indices.to_numpy()
        # NumPy sorts 16-bit numbers by radix.
        order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
        groups = np.split(places[order], np.cumsum(np.bincount(codes))[:-1])
        named = zip(encoded.dictionary.to_pylist(), groups, strict=True)
        return {name: group for name, group in named if name}

    def _places(self, accessions: list[str]) -> np.ndarray:
        return np.concatenate([self._terms.get(term, self._rows[:0]) for term in accessions])

    def _numeric(self, places: np.ndarray) -> np.ndarray:
        if not len(places):
            return places
        values = to_numbers(self._attribute(places, "value"), is_measure=True)
        self._warning_counts["Non-numeric retention times, treated as missing"] += values.null_count
        return np.compress(values.is_valid().to_numpy(zero_copy_only=False), places)

    def _first_places(self, accessions: tuple[str, ...], keep: bool) -> np.ndarray:
        places = self._first_of([self._places([term]) for term in accessions])
        self._left[places] = keep
        return places

    def _first_of(self, preferences: list[np.ndarray]) -> np.ndarray:
        """For each record that has any, its first parameter in the earliest of `preferences`."""
        places = np.concatenate([self._rows[:0], *preferences])
        places = places[np.argsort(self._owners[places], kind="stable")]
        return np.compress(is_first(self._owners[places]), places)

    def _column(self, places: np.ndarray, attribute: str) -> pa.Array:
        return spread(self._attribute(places, attribute), self._owners[places], self._length)

    def _attribute(self, places: np.ndarray, name: str) -> pa.Array:
        return self._nodes.attribute(self._rows[places], name)

    def _unit(self, places: np.ndarray) -> pa.Array:
        return pc.coalesce(*(self._attribute(places, n) for n in ("unitAccession", "unitName")))
