"""Mascot generic format."""

import functools
import re
from collections.abc import Iterable
from typing import BinaryIO

from mzidtui.spectra.activation import activation_named
from mzidtui.spectra.identifiers import whole_number
from mzidtui.spectra.readers import text
from mzidtui.spectra.readers.base import Offsets, PeakDecoder
from mzidtui.spectra.spectrum import Header, Spectrum
from mzidtui.support.progress import Progress

_BEGIN = re.compile(rb"(?<![^\r\n])[ \t]*BEGIN[ \t]IONS[ \t]*(?![^\r\n])", re.I)
_END = re.compile(rb"\n[ \t]*END[ \t]IONS", re.I)


class MgfFile(text.TextPeakFile):
    format = "MGF"
    suffixes = (".mgf",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        return not head.lstrip().startswith(b"<") and bool(_BEGIN.search(head))

    def _scan(self, progress: Progress) -> Offsets:
        return Offsets(text.marker_offsets(self.source, progress, b"BEGIN IONS", b"end ions"))

    @functools.cached_property
    def _defaults(self) -> dict[bytes, bytes]:
        """Parameters before the first spectrum, of which the charge applies to all."""
        preamble = self.source.read(0, min(self.offsets.starts[0], 2**20))
        lines = preamble.removeprefix(b"\xef\xbb\xbf").splitlines()
        return _parameters(lines)

    @property
    def warnings(self) -> list[str]:
        if len(self) and not _END.search(self._record(len(self) - 1)):
            return [f"{self.path.name} is cut short: its last spectrum has no END IONS."]
        return []

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        last = record.rfind(b"\nEND IONS")
        end = _END.search(record, last if last >= 0 and record.count(b"END IONS") == 1 else 0)
        body = record[record.find(b"\n", 1) : end.start() if end else None]
        lines, peak_count = text.split_record(body)
        values = _parameters(lines)
        charge = values.get(b"CHARGE") or b" ".join(values.get(b"PEPMASS", b"").split()[2:3])
        seconds = text.first_number(values.get(b"RTINSECONDS", b""))
        minutes = text.first_number(values.get(b"RTINMINUTES", b""))
        method = values.get(b"ACTIVATION") or values.get(b"ACTIVATIONMETHOD")
        header = Header(
            title=text.decoded(values[b"TITLE"]) if b"TITLE" in values else None,
            scan=whole_number(text.decoded(values.get(b"SCANS") or values.get(b"SCAN", b""))),
            precursor_mz=text.first_number(values.get(b"PEPMASS", b"")),
            charges=text.parse_charges(text.decoded(charge or self._defaults.get(b"CHARGE", b""))),
            rt_seconds=minutes * 60 if seconds is None and minutes is not None else seconds,
            activation=activation_named(text.decoded(method)) if method else None,
            peak_count=peak_count if end else None,
        )

        def decode() -> tuple[list[float], list[float]]:
            if not end:
                raise ValueError("it has no END IONS line, so peaks may be missing")
            return text.parse_peaks(body, [line for line in lines if b"=" not in line])

        return header, decode


def _parameters(lines: Iterable[bytes]) -> dict[bytes, bytes]:
    pairs = (line.partition(b"=") for line in lines)
    return {key.strip().upper(): value.strip() for key, equals, value in pairs if equals}


def write_mgf(spectrum: Spectrum, output: BinaryIO) -> None:
    """Append one spectrum, with its numbers at full precision."""
    lines = ["BEGIN IONS", f"TITLE={spectrum.title or spectrum.id}"]
    if spectrum.precursor_mz is not None:
        lines.append(f"PEPMASS={spectrum.precursor_mz!r}")
    if spectrum.charges:
        charges = (f"{abs(charge)}{'-' if charge < 0 else '+'}" for charge in spectrum.charges)
        lines.append("CHARGE=" + " and ".join(charges))
    if spectrum.rt_seconds is not None:
        lines.append(f"RTINSECONDS={spectrum.rt_seconds!r}")
    if spectrum.scan is not None:
        lines.append(f"SCANS={spectrum.scan}")
    lines = [" ".join(line.splitlines()) for line in lines]
    peaks = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
    lines += [f"{mz!r} {intensity!r}" for mz, intensity in peaks]
    output.write("\n".join([*lines, "END IONS", "", ""]).encode())
