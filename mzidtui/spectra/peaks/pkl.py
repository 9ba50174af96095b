"""Micromass PKL: a line of precursor m/z, intensity and charge, then lines of peaks."""

import re

from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.base import Offsets, PeakDecoder
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.progress import Progress

_PRECURSOR = rb"[ \t]*(%s)[ \t]+(%s)[ \t]+([-+]?\d{1,2})(?:[.,]0*)?\+?[ \t]*(?![^\r\n])" % (
    text.NUMBER,
    text.NUMBER,
)
_PRECURSOR_LINE = re.compile(rb"(?:^(?:\xef\xbb\xbf)?|[\r\n])(%s)" % _PRECURSOR)
_START = re.compile(
    rb"(?>\s*#[^\r\n]*)*+\s*%s\s*(?:$|%s[ \t]+%s[ \t]*(?![^\r\n])|(?<=[\r\n]{2})%s)"
    % (_PRECURSOR, text.NUMBER, text.NUMBER, _PRECURSOR)
)


class PklFile(text.TextPeakFile):
    format = "PKL"
    suffixes = (".pkl",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        return bool(_START.match(head))

    def _scan(self, progress: Progress) -> Offsets:
        # Not every writer puts a blank line between spectra, but only precursors have 3 columns.
        return Offsets(
            [
                start + found.start(1)
                for start, block in self.source.blocks(progress, cut_before=b"\n\r")
                for found in _PRECURSOR_LINE.finditer(block)
            ]
        )

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        precursor = _PRECURSOR_LINE.match(record)
        if not precursor:
            raise ValueError("it does not start with a precursor line")
        body = record[precursor.end() :]
        unexpected, peak_count = text.split_record(body)
        header = Header(
            title=self.path.name.removesuffix(".gz") if len(self) == 1 else None,
            precursor_mz=text.first_number(precursor[2]),
            precursor_intensity=text.first_number(precursor[3]),
            charges=text.parse_charges(precursor[4].decode()),
            peak_count=peak_count,
        )
        return header, lambda: text.parse_peaks(body, unexpected or text.overlong_lines(body))
