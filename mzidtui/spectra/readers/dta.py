"""SEQUEST DTA: a line of MH+ and charge, then peaks. Blank or title lines part several spectra."""

import codecs
import re
from itertools import islice

from mzidtui.chemistry.masses import PROTON, mass_to_mz
from mzidtui.spectra.readers import text
from mzidtui.spectra.readers.base import Offsets, PeakDecoder
from mzidtui.spectra.spectrum import Header
from mzidtui.support.progress import Progress

_TITLE = rb"=+[ \t]*\"?([^\"\r\n]*?)\"?[ \t]*=*[ \t]*[\r\n]"
_OPENING = re.compile(
    rb"(?:\s*#[^\r\n]*)*+\s*(?:%s\s*)?(%s)[ \t]+(\d{1,2})(?:[.,]0*)?((?:[ \t]+\w+=\S+)*)[ \t]*"
    rb"(?![^\r\n])" % (_TITLE, text.NUMBER)
)
_FIRST_PEAK = re.compile(rb"\s*(?:$|=|%s[ \t]+%s[ \t]*(?![^\r\n]))" % (text.NUMBER, text.NUMBER))
_LINE = re.compile(rb"([^\r\n]*)(?:\r*\n|\r|$)")


class DtaFile(text.TextPeakFile):
    format = "DTA"
    suffixes = (".dta",)

    @staticmethod
    def recognises(head: bytes) -> bool:
        opening = _OPENING.match(head)
        return bool(opening and _FIRST_PEAK.match(head, opening.end()))

    def _scan(self, progress: Progress) -> Offsets:
        starts = []
        parted, titled = True, False
        for start, block in self.source.blocks(progress, cut_before=b"\n\r"):
            # A later block opens with a line end, which is a blank line only if it repeats one.
            skip = start > 0 and self.source.read(start - 1, start) != block[:1]
            for line in islice(_LINE.finditer(block), skip, None):
                content = line[1].removeprefix(codecs.BOM_UTF8)
                first = content.lstrip()[:1]
                if not first:
                    parted = parted or line.end() > line.end(1)
                elif first == b"=" or (parted and first != b"#"):
                    if first == b"=" or not titled:
                        starts.append(start + line.end(1) - len(content))
                    parted, titled = False, first == b"="
                elif first != b"#":
                    titled = False
        return Offsets(starts)

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        record = self._record(position)
        opening = _OPENING.match(record)
        if not opening:
            raise ValueError("it does not start with a line of MH+ and charge")
        title, mass, charge, extras = opening.groups()
        body = record[opening.end() :]
        strays, peak_count = text.split_record(body)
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
        return header, lambda: text.parse_peaks(body, strays)
