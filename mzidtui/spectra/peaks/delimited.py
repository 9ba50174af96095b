"""What MGF and APL share: each spectrum lies between a line that opens it and one that ends it."""

import functools
import re
from typing import ClassVar

from mzidtui.spectra.peaks import text
from mzidtui.spectra.peaks.base import Offsets
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_LONGEST_PREAMBLE = 2**22
_OTHER_FORMAT = re.compile(
    rb"\n(?:\xef\xbb\xbf)?[ \t]*(?:<[?\w]|S[ \t]+\d+[ \t]|peaklist start|BEGIN IONS)"
)


class DelimitedPeakFile(text.TextPeakFile):
    opening: ClassVar[bytes]
    ending: ClassVar[bytes]

    @functools.cached_property
    def _end(self) -> re.Pattern[bytes]:
        return re.compile(rb"\n[ \t]*" + self.ending.replace(b" ", rb"[ \t]"), re.I)

    def _scan(self, progress: Progress) -> Offsets:
        usual = tuple(self.ending + end * n for end in (b"\n", b"\r\n") for n in (1, 2, 3))
        starts, unusual = list[int](), list[int]()
        for offset, block, at in text.markers(self.source, progress, self.opening):
            if not starts or not block.endswith(usual, 0, at):
                unusual.append(offset)
            starts.append(offset)
        self.offsets = found = Offsets(sorted(starts))
        positions = {offset: position for position, offset in enumerate(found.starts)}
        for position in sorted(positions[offset] for offset in unusual):
            progress.check()
            gap = self._text_before(position)
            if gap is None or self._end.search(gap):
                found.breaks.append(position)
            elif (charge := self._charge_in_header(gap)) is not None:
                found.default_charges.append([position, charge])
        return found

    def _charge_in_header(self, gap: bytes) -> str | None:
        """The charge that text between spectra sets for those after it. None if it is no header."""
        return None

    def _text_before(self, position: int) -> bytes | None:
        """What lies between two spectra. None if the earlier one does not end."""
        if not position:
            preamble = self.source.read(0, min(self.offsets.starts[0], _LONGEST_PREAMBLE))
            return text.unix_lines(b"\n" + preamble.removeprefix(b"\xef\xbb\xbf"))
        start, stop = self._span(position - 1)
        record = text.unix_lines(self.source.read(max(start, stop - _LONGEST_PREAMBLE), stop))
        end = self._end.search(record)
        return b"\n" + record[end.end() :] if end else None

    def _cut_at_end(self) -> str | None:
        if not len(self):
            return None
        rest = self._text_before(len(self))
        if rest is None:
            return f"its last spectrum has no {self.ending.decode()}"
        last_line = rest.rpartition(b"\n")[2].strip().upper()
        if (last_line and self.opening.upper().startswith(last_line)) or b"\0" in last_line:
            return "it stops before its next spectrum"
        if _OTHER_FORMAT.search(rest):
            return "a file of another format was joined to it"
        return None

    @property
    def breaks(self) -> str | None:
        if not (breaks := self.offsets.breaks):
            return None
        return (
            f"{self.path.name} has {counted(len(breaks), 'spectrum', 'spectra')} without a start "
            f"or an end, the first just before {self.id_at(breaks[0])}. A part that was cut short "
            "may have been joined to another."
        )

    def _body(self, position: int) -> tuple[bytes, bool]:
        """A spectrum's lines between its two markers, and whether the second is there."""
        record = self._record(position)
        last = record.rfind(b"\n" + self.ending)
        end = self._end.search(record, last if last >= 0 and record.count(self.ending) == 1 else 0)
        return record[record.find(b"\n", 1) : end.start() if end else None], bool(end)

    def _peaks(
        self, body: bytes, lines: list[bytes], is_ended: bool
    ) -> tuple[list[float], list[float]]:
        if not is_ended:
            raise ValueError(f"it has no {self.ending.decode()} line, so peaks may be missing")
        return text.parse_peaks(body, [line for line in lines if b"=" not in line])
