"""Andromeda peak lists, as MaxQuant writes them."""

import re

from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.activation import activation_named
from mzidtui.spectra.peaks.base import PeakDecoder
from mzidtui.spectra.peaks.delimited import DelimitedPeakFile
from mzidtui.spectra.peaks.spectrum import Header

_START = re.compile(rb"(?<![^\r\n])[ \t]*peaklist start", re.I)


class AplFile(DelimitedPeakFile):
    format = "APL"
    suffixes = (".apl",)
    opening, ending = b"peaklist start", b"peaklist end"

    @staticmethod
    def recognises(head: bytes) -> bool:
        return bool(_START.search(head))

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        body, is_ended = self._body(position)
        lines, peak_count = text.split_record(body)
        pairs = (line.partition(b"=") for line in lines)
        values = {key.strip().lower(): value for key, _, value in pairs}
        header = Header(
            title=text.decoded(values.get(b"header", b"")) or None,
            precursor_mz=text.first_number(values.get(b"mz", b"")),
            charges=text.parse_charges(text.decoded(values.get(b"charge", b""))),
            activation=activation_named(text.decoded(values.get(b"fragmentation", b""))),
            peak_count=peak_count if is_ended else None,
        )
        return header, lambda: self._peaks(body, lines, is_ended)
