"""Finding the spectrum that a result refers to. An id's shape counts, not its declared format."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from mzidtui.chemistry.masses import mz_to_mass
from mzidtui.spectra.linking.link import Link, Reference, Strength, judge, misfit
from mzidtui.spectra.linking.windows import Windows
from mzidtui.spectra.peaks.identifiers import (
    id_fields,
    native_id_of_title,
    scan_of_id,
    scan_of_title,
    title_key,
    whole_number,
)
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

Positions = dict[Hashable, list[int]]
Key = Callable[[Header], Hashable]
_FROM_ONE = "index counted from 1"


class _Lookup(NamedTuple):
    method: str
    positions: Sequence[int]
    guess: bool = False
    """It counts only if the title or the exact precursor confirms it."""


def _grouped(keys: Iterable[Hashable]) -> Positions:
    positions = defaultdict(list)
    for position, key in enumerate(keys):
        if key is not None:
            positions[key].append(position)
    return dict(positions)


class Linker:
    """Links references to one store. `samples` are some of the run's references."""

    def __init__(self, store: SpectrumStore, samples: Sequence[Reference] = ()) -> None:
        self.store = store
        self.windows = Windows(store)
        self._positions: dict[Key, Positions] = {}
        self._mass_order: list[int] | None = None
        self._from_one = self._counts_from_one(samples)

    def link(self, reference: Reference, progress: Progress | None = None) -> Link:
        if reference.elution:
            return self.windows.link(reference.elution, progress or Progress())
        # Several spectra combined into one result are listed with commas: show the first.
        first, *others = re.split(r",\s*(?=\w+=)", reference.spectrum_id.strip())
        reference = reference._replace(spectrum_id=re.sub("(?i)^mzMLid=", "", first))
        watcher = progress or Progress()
        best = self._best(reference, self._lookups(reference, None if self.store.ids else watcher))
        if best is None and self.store.ids and not self._names_spectra_as(reference):
            best = self._best(reference, self._lookups(reference, watcher))
        if best is None:
            return Link(self._why_missing(reference))
        if others:
            return replace(best, method=f"{best.method} (first of {len(others) + 1} combined)")
        return best

    def agreement(self, samples: Sequence[Reference], progress: Progress | None = None) -> float:
        """The share of references that are confirmed; an unchecked one counts for half."""
        strengths = [self.link(sample, progress).strength for sample in samples]
        points = sum((s > Strength.UNKNOWN) + (s is Strength.UNKNOWN) / 2 for s in strengths)
        return points / len(samples) if samples else 0.5

    def _names_spectra_as(self, reference: Reference) -> bool:
        """Whether the ids are of one kind, so that a spectrum not found by id is not there."""
        if scan_of_id(reference.spectrum_id) is not None and self._by_scan_in_id:
            return True
        theirs = id_fields(self.store.id_at(0)).keys()
        return "index" not in theirs and id_fields(reference.spectrum_id).keys() == theirs

    def _why_missing(self, reference: Reference) -> str:
        if "databasekey" in id_fields(reference.spectrum_id):
            return f"{reference.spectrum_id} is a key in a database, which no peak file knows."
        total = counted(len(self.store), "spectrum", "spectra")
        absent = f"{reference.spectrum_id} is not among the {total} of {self.store.name}."
        return " ".join([absent, *self.store.warnings])

    def _best(self, reference: Reference, lookups: Iterable[_Lookup]) -> Link | None:
        best = None
        for lookup in lookups:
            link = self._follow(reference, lookup)
            if link and (best is None or link.strength > best.strength):
                best = link
            if best and best.strength is Strength.CERTAIN:
                break
        return best

    def _follow(self, reference: Reference, lookup: _Lookup) -> Link | None:
        ranked = []
        for position in lookup.positions:
            if 0 <= position < len(self.store):
                header = self.store.header(position)
                strength, evidence = judge(reference, header)
                link = Link(evidence, lookup.method, strength, header, self.store)
                ranked.append(((-strength, misfit(reference, header)), link))
        ranked.sort(key=lambda pair: pair[0])
        if not ranked or (lookup.guess and ranked[0][1].strength < Strength.CERTAIN):
            return None
        rank, link = ranked[0]
        tied = sum(other == rank for other, _ in ranked)
        if tied > 1 and link.usable:
            evidence = f"{tied} spectra fit equally well, and this is the first"
            return replace(link, strength=Strength.DISPUTED, evidence=evidence)
        return link

    def _lookups(self, reference: Reference, thorough: Progress | None) -> Iterator[_Lookup]:
        """Where to look, in order. The whole file is read only if `thorough` is given."""
        spectrum_id, title = reference.spectrum_id, reference.title
        fields = id_fields(spectrum_id)
        index = whole_number(fields.get("index"))
        scan = scan_of_id(spectrum_id)
        bare = None if fields else whole_number(spectrum_id)
        own_id = self._by_id.get(spectrum_id, ())
        if index is not None and self._from_one:
            yield _Lookup(_FROM_ONE, [index - 1])
        yield _Lookup("id", own_id)
        if index is not None and not self._from_one and not own_id:
            yield _Lookup("index", [index])
        if scan is not None or bare is not None:
            yield self._scan_lookup(scan if bare is None else bare, spectrum_id, thorough)
        elif fields and index is None and thorough:
            # A converter may have kept the instrument's id in its titles.
            yield _Lookup(
                "id in the title",
                self._keyed(_native_key_of, thorough).get(_native_key(spectrum_id), ()),
            )
        if title:
            yield _Lookup("title", self._by_id.get(native_id_of_title(title) or title.strip(), ()))
        if thorough:
            for text in filter(None, (title, fields.get("file"), not fields and spectrum_id)):
                yield _Lookup(
                    "title", self._keyed(_title_of, thorough).get(title_key(str(text)), ())
                )
        for number in (reference.scan, scan_of_title(title or spectrum_id)):
            if number is not None and number != scan:
                yield self._scan_lookup(number, "", thorough)
        yield from self._guesses(fields, index, scan if bare is None else bare, thorough)

    def _guesses(
        self, fields: dict[str, str], index: int | None, scan: int | None, thorough: Progress | None
    ) -> Iterator[_Lookup]:
        number = next(
            (n for n in (index, scan, whole_number(fields.get("spectrum"))) if n is not None), None
        )
        if number is not None:
            yield _Lookup(_FROM_ONE, [number - 1], guess=True)
            yield _Lookup("index", [number], guess=True)
            yield self._scan_lookup(number, "", thorough)._replace(guess=True)
        query = whole_number(fields.get("query"))
        if query and thorough:
            yield _Lookup(
                "order of precursor mass", self._by_mass(thorough)[query - 1 : query], guess=True
            )
        if len(self.store) == 1:
            yield _Lookup("being the only spectrum", [0], guess="file" not in fields)

    def _scan_lookup(
        self, scan: int | None, spectrum_id: str, thorough: Progress | None
    ) -> _Lookup:
        positions = self._by_scan_in_id.get(scan, ())
        if not positions and thorough:
            positions = self._keyed(_scan_of, thorough).get(scan, ())
        if len(positions) > 1:
            # Waters and Agilent files restart their scan numbers for each function.
            wanted = id_fields(spectrum_id).items()
            positions = [
                position
                for position in positions
                if all(
                    id_fields(self._native_id_at(position)).get(key, value) == value
                    for key, value in wanted
                    if key != "file"
                )
            ]
        return _Lookup("scan number", positions)

    def _native_id_at(self, position: int) -> str:
        header = self.store.header(position)
        return native_id_of_title(header.title or "") or header.id

    def _counts_from_one(self, samples: Sequence[Reference]) -> bool:
        """Whether the run's indexes are all one too high, which neighbours could otherwise hide."""
        votes = 0
        for sample in samples:
            index = whole_number(id_fields(sample.spectrum_id).get("index"))
            if index is None:
                continue
            stated, before = self._fit(sample, index), self._fit(sample, index - 1)
            votes += (before > stated) - (before < stated)
        return votes > len(samples) / 2

    def _fit(self, reference: Reference, position: int) -> tuple[int, float]:
        link = self._follow(reference, _Lookup("", [position]))
        if not link or not link.header or link.strength <= Strength.UNKNOWN:
            return 0, 0.0
        return link.strength, -misfit(reference, link.header)[2]

    @functools.cached_property
    def _by_id(self) -> Positions:
        return _grouped(self.store.ids or ())

    @functools.cached_property
    def _by_scan_in_id(self) -> Positions:
        return _grouped(map(scan_of_id, self.store.ids or ()))

    def _keyed(self, key: Key, progress: Progress) -> Positions:
        if key not in self._positions:
            self._positions[key] = _grouped(map(key, self.store.headers(progress)))
        return self._positions[key]

    def _by_mass(self, progress: Progress) -> list[int]:
        """Mascot's queries: one for each charge of each spectrum, in order of mass."""
        if self._mass_order is None:
            queries = [
                (mz_to_mass(header.precursor_mz, charge), header.position)
                for header in self.store.headers(progress)
                if header.precursor_mz
                for charge in header.charges or (2,)
            ]
            self._mass_order = [position for _, position in sorted(queries)]
        return self._mass_order


def _scan_of(header: Header) -> Hashable:
    return header.scan


def _title_of(header: Header) -> Hashable:
    return header.title and title_key(header.title)


def _native_key_of(header: Header) -> Hashable:
    return _native_key(native_id_of_title(header.title or "") or header.title or header.id)


def _native_key(spectrum_id: str) -> Hashable:
    fields = id_fields(spectrum_id)
    fields.pop("file", None)
    return tuple(sorted(fields.items())) or None
