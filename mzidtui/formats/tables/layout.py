"""Finding a table's header and delimiter in the first lines of a file."""

import csv
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mzidtui.formats.names import plain_name
from mzidtui.support.decoding import head_text

DELIMITERS = "\t,;|"
BLANK = DELIMITERS + ' "\xa0'
_LINES_ABOVE_HEADER = 60  # not counting blank ones

HeaderTest = Callable[[set[str]], bool]


class Layout(NamedTuple):
    line: int  # of the header, from 1
    delimiter: str
    header: tuple[str, ...]


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


@functools.lru_cache(maxsize=2)
def _candidates(head: bytes) -> list[tuple[Layout, set[str]]]:
    return [(one, set(map(plain_name, one.header))) for one in possible_layouts(head_text(head))]


def possible_layouts(text: str) -> Iterator[Layout]:
    """Each of the first lines as a header, split first by the delimiter that gives most cells."""
    filled = (one for one in enumerate(text.split("\n"), 1) if one[1].strip(BLANK))
    for number, line in itertools.islice(filled, _LINES_ABOVE_HEADER):
        splits = [Layout(number, one, tuple(split_line(line, one))) for one in DELIMITERS]
        splits.sort(key=lambda layout: -len(layout.header))
        yield from (layout for layout in splits if sum(map(bool, layout.header)) > 1)


def find_layout(head: bytes, is_header: HeaderTest) -> Layout | None:
    return next((layout for layout, keys in _candidates(head) if is_header(keys)), None)
