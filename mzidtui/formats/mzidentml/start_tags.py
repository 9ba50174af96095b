"""Counting start tags in XML text without a parser, so that a parser's rows can be checked."""

import numpy as np

from mzidtui.formats.mzidentml.chunks import masked

_LOWER_CASE = 0x20
_LONGEST_PREFIX = 200
_ENDS_NAME = np.isin(np.arange(256), list(b" \t\r\n/>"))
_IN_PREFIX = np.array([bytes([n]).isalnum() or n in b"_.-" or n > 127 for n in range(256)])


def count_start_tags(text: bytes, name: str) -> int:
    """How many elements have this name, under any prefix. `text` must not split a tag or comment.

    Array operations narrow down the places of one letter, which is several times faster than a
    regular expression. The other letters may be in either case.
    """
    data = np.frombuffer(text, np.uint8)
    starts = _start_tags(data, name)
    if len(starts) and any(_follows_less_sign(text, data, mark) for mark in b"!?"):
        starts = _start_tags(np.frombuffer(masked(text), np.uint8), name)
    return len(starts)


def _follows_less_sign(text: bytes, data: np.ndarray, mark: int) -> bool:
    return mark in text and bool((data[np.flatnonzero(data[1:] == mark)] == ord("<")).any())


def _start_tags(data: np.ndarray, name: str) -> np.ndarray:
    letters = name.encode()
    # A capital is rarer than any small letter.
    anchor = max((at for at, letter in enumerate(name) if letter.isupper()), default=0)
    starts = np.flatnonzero(data == letters[anchor]) - anchor
    starts = starts[(starts > 0) & (starts + len(letters) < len(data))]
    starts = starts[_ENDS_NAME[data[starts + len(letters)]]]
    before = data[starts - 1]
    prefixed = starts[before == ord(":")]
    starts = np.append(starts[before == ord("<")], _after_prefix(data, prefixed))
    written = data[starts[:, None] + np.arange(len(letters))] | _LOWER_CASE
    return starts[(written == np.frombuffer(letters, np.uint8) | _LOWER_CASE).all(axis=1)]


def _after_prefix(data: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Those of `starts` that follow a < and a namespace prefix."""
    found = [starts[:0]]
    for back in range(2, _LONGEST_PREFIX):
        if not len(starts := starts[starts >= back]):
            break
        found.append(starts[data[starts - back] == ord("<")])
        starts = starts[_IN_PREFIX[data[starts - back]]]
    return np.concatenate(found)
