"""Entries that were fetched before. A cache that cannot be used counts as empty."""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, replace

from mzidtui.services.uniprot_entries import UniprotEntry
from mzidtui.support.cache import cache_folder

_TABLE = """CREATE TABLE IF NOT EXISTS entries (
    service TEXT, accession TEXT, fetched REAL, entry TEXT, PRIMARY KEY (service, accession))"""


def cached_entries(
    service: str, accessions: Iterable[str]
) -> dict[str, tuple[UniprotEntry, float]]:
    """Each known entry, with its age in seconds."""
    found, now = {}, time.time()
    with suppress(sqlite3.Error, ValueError, TypeError), _database() as database:
        query = "SELECT entry, fetched FROM entries WHERE service = ? AND accession = ?"
        for accession in accessions:
            for text, fetched in database.execute(query, (service, accession)):
                entry = UniprotEntry(**json.loads(text))
                found[accession] = replace(entry, successors=(*entry.successors,)), now - fetched
    return found


def keep_entries(service: str, entries: Iterable[UniprotEntry]) -> None:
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
