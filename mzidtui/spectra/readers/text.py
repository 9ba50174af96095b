"""What the line-based formats share: finding marker lines, and parsing lines of peaks."""

import codecs
import re

from mzidtui.spectra.readers.base import PeakFile
from mzidtui.spectra.readers.source import Source
from mzidtui.support.numbers import finite_number
from mzidtui.support.progress import Progress
from mzidtui.support.stray_bytes import STRAY_BYTES

NUMBER = rb"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
COMMENT_MARKS = (b"#", b";", b"!", b"/")
_PEAK_START = rb"[ \t]*(?:[-+]?\.?\d|(?i:nan|-?inf)\b)"
_PEAK_LINE = re.compile(rb"\n(" + _PEAK_START + rb"[^\n]*)")
_OTHER_LINE = re.compile(rb"\n(?!\d)(?!" + _PEAK_START + rb")([^\n]*)")
_CHARGE = re.compile(r"([-+]?)(\d{1,3})(?:\.0*)?([-+]?)")


class TextPeakFile(PeakFile):
    def _record(self, position: int) -> bytes:
        """One spectrum's text, with every line, the first too, following a line feed."""
        return unix_lines(b"\n" + self.source.read(*self._span(position)))


def unix_lines(text: bytes) -> bytes:
    return re.sub(rb"\r+\n|\r", b"\n", text.replace(b"\r\n", b"\n")) if b"\r" in text else text


def decoded(text: bytes) -> str:
    return text.decode("utf-8", STRAY_BYTES).strip()


def marker_offsets(source: Source, progress: Progress, marker: bytes, after: bytes) -> list[int]:
    """Where lines start with `marker`, in any letter case; a space in it also matches a tab.

    It may also directly follow `after`, as when files without a last line end are concatenated.
    """
    offsets = []
    pattern = re.compile(marker.replace(b" ", rb"[ \t]"), re.I)
    usual = b"\n" + marker
    for start, block in source.blocks(progress, cut_before=b"\n\r"):
        # Letters are rare among peaks, and a search for one byte is by far the fastest there is.
        for initial in (marker.upper()[0], marker.lower()[0]):
            at = block.find(initial)
            while at >= 0:
                if block.startswith(usual, at - 1) or (
                    pattern.match(block, at) and _opens_line(block, at, after)
                ):
                    offsets.append(start + at)
                at = block.find(initial, at + 1)
    return sorted(offsets)


def _opens_line(block: bytes, at: int, after: bytes) -> bool:
    before = block[max(at - 256, 0) : at].rpartition(b"\n")[2].rpartition(b"\r")[2]
    return before.replace(codecs.BOM_UTF8, b"").strip().lower() in (b"", after)


def split_record(record: bytes) -> tuple[list[bytes], int]:
    """The lines that are neither peaks, blank nor comments, and the number of peaks."""
    others = _OTHER_LINE.findall(record)
    lines = [line for line in map(bytes.strip, others) if line and line[:1] not in COMMENT_MARKS]
    return lines, record.count(b"\n") - len(others)


def parse_peaks(record: bytes, strays: list[bytes]) -> tuple[list[float], list[float]]:
    """The first two numbers of each peak line. `strays` are lines the format has no place for."""
    if strays:
        raise ValueError(f"the line '{decoded(strays[0][:60])}' is not a peak")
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
