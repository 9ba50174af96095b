"""A search of PRIDE Archive by words, organism, tissue, instrument and modification."""

import itertools
import re
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from mzidtui.services.paging import Pages
from mzidtui.services.pride_records import Project
from mzidtui.support.errors import MzidtuiError, UsageError
from mzidtui.support.settings import unknown_name

if TYPE_CHECKING:
    from mzidtui.services.pride import Archive

# Each filter's field in the archive, and its attribute of a Project.
_FIELDS = {
    "organism": ("organisms", "organisms"),
    "tissue": ("organismsPart", "tissues"),
    "instrument": ("instruments", "instruments"),
}
FILTERS = (*_FIELDS, "modification")
# The archive has no "or", so each choice of terms is a search of its own.
_MOST_SEARCHES = 24
_MOST_NAMED = 8
_RECORDS_AT_ONCE = 4
# PSI-MOD's words for modifications that search engines name otherwise.
_IN_PSI_MOD = {
    "oxid": "oxid|hydroxyl|sulfoxide",
    "carbamidomethyl": "carbamidomethyl|carboxamidomethyl|iodoacetamide",
    "glygly": "glygly|ubiquitin",
    "gg": "glygly|ubiquitin",
    "ubiquityl": "ubiquit",
}


@dataclass(frozen=True)
class Query:
    words: str = ""
    filters: tuple[tuple[str, str], ...] = ()  # one of FILTERS, and the user's words for it


@dataclass
class _Stream:
    """The hits of one search, newest first."""

    filter: str
    waiting: deque[Project] = field(default_factory=deque)
    pages: Pages[Project] = field(default_factory=lambda: Pages(lambda hit: hit.accession))

    def fill(self, archive: "Archive", words: str) -> None:
        if not self.waiting:
            self.waiting += self.pages.next_items(partial(archive.search_page, words, self.filter))


class ProjectSearch:
    """What has been found so far, newest first. `advance` finds more."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self.projects: list[Project] = []
        self.terms: list[tuple[str, list[str]]] = []  # the archive's, for each filter
        self.examined: set[str] = set()
        self.modifications_seen = Counter[str]()
        self._modifications = [text for name, text in query.filters if name not in _FIELDS]
        self._checked_here: list[tuple[str, set[str]]] = []
        self._streams: list[_Stream] | None = None
        self._due: list[Project] = []

    @property
    def reads_records(self) -> bool:
        """Hits do not list modifications, so each project's own record is then fetched."""
        return bool(self._modifications)

    @property
    def has_ended(self) -> bool:
        streams = self._streams
        return bool(streams and not self._due and all(s.pages.has_ended for s in streams))

    @property
    def candidates(self) -> int | None:
        """How many hits the archive reports. A project may count in two searches."""
        return sum(stream.pages.total or 0 for stream in self._streams or ()) or None

    @property
    def total(self) -> int | None:
        """How many projects match, if the archive's count says so."""
        is_plain = len(self._streams or ()) == 1 and not (self._checked_here or self.reads_records)
        return self.candidates if is_plain else None

    def advance(self, archive: "Archive", most: int) -> None:
        """Examine up to `most` more hits, from one page of each search."""
        if self._streams is None:
            self._streams = [_Stream(text) for text in self._filters(archive)]
        for stream in self._streams:
            stream.fill(archive, self.query.words)
        live = [stream for stream in self._streams if stream.waiting]
        while live and all(stream.waiting for stream in live) and len(self._due) < most:
            hit = max(live, key=lambda stream: stream.waiting[0].published).waiting.popleft()
            if hit.accession not in self.examined:
                self.examined.add(hit.accession)
                self._due.append(hit)
        hits = [hit for hit in self._due if self._has_terms(hit)]
        self.projects += self._with_modifications(archive, hits) if self.reads_records else hits
        self._due = []

    def _filters(self, archive: "Archive") -> list[str]:
        wanted = [(name, text) for name, text in self.query.filters if name in _FIELDS]
        commonest = archive.facets("") if wanted else {}
        self.terms, self._checked_here, choices = [], [], []
        for name, text in wanted:
            key, attribute = _FIELDS[name]
            if key not in commonest:  # the archive would ignore it, and list everything
                raise MzidtuiError(
                    f"{archive.name} does not offer a search by {name} now. Search for the word."
                )
            known = dict.fromkeys([*commonest[key], *archive.facets(text).get(key, ())])
            terms = _terms_meant(name, text, list(known))
            self.terms.append((name, terms))
            if any("," in term for term in terms):  # a comma would end the filter
                self._checked_here.append((attribute, {term.casefold() for term in terms}))
            else:
                choices.append([f"{key}=={term}" for term in terms])
        filters = [*itertools.islice(itertools.product(*choices), _MOST_SEARCHES + 1)]
        if len(filters) > _MOST_SEARCHES:
            name, terms = max(self.terms, key=lambda pair: len(pair[1]))
            raise UsageError(
                f"The {name} fits {len(terms)} of the archive's terms. Give more of one: "
                f"{listed(terms)}."
            )
        return [",".join(parts) for parts in filters]

    def _has_terms(self, hit: Project) -> bool:
        return all(
            any(term.casefold() in terms for term in getattr(hit, attribute))
            for attribute, terms in self._checked_here
        )

    def _with_modifications(self, archive: "Archive", hits: list[Project]) -> list[Project]:
        with ThreadPoolExecutor(_RECORDS_AT_ONCE) as pool:
            records = list(pool.map(archive.modifications, (hit.accession for hit in hits)))
        found = []
        for hit, terms in zip(hits, records, strict=True):
            self.modifications_seen.update(terms.keys())
            if all(
                any(_is_modification(text, *term) for term in terms.items())
                for text in self._modifications
            ):
                found.append(replace(hit, modifications=tuple(terms)))
        return found

    def terms_text(self) -> str:
        """How the filters were understood."""
        return " ".join(f"{name.capitalize()}: {' or '.join(terms)}." for name, terms in self.terms)


def listed(terms: Sequence[str]) -> str:
    return "; ".join(terms[:_MOST_NAMED]) + "; …" * (len(terms) > _MOST_NAMED)


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.casefold())


def _terms_meant(name: str, text: str, known: Sequence[str]) -> list[str]:
    """Those with exactly this name, Latin or common. Failing that, those with all its words."""
    wanted = _words(text)

    def names(term: str) -> Iterable[list[str]]:
        return map(_words, (term, *term.rstrip(")").split(" (", 1)))

    def has_words(term: str) -> bool:
        return all(any(word.startswith(start) for word in _words(term)) for start in wanted)

    # "Homo sapiens (human)" and "Homo sapiens" are two terms for one organism.
    exact = [term for term in known if wanted in names(term)]
    bare = [_words(term.partition(" (")[0]) for term in exact]
    terms = [term for term in known if term in exact or _words(term) in bare]
    terms = terms or [*filter(has_words, known)]
    if wanted and terms:
        # The archive ignores letter case.
        return list({term.casefold(): term for term in reversed(terms)}.values())[::-1]
    parts = {" ".join(words) for term in known for words in names(term)}
    close = unknown_name(name, text, parts).partition(" There are: ")
    raise UsageError(close[0] + (f" The commonest: {listed(known)}." if close[1] else ""))


def _is_modification(text: str, name: str, accession: str) -> bool:
    """`phospho` and `Phosphorylation` both fit "phosphorylated residue"."""
    if text.strip().casefold() == accession.casefold():
        return True
    stems = (re.sub("(?<=...)(ation|ated|ized|ised)$", "", word) for word in _words(text))
    patterns = [
        _IN_PSI_MOD.get(stem) or re.escape(stem.replace("phosphoryl", "phospho")) for stem in stems
    ]
    return bool(patterns) and all(
        re.search(rf"\b(mono|di|tri)?({pattern})", name, re.IGNORECASE) for pattern in patterns
    )
