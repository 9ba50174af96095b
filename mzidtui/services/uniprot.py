"""The client of UniProt's REST API, with a cache of the entries fetched."""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any
from urllib.parse import urlsplit

import httpx

from mzidtui.services.connection import Connection, UnreachableError
from mzidtui.services.environment import base_url
from mzidtui.services.uniprot_entries import (
    CURRENT,
    MERGED,
    NOT_FOUND,
    UniprotEntry,
    entry_of,
    uniprot_accession,
)
from mzidtui.support.cache import cache_folder
from mzidtui.support.progress import Progress

_BATCH_SIZE = 100
_FIELDS = "accession,id,protein_name,gene_primary,organism_name,sequence"
_RELEASE = "X-UniProt-Release"
_FRESH_SECONDS = 30 * 24 * 3600
_MOST_MERGES = 5
_SEE_OTHER, _SUCCESSOR = 303, "Content-Location"
_UNKNOWN = (400, 404)
_TABLE = """CREATE TABLE IF NOT EXISTS entries (
    service TEXT, accession TEXT, fetched REAL, entry TEXT, PRIMARY KEY (service, accession))"""


@dataclass(frozen=True)
class Lookup:
    entries: dict[str, UniprotEntry]
    fetched: int  # the others came from the cache
    unreachable: str | None = None  # why entries are missing or old


def look_up(accessions: Iterable[str], progress: Progress, refresh: bool = False) -> Lookup:
    """Entries by the accession asked for. Without a network, those in the cache, however old."""
    base, wanted = base_url("uniprot_url"), sorted(set(accessions))
    cached = _cached_entries(base, wanted)
    known = {accession: entry for accession, (entry, _) in cached.items()}
    due = [one for one in wanted if refresh or one not in cached or cached[one][1] > _FRESH_SECONDS]
    fetched: dict[str, UniprotEntry] = {}
    unreachable = None
    progress.start("Querying UniProt", len(due), "entries")
    try:
        with _UniProt("UniProt", base, progress) as uniprot:
            for start in range(0, len(due), _BATCH_SIZE):
                for entry in uniprot.entries(due[start : start + _BATCH_SIZE]):
                    fetched[entry.accession] = entry
                    progress.advance()
    except UnreachableError as error:
        unreachable = str(error)
    finally:
        _keep_entries(base, fetched.values())
    return Lookup(known | fetched, len(fetched), unreachable)


class _UniProt(Connection):
    def _on_reply(self, reply: httpx.Response) -> None:
        super()._on_reply(reply)
        # This redirect is the answer: it names the entry's successor. httpx must not follow it.
        if reply.status_code == _SEE_OTHER and reply.url.path.endswith(".json"):
            reply.headers[_SUCCESSOR] = reply.headers.pop("Location", "")

    def entries(self, accessions: Sequence[str]) -> Iterator[UniprotEntry]:
        """A batch omits obsolete and unknown entries, so those are fetched singly."""
        batch = self._batch(accessions)
        for accession in accessions:
            entry = batch.get(accession)
            # The first isoform of an entry that has no others comes back without its number.
            if entry is None and (bare := accession.removesuffix("-1")) not in accessions:
                entry = batch.get(bare)
            yield self._followed(replace(entry or self._single(accession), accession=accession))

    def _batch(self, accessions: Sequence[str]) -> dict[str, UniprotEntry]:
        def read(reply: httpx.Response) -> tuple[list[UniprotEntry], str]:
            entries = [
                entry_of(one, reply.headers.get(_RELEASE)) for one in reply.json()["results"]
            ]
            return entries, urlsplit(reply.links.get("next", {}).get("url", "")).query

        found: dict[str, UniprotEntry] = {}
        query: Any = {"accessions": ",".join(accessions), "format": "json", "fields": _FIELDS}
        while query:
            entries, query = self.get("/uniprotkb/accessions", read, query)
            before = len(found)
            found |= {entry.accession: entry for entry in entries}
            if len(found) == before:
                break
        return found

    def _single(self, accession: str) -> UniprotEntry:
        def read(reply: httpx.Response) -> UniprotEntry:
            release = reply.headers.get(_RELEASE)
            if reply.status_code == _SEE_OTHER and reply.headers.get(_SUCCESSOR):
                path = urlsplit(reply.headers[_SUCCESSOR]).path
                if not (successor := uniprot_accession(path.split("/")[-1].removesuffix(".json"))):
                    raise ValueError(path)
                return UniprotEntry(accession, MERGED, (successor,), release=release)
            if reply.status_code in _UNKNOWN:
                return UniprotEntry(accession, NOT_FOUND, release=release)
            entry = entry_of(reply.json(), release)
            if entry.status != CURRENT or entry.accession in (
                accession,
                accession.removesuffix("-1"),
            ):
                return entry
            if entry.accession == accession.partition("-")[0]:
                return UniprotEntry(accession, NOT_FOUND, release=release)
            return UniprotEntry(accession, MERGED, (entry.accession,), release=release)

        path = f"/uniprotkb/{accession}.json"
        return self.get(path, read, {"fields": _FIELDS}, also=(_SEE_OTHER, *_UNKNOWN))

    def _followed(self, entry: UniprotEntry) -> UniprotEntry:
        """A merged entry, with the details of what it is now."""
        latest = entry
        for _ in range(_MOST_MERGES):
            if latest.status != MERGED or not latest.successors:
                break
            successor = latest.successors[0]
            latest = replace(self._single(successor), accession=successor)
        if latest is entry or latest.status != CURRENT:
            return entry
        # An isoform's number means nothing in another entry.
        sequence = (
            None if "-" in entry.accession and "-" not in latest.accession else latest.sequence
        )
        return replace(
            latest,
            accession=entry.accession,
            status=MERGED,
            successors=(latest.accession,),
            sequence=sequence,
        )


def _cached_entries(
    service: str, accessions: Iterable[str]
) -> dict[str, tuple[UniprotEntry, float]]:
    """Each known entry, with its age in seconds. A cache that cannot be used counts as empty."""
    found, now = {}, time.time()
    with suppress(sqlite3.Error, ValueError, TypeError), _database() as database:
        query = "SELECT entry, fetched FROM entries WHERE service = ? AND accession = ?"
        for accession in accessions:
            for text, fetched in database.execute(query, (service, accession)):
                entry = UniprotEntry(**json.loads(text))
                found[accession] = replace(entry, successors=(*entry.successors,)), now - fetched
    return found


def _keep_entries(service: str, entries: Iterable[UniprotEntry]) -> None:
    rows = [(service, one.accession, time.time(), json.dumps(asdict(one))) for one in entries]
    with suppress(sqlite3.Error), _database() as database:
        database.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", rows)


@contextmanager
def _database() -> Iterator[sqlite3.Connection]:
    path = cache_folder("uniprot") / "entries.sqlite"
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_TABLE)
            yield database
    except sqlite3.DatabaseError as error:
        # An OperationalError is a lock or a full disk; anything else is damage.
        if not isinstance(error, sqlite3.OperationalError):
            with suppress(OSError):
                path.unlink()
        raise
