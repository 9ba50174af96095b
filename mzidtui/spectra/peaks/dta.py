"""SEQUEST DTA: a line of MH+ and charge, then peaks. Blank or title lines separate spectra."""

import codecs
import math
import re
from itertools import islice, pairwise

from mzidtui.chemistry.masses import PROTON, mass_to_mz
from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.base import Offsets, PeakDecoder
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.progress import Progress

_TITLE = rb"=+[ \t]*\"?([^\"\r\n]*?)\"?[ \t]*=*[ \t]*[\r\n]"
_OPENING = re.compile(
    rb"(?>\s*#[^\r\n]*)*+\s*(?:%s\s*)?(%s)[ \t]+(\d{1,2})(?:[.,]0*)?((?:[ \t]+\w+=\S+)*)[ \t]*"
    rb"(?![^\r\n])" % (_TITLE, text.NUMBER)
)
_FIRST_PEAK = re.compile(rb"\s*(?:$|=|%s[ \t]+%s[ \t]*(?![^\r\n]))" % (text.NUMBER, text.NUMBER))
_LINE = re.compile(rb"([^\r\n]*)(?:\r*\n|\r|$)")
_PAIR = re.compile(rb"(?<![^\r\n])[ \t]*(\d+(?:\.\d*)?)[ \t]+(\S+)")
_LIKE_OPENING = re.compile(rb"[ \t][1-9][ \t]*[\r\n]")


def _unseparated_starts(record: bytes) -> list[int]:
    """Where files were joined with no blank line: a mass and charge, then m/z starts again.

    Nothing is split unless that accounts for every step down in m/z.
    """
    if len(_LIKE_OPENING.findall(record)) < 2:
        return []
    lines = [(float(found[1]), found[2], found.start()) for found in _PAIR.finditer(record)][1:]
    starts, highest = [], 0.0
    for (mz, second, at), (following, _, _) in pairwise([*lines, (math.inf, b"", 0)]):
        if len(second) == 1 and second in b"123456789" and following < max(mz, highest):
            starts.append(at)
            highest = 0.0
        elif mz < highest:
            return []
        else:
            highest = mz
    return starts


class DtaFile(text.TextPeakFile):
    format = "DTA"
    suffixes = (".dta",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        opening = _OPENING.match(head)
        return bool(opening and _FIRST_PEAK.match(head, opening.end()))

    def _scan(self, progress: Progress) -> Offsets:
        starts = []
        separated, titled = True, False
        for start, block in self.source.blocks(progress, cut_before=b"\n\r"):
            # A later block opens with a line end, which is a blank line only if it repeats one.
            skip = start > 0 and self.source.read(start - 1, start) != block[:1]
            for line in islice(_LINE.finditer(block), skip, None):
                content = line[1].removeprefix(codecs.BOM_UTF8)
                first = content.lstrip()[:1]
                if not first:
                    separated = separated or line.end() > line.end(1)
                elif first == b"=" or (separated and first != b"#"):
                    if first == b"=" or not titled:
                        starts.append(start + line.end(1) - len(content))
                    separated, titled = False, first == b"="
                elif first != b"#":
                    titled = False
        ends = [*starts[1:], self.source.size][: len(starts)]
        for start, end in list(zip(starts, ends, strict=True)):
            progress.check()
            if end - start <= text.MOST_SPECTRUM_BYTES:
                starts += (start + at for at in _unseparated_starts(self.source.read(start, end)))
        return Offsets(sorted(starts))

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        opening = _OPENING.match(record)
        if not opening:
            raise ValueError("it does not start with a line of MH+ and charge")
        title, mass, charge, extras = opening.groups()
        body = record[opening.end() :]
        unexpected, peak_count = text.split_record(body)
        protonated = text.first_number(mass) or 0.0
        scan = re.search(rb"\bscan=(\d{1,12})", extras)
        own_name = self.path.name.removesuffix(".gz") if len(self) == 1 else None
        header = Header(
            title=text.decoded(title) if title else own_name,
            scan=int(scan[1]) if scan else None,
            precursor_mz=mass_to_mz(protonated - PROTON, int(charge) or 1),
            charges=text.parse_charges(charge.decode()),
            peak_count=peak_count,
        )
        return header, lambda: text.parse_peaks(body, unexpected or text.overlong_lines(body))
