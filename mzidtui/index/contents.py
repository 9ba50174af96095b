"""What an index says about itself: its sources, metadata and scores, stored as JSON."""

import dataclasses
import functools
import json
import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.index.source_bytes import SourceBytes
from mzidtui.model.metadata import Metadata
from mzidtui.model.scores import Score
from mzidtui.support.cache import fingerprint
from mzidtui.support.errors import InputError


@dataclass(frozen=True)
class Contents:
    metadata: Metadata
    scores: tuple[Score, ...]
    row_counts: dict[str, int]
    # The stretches of the source's text that are all records, as (start, stop).
    record_runs: tuple[tuple[int, int], ...] = ()

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Contents":
        return typing.cast(Contents, _restore(cls, json.loads(text)))


@dataclass(frozen=True, eq=False)
class Source:
    """One file of a dataset, as it was when it was opened."""

    path: Path
    fingerprint: str
    index: Path
    metadata: Metadata
    record_runs: tuple[tuple[int, int], ...]
    scores: tuple[Score, ...] = ()
    # Set if the text is in a sidecar. It builds the index again, and says where.
    reindex: Callable[[], Path] | None = None
    _sidecars: list[SourceBytes] = field(default_factory=list, repr=False)

    def check_unchanged(self) -> None:
        if fingerprint(self.path) != self.fingerprint:
            raise InputError(f"{self.path} has changed since it was opened. Open it again.")

    def text(self) -> SourceBytes:
        """The text that this source's byte ranges address."""
        self.check_unchanged()
        if not self.reindex:
            return SourceBytes(self.path)
        if not (self._sidecars and self._sidecars[-1].path.exists()):
            sidecar = sidecar_path(self.index)
            if not sidecar.exists():  # the cache has been deleted
                sidecar = sidecar_path(self.reindex())
            self._sidecars.append(SourceBytes.from_sidecar(sidecar))
        return self._sidecars[-1]


def sidecar_path(index: Path) -> Path:
    return index.with_suffix(".zblocks")


_field_types = functools.cache(typing.get_type_hints)


def _restore(hint: Any, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_restore(typing.get_args(hint)[0], item) for item in value)
    if isinstance(value, dict):
        for kind in (hint, *typing.get_args(hint)):
            if isinstance(kind, type) and dataclasses.is_dataclass(kind):
                hints = _field_types(kind)
                return kind(**{name: _restore(hints[name], item) for name, item in value.items()})
    return value
