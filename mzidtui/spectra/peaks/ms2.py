"""The MS2 format: an S line for each spectrum, then I, Z and D lines, then peaks."""

import re

from mzidtui.chemistry.masses import PROTON, mass_to_mz
from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.activation import activation_named, is_high_resolution
from mzidtui.spectra.peaks.base import Offsets, PeakDecoder
from mzidtui.spectra.peaks.identifiers import summed_scans, whole_number
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.progress import Progress

_START = re.compile(rb"(?>\s*[H#][^\r\n]*[\r\n])*+\s*S[ \t]+\d+[ \t]+\d+")


class Ms2File(text.TextPeakFile):
    format = "MS2"
    suffixes = (".ms2",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        return bool(_START.match(head))

    def _scan(self, progress: Progress) -> Offsets:
        return Offsets(sorted(found[0] for found in text.markers(self.source, progress, b"S ")))

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        lines, peak_count = text.split_record(record)
        header = Header(peak_count=peak_count)
        unexpected = []
        for line in lines:
            kind, *words = line.split()
            kind = kind.upper()
            if kind == b"S" and words:
                header.scan = whole_number(text.decoded(words[0]))
                header.summed_scans = summed_scans(text.decoded(b"-".join(words[:2])))
                header.id = f"scan={header.scan}" if header.scan is not None else ""
                header.precursor_mz = text.first_number(b"".join(words[2:3]))
            elif kind == b"Z" and words:
                _read_charge(header, words)
            elif kind == b"I":
                _read_information(header, words)
            elif kind not in (b"D", b"H"):
                unexpected.append(line)
        return header, lambda: text.parse_peaks(record, unexpected)


def _read_charge(header: Header, words: list[bytes]) -> None:
    charges = text.parse_charges(text.decoded(words[0]))
    header.charges += charges
    # The S line has the isolated m/z; a Z line's MH+ may be a corrected, monoisotopic one.
    if charges and (protonated := text.first_number(b"".join(words[1:2]))):
        header.other_precursors += (mass_to_mz(protonated - PROTON, charges[0]),)


def _read_information(header: Header, words: list[bytes]) -> None:
    key, value = b"".join(words[:1]).lower(), b" ".join(words[1:])
    if key in (b"rtime", b"rettime") and (minutes := text.first_number(value)) is not None:
        header.rt_seconds = minutes * 60
    elif key == b"tic":
        header.total_ion_current = text.first_number(value)
    elif key == b"precursorint":
        header.precursor_intensity = text.first_number(value)
    elif key == b"activationtype":
        header.activation = activation_named(text.decoded(value))
    elif key == b"instrumenttype":
        header.high_resolution = is_high_resolution(text.decoded(value))
    elif key == b"nativeid":
        header.id = text.decoded(value)
