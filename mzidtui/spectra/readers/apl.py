"""Andromeda peak lists, as MaxQuant writes them."""

import re

from mzidtui.spectra.activation import activation_named
from mzidtui.spectra.readers import text
from mzidtui.spectra.readers.base import Offsets, PeakDecoder
from mzidtui.spectra.spectrum import Header
from mzidtui.support.progress import Progress

_START = re.compile(rb"(?<![^\r\n])[ \t]*peaklist start", re.I)
_END = re.compile(rb"\n[ \t]*peaklist end", re.I)


class AplFile(text.TextPeakFile):
    format = "APL"
    suffixes = (".apl",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        return bool(_START.search(head))

    def _scan(self, progress: Progress) -> Offsets:
        starts = text.marker_offsets(self.source, progress, b"peaklist start", b"peaklist end")
        return Offsets(starts)

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        end = _END.search(record)
        body = record[record.find(b"\n", 1) : end.start() if end else None]
        lines, peak_count = text.split_record(body)
        pairs = (line.partition(b"=") for line in lines)
        values = {key.strip().lower(): value for key, _, value in pairs}
        header = Header(
            title=text.decoded(values.get(b"header", b"")) or None,
            precursor_mz=text.first_number(values.get(b"mz", b"")),
            charges=text.parse_charges(text.decoded(values.get(b"charge", b""))),
            activation=activation_named(text.decoded(values.get(b"fragmentation", b""))),
            peak_count=peak_count if end else None,
        )

        def decode() -> tuple[list[float], list[float]]:
            if not end:
                raise ValueError("it has no 'peaklist end' line, so peaks may be missing")
            return text.parse_peaks(body, [line for line in lines if b"=" not in line])

        return header, decode
