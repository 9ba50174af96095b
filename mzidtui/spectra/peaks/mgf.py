"""Mascot generic format."""

import bisect
import re
from collections.abc import Iterable
from typing import BinaryIO

from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.activation import activation_named
from mzidtui.spectra.peaks.base import PeakDecoder
from mzidtui.spectra.peaks.delimited import DelimitedPeakFile
from mzidtui.spectra.peaks.identifiers import summed_scans, whole_number
from mzidtui.spectra.peaks.spectrum import Header, Spectrum

_BEGIN = re.compile(rb"(?<![^\r\n])[ \t]*BEGIN[ \t]IONS[ \t]*(?![^\r\n])", re.I)
_PEPMASS = re.compile(rb"PEPMASS\s*=(.*)", re.I)


class MgfFile(DelimitedPeakFile):
    format = "MGF"
    suffixes = (".mgf",)
    opening, ending = b"BEGIN IONS", b"END IONS"

    @staticmethod
    def recognises(head: bytes) -> bool:
        return not head.lstrip().startswith(b"<") and bool(_BEGIN.search(head))

    def _charge_in_header(self, gap: bytes) -> str | None:
        """Files are often joined, each with its own header."""
        values = _parameters(text.split_record(gap.replace(b"\xef\xbb\xbf", b""))[0])
        return text.decoded(values.get(b"CHARGE", b"")) if values else None

    def _default_charge(self, position: int) -> str:
        headers = self.offsets.default_charges
        place = bisect.bisect_right(headers, position, key=lambda header: header[0])
        return headers[place - 1][1] if place else ""

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        body, is_ended = self._body(position)
        lines, peak_count = text.split_record(body)
        values = _parameters(lines)
        stated = text.decoded(values.get(b"CHARGE", b"")) or self._default_charge(position)
        scans = text.decoded(values.get(b"SCANS") or values.get(b"SCAN", b""))
        seconds = text.first_number(values.get(b"RTINSECONDS", b""))
        minutes = text.first_number(values.get(b"RTINMINUTES", b""))
        method = values.get(b"ACTIVATION") or values.get(b"ACTIVATIONMETHOD")
        header = Header(
            title=text.decoded(values[b"TITLE"]) if b"TITLE" in values else None,
            scan=whole_number(scans),
            summed_scans=summed_scans(scans),
            charges=text.parse_charges(stated),
            rt_seconds=minutes * 60 if seconds is None and minutes is not None else seconds,
            activation=activation_named(text.decoded(method)) if method else None,
            peak_count=peak_count if is_ended else None,
        )
        # A chimeric spectrum has several PEPMASS lines. Mascot prefers their charges to CHARGE.
        for line in lines:
            if found := _PEPMASS.match(line):
                mz, height, charge, *_ = found[1].split() + [b""] * 3
                charges = text.parse_charges(text.decoded(charge)) if charge else ()
                header.add_precursor(text.first_number(mz), charges, text.first_number(height))
        return header, lambda: self._peaks(body, lines, is_ended)


def _parameters(lines: Iterable[bytes]) -> dict[bytes, bytes]:
    pairs = (line.partition(b"=") for line in lines)
    return {key.strip().upper(): value.strip() for key, equals, value in pairs if equals}


def write_mgf(spectrum: Spectrum, output: BinaryIO) -> None:
    """Append one spectrum, with its numbers at full precision. Pyteomics' writer is slower."""
    lines = ["BEGIN IONS", f"TITLE={spectrum.title or spectrum.id}"]
    if spectrum.precursor_mz is not None:
        height = f" {spectrum.precursor_intensity!r}" if spectrum.precursor_intensity else ""
        lines.append(f"PEPMASS={spectrum.precursor_mz!r}{height}")
    if spectrum.charges:
        charges = (f"{abs(charge)}{'-' if charge < 0 else '+'}" for charge in spectrum.charges)
        lines.append("CHARGE=" + " and ".join(charges))
    if spectrum.rt_seconds is not None:
        lines.append(f"RTINSECONDS={spectrum.rt_seconds!r}")
    if spectrum.scan is not None:
        lines.append(f"SCANS={spectrum.summed_scans or spectrum.scan}")
    lines = [" ".join(line.splitlines()) for line in lines]
    peaks = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
    lines += [f"{mz!r} {intensity!r}" for mz, intensity in peaks]
    output.write("\n".join([*lines, "END IONS", "", ""]).encode())
