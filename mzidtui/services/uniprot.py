"""The client of UniProt's REST API."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlsplit

import httpx

from mzidtui.services.addresses import base_url
from mzidtui.services.connection import Connection, UnreachableError
from mzidtui.services.uniprot_cache import cached_entries, keep_entries
from mzidtui.services.uniprot_entries import (
    CURRENT,
    MERGED,
    NOT_FOUND,
    UniprotEntry,
    entry_of,
    uniprot_accession,
)
from mzidtui.support.progress import Progress

_BATCH_SIZE = 100
_FIELDS = "accession,id,protein_name,gene_primary,organism_name,sequence"
_RELEASE = "X-UniProt-Release"
_FRESH_SECONDS = 30 * 24 * 3600
_MOST_MERGES = 5
_SEE_OTHER, _SUCCESSOR = 303, "Content-Location"
_UNKNOWN = (400, 404)


@dataclass(frozen=True)
class Lookup:
    entries: dict[str, UniprotEntry]
    fetched: int  # the others came from the cache
    unreachable: str | None = None  # why entries are missing or old


def look_up(accessions: Iterable[str], progress: Progress, refresh: bool = False) -> Lookup:
    """Entries by the accession asked for. Without a network, those in the cache, however old."""
    base, wanted = base_url("uniprot_url"), sorted(set(accessions))
    cached = cached_entries(base, wanted)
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
        keep_entries(base, fetched.values())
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
