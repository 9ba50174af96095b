"""The metadata of a file that may hold several runs and searches."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mzidtui.formats.importing import search_settings as settings
from mzidtui.model.metadata import Database, Metadata, Protocol, ResultList, Software


class Searches:
    """Numbers each distinct thing once. Searches with the same settings share a list."""

    def __init__(self) -> None:
        self._software: dict[tuple[str, str | None], Software] = {}
        self._runs: dict[str, int] = {}
        self._databases: dict[Database, Database] = {}
        self._keys: dict[tuple[Protocol, str], int] = {}
        self._lists: list[tuple[Protocol, str]] = []
        self._runs_of: dict[int, dict[str, None]] = defaultdict(dict)

    def software(self, name: str, version: str | None) -> Software:
        new = settings.software_named(name, version, len(self._software) + 1)
        return self._software.setdefault((name, version), new)

    def run_at(self, location: str) -> int:
        return self._runs.setdefault(location, len(self._runs) + 1)

    def list_key(self, protocol: Protocol, database: Database) -> int:
        numbered = replace(database, id=f"SDB_{len(self._databases) + 1}")
        database_ref = self._databases.setdefault(database, numbered).id
        # An engine's own parameters name its input file, so they differ from run to run.
        terms = tuple(param for param in protocol.params if param.accession)
        identity = (replace(protocol, params=terms), database_ref)
        if identity not in self._keys:
            self._keys[identity] = len(self._lists)
            self._lists.append((replace(protocol, id=f"SIP_{len(self._keys)}"), database_ref))
        return self._keys[identity]

    def note_run(self, list_key: int, run: int) -> None:
        self._runs_of[list_key][settings.run_id(run)] = None

    def database_of(self, list_key: int) -> str:
        return self._lists[list_key][1]

    def metadata(self, format_name: str, first_ids: Mapping[int, str], **details: Any) -> Metadata:
        return Metadata(
            format_name,
            software=tuple(self._software.values()),
            runs=tuple(settings.run_at(n, at, first_ids.get(n)) for at, n in self._runs.items()),
            databases=tuple(self._databases.values()),
            protocols=tuple(protocol for protocol, _ in self._lists),
            lists=tuple(
                ResultList(f"SIL_{key + 1}", protocol.id, tuple(self._runs_of[key]), (database,))
                for key, (protocol, database) in enumerate(self._lists)
            ),
            **details,
        )
