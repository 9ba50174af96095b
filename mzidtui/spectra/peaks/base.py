"""What every peak file offers. A format says only where its spectra start and how to parse one."""

import functools
import json
import zlib
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from mzidtui.spectra.peaks.identifiers import scan_of_title, summed_scans_of_title
from mzidtui.spectra.peaks.source import Source
from mzidtui.spectra.peaks.spectrum import Header, Precursor, Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError, SpectrumStore
from mzidtui.support.errors import OutputError
from mzidtui.support.files import staged_path
from mzidtui.support.progress import Progress

PeakDecoder = Callable[[], tuple[ArrayLike, ArrayLike]]
_HEADER_FIELDS = [one.name for one in fields(Header)]


@dataclass
class Offsets:
    starts: list[int]
    ids: list[str] | None = None
    """Only for formats whose spectra have ids of their own."""
    chromatograms: list[int] | None = None
    breaks: list[int] = field(default_factory=list)
    """The positions that follow a spectrum without a start or an end."""
    default_charges: list[list[Any]] = field(default_factory=list)
    """Each position from which a header sets the charge, with that charge."""


class PeakFile(SpectrumStore):
    path: Path
    format: ClassVar[str]
    suffixes: ClassVar[tuple[str, ...]]

    _once_listed = 0  # spectra in the file's own index, if that turned out to be wrong

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        progress = progress or Progress()
        self.path, self.name = path, path.name
        self.source = Source(path, progress)
        self._headers: list[Header] | None = None
        try:
            self.offsets = self._locate(progress)
        except BaseException:
            self.close()
            raise

    @staticmethod
    @abstractmethod
    def recognises(head: bytes) -> bool:
        """Whether a file that starts with these bytes is of this format."""

    @abstractmethod
    def _scan(self, progress: Progress) -> Offsets:
        """Find the spectra by reading the whole file."""

    @abstractmethod
    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        """Both this and the decoder raise ValueError, saying what is wrong, on damage."""

    @abstractmethod
    def _cut_at_end(self) -> str | None:
        """What shows that the file's end is missing."""

    @property
    def breaks(self) -> str | None:
        """A sentence on the cuts before its end."""
        return None

    @functools.cached_property
    def _sign_of_cut(self) -> str | None:
        return self._cut_at_end()

    @property
    def why_incomplete(self) -> str | None:
        sign = self._sign_of_cut
        return sign and f"{self.path.name} is cut short or damaged: {sign}. Copy it again."

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, (self.why_incomplete, self.breaks))]

    def _locate(self, progress: Progress) -> Offsets:
        return Offsets(**self.cached("offsets", lambda: vars(self._scan(progress))))

    def cached(self, name: str, compute: Callable[[], Any]) -> Any:
        """A JSON value derived from the whole file, computed once for each state of the file."""
        entry = self.source.cache_entry(f"{self.format}.{name}")
        with suppress(OSError, ValueError, zlib.error):
            return json.loads(zlib.decompress(entry.read_bytes()))
        value = compute()
        with suppress(OutputError), staged_path(entry) as temporary:
            temporary.write_bytes(zlib.compress(json.dumps(value).encode(), 1))
        return value

    def _span(self, position: int) -> tuple[int, int]:
        starts = self.offsets.starts
        end = starts[position + 1] if position + 1 < len(starts) else self.source.size
        return starts[position], end

    @property
    def ids(self) -> list[str] | None:
        return self.offsets.ids

    def __len__(self) -> int:
        return len(self.offsets.starts)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.source.close()

    def _read(self, position: int) -> tuple[Header, PeakDecoder]:
        if not 0 <= position < max(len(self), self._once_listed):
            raise IndexError(position)
        header, decode = self._parse(position)
        header.position = position
        header.id = header.id or self.id_at(position)
        if header.scan is None and header.title:
            header.scan = scan_of_title(header.title)
        if header.summed_scans is None and header.title:
            header.summed_scans = summed_scans_of_title(header.title)
        return header, decode

    def header(self, position: int) -> Header:
        """Of a spectrum too damaged to parse, only the position and id."""
        if self._headers is not None:
            return self._headers[position]
        try:
            return self._read(position)[0]
        except ValueError:
            return Header(position=position, id=self.id_at(position), ms_level=None)

    def spectrum(self, position: int) -> Spectrum:
        try:
            header, decode = self._read(position)
            return Spectrum.of(header, *decode())
        except ValueError as error:
            raise CorruptSpectrumError(
                f"Spectrum {self.id_at(position)} of {self.path} is damaged: {error}. "
                "Convert or copy the file again; its other spectra are not affected."
            ) from None

    def headers(self, progress: Progress | None = None) -> list[Header]:
        """The header of every spectrum. The first call on a file reads all of it."""
        watcher = progress or Progress()

        def read_all() -> list[list[Any]]:
            watcher.start(f"Listing the spectra of {self.path.name}", len(self), "spectra")
            rows = []
            for position in range(len(self)):
                header = self.header(position)
                rows.append([getattr(header, name) for name in _HEADER_FIELDS])
                watcher.advance()
            return rows

        if self._headers is None:
            self._headers = [_header_of_row(row) for row in self.cached("headers", read_all)]
        return self._headers


def _header_of_row(row: list[Any]) -> Header:
    values: list[Any] = [tuple(value) if isinstance(value, list) else value for value in row]
    header = Header(**dict(zip(_HEADER_FIELDS, values, strict=True)))
    if header.further_precursors:
        header.further_precursors = tuple(Precursor(*ion) for ion in header.further_precursors)
    return header
