"""What the line-based formats share: finding marker lines, and parsing lines of peaks."""

import codecs
import re
from collections.abc import Iterator

from mzidtui.spectra.peaks.base import PeakFile
from mzidtui.spectra.peaks.source import Source
from mzidtui.spectra.peaks.spectrum import Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError
from mzidtui.support.decoding import decode
from mzidtui.support.numbers import finite_number
from mzidtui.support.progress import Progress

NUMBER = rb"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
COMMENT_MARKS = (b"#", b";", b"!", b"/")
MOST_SPECTRUM_BYTES = 64 * 2**20
_IN_MID_LINE = "it stops in the middle of a line"
_TAIL_BYTES = 4096
_PEAKS_TO_COMPARE = 20
_JOINED_MARKER = re.compile(rb"(?i:BEGIN[ \t]IONS|peaklist start)[ \t]*(?![^\r\n])|S\t\d+\t\d+\t")
_PEAK_START = rb"[ \t]*(?:[-+]?\.?\d|(?i:nan|-?inf)\b)"
_PEAK_LINE = re.compile(rb"\n(" + _PEAK_START + rb"[^\n]*)")
_OTHER_LINE = re.compile(rb"\n(?!\d)(?!" + _PEAK_START + rb")([^\n]*)")
_CHARGE = re.compile(r"([-+]?)(\d{1,3})(?:\.0*)?([-+]?)")


class TextPeakFile(PeakFile):
    def _record(self, position: int) -> bytes:
        """One spectrum's text, with every line, the first too, following a line feed."""
        start, end = self._span(position)
        if end - start > MOST_SPECTRUM_BYTES:
            raise ValueError(f"its text is over the limit of {MOST_SPECTRUM_BYTES // 2**20} MiB")
        return unix_lines(b"\n" + self.source.read(start, end))

    def spectrum(self, position: int) -> Spectrum:
        if position == len(self) - 1 and self._sign_of_cut == _IN_MID_LINE:
            raise CorruptSpectrumError(self.why_incomplete)
        return super().spectrum(position)

    def _cut_at_end(self) -> str | None:
        """These formats have no last line, so only a cut inside a line can show."""
        if not len(self):
            return None
        tail = self.source.read(self.source.size - _TAIL_BYTES, self.source.size)
        *earlier, last = unix_lines(tail).split(b"\n")
        if not last.strip(b" \t\x1a") or last.lstrip().startswith(COMMENT_MARKS):
            return None
        try:
            has_peaks = len(self._parse(len(self) - 1)[1]()[0]) > 0  # type: ignore[arg-type]
        except ValueError:
            has_peaks = False
        if has_peaks and not _is_shorter(last, earlier[1:]):
            return None
        return _IN_MID_LINE


def _is_shorter(line: bytes, earlier: list[bytes]) -> bool:
    """Whether a peak has fewer numbers or decimals than the peaks before it all have."""

    def shape(peak: bytes) -> tuple[int, int]:
        words = peak.split()
        return len(words), len(words[-1].partition(b".")[2])

    peaks = [one for one in earlier if one[:1].isdigit()]
    if len(line.split()) == 1 and any(len(one.split()) > 1 for one in peaks):
        return True
    shapes = {shape(one) for one in peaks[-_PEAKS_TO_COMPARE:]}
    # A writer that drops trailing zeros may well end on a shorter number.
    keeps_zeros = any(re.search(rb"\.\d*0\s*$", one) for one in peaks)
    is_regular = len(peaks) >= _PEAKS_TO_COMPARE and len(shapes) == 1 and keeps_zeros
    return is_regular and shape(line) < min(shapes)


def unix_lines(text: bytes) -> bytes:
    return re.sub(rb"\r+\n|\r", b"\n", text.replace(b"\r\n", b"\n")) if b"\r" in text else text


def decoded(text: bytes) -> str:
    return decode(text, "utf-8").strip()


def markers(source: Source, progress: Progress, marker: bytes) -> Iterator[tuple[int, bytes, int]]:
    """Where lines start with `marker`, in any letter case; a space in it also matches a tab.

    Gives the offset in the file, the block and the offset in that, not in order.
    """
    pattern = re.compile(marker.replace(b" ", rb"[ \t]"), re.I)
    usual = b"\n" + marker
    for start, block in source.blocks(progress, cut_before=b"\n\r"):
        # Letters are rare among peaks, and a search for one byte is by far the fastest there is.
        for initial in (marker.upper()[0], marker.lower()[0]):
            at = block.find(initial)
            while at >= 0:
                if block.startswith(usual, at - 1) or (
                    (found := pattern.match(block, at)) and _opens_spectrum(block, at, found.end())
                ):
                    yield start + at, block, at
                at = block.find(initial, at + 1)


def _opens_spectrum(block: bytes, at: int, end: int) -> bool:
    """A marker may be in mid-line, where a file without a last line end was joined to another."""
    before = block[max(at - 256, 0) : at].rpartition(b"\n")[2].rpartition(b"\r")[2]
    if not (before := before.replace(codecs.BOM_UTF8, b"").strip().lower()):
        return True
    if before.startswith(COMMENT_MARKS) or not _JOINED_MARKER.match(block, at):
        return False
    is_free_text = before.startswith((b"title", b"com", b"header", b"h\t", b"h ", b"i\t", b"i "))
    return not is_free_text or block[end : end + 16].lstrip().lower().startswith(before[:5])


def split_record(record: bytes) -> tuple[list[bytes], int]:
    """The lines that are neither peaks, blank nor comments, and the number of peaks."""
    others = _OTHER_LINE.findall(record)
    lines = [line for line in map(bytes.strip, others) if line and line[:1] not in COMMENT_MARKS]
    return lines, record.count(b"\n") - len(others)


def parse_peaks(record: bytes, unexpected: list[bytes]) -> tuple[list[float], list[float]]:
    """The first two numbers of each peak line. `unexpected` are lines the format forbids."""
    if unexpected:
        raise ValueError(f"the line '{decoded(unexpected[0][:60])}' is not a peak")
    lines = _PEAK_LINE.findall(record)
    rows = [line.split() for line in lines]
    try:
        return [float(row[0]) for row in rows], [float(row[1]) for row in rows]
    except (ValueError, IndexError):
        pass
    if all(len(row) == 1 and finite_number(row[0]) is not None for row in rows):
        return [float(row[0]) for row in rows], [1.0] * len(rows)
    pairs = [_untidy_peak(line) for line in lines]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def overlong_lines(body: bytes) -> list[bytes]:
    """Where peaks have two numbers, a line with more holds the start of a joined file."""
    longer = [line for line in _PEAK_LINE.findall(body) if len(line.split()) > 2]
    return longer if len(longer) * 2 < body.count(b"\n") - 1 else []


def _untidy_peak(line: bytes) -> tuple[float, float]:
    try:
        mz, intensity, *_ = numbers(line)[:2]
    except ValueError:
        raise ValueError(
            f"the line '{decoded(line[:60])}' is not an m/z and an intensity"
        ) from None
    return mz, intensity


def numbers(line: bytes) -> list[float]:
    """The leading numbers of a line, which may use decimal commas or be separated by commas."""
    words = line.replace(b";", b" ").split()
    if b"." not in line:
        words = [word.replace(b",", b".") for word in words]
    elif words and b"," in words[0]:
        words = line.replace(b",", b" ").split()
    values = []
    for word in words:
        try:
            values.append(float(word))
        except ValueError:
            break
    return values


def first_number(text: bytes) -> float | None:
    """The number that a value starts with; of a range, its start."""
    found = re.match(rb"\s*(" + NUMBER + rb")", text)
    return finite_number(found[1].replace(b",", b".")) if found else None


def parse_charges(text: str) -> tuple[int, ...]:
    """The charges in `2+`, `3-` or `2+ and 3+`. Zero means unknown."""
    return tuple(
        -int(size) if "-" in before + after else int(size)
        for before, size, after in _CHARGE.findall(text)
        if int(size)
    )
