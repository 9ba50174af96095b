"""Seeded damage to a small file: what editors, cut transfers and odd programs do."""

import functools
import re
from random import Random

_SCRAPS = (
    *(bytes([one]) for one in b"<>\"'/&=[](){}|#?^@:;,.-+*\\%_ \t\r\n\0\xffxK0"),
    *(b"", b"\xef\xbb\xbf", b"\x1b[31m", b"&#0;", b"<!--", b"]]>"),
)
_VALUES = (
    *("", " ", "0", "-1", "1.5", "1,5", "1e3", "nan", "inf", "-inf", "1e999", "1e-999", "null"),
    *("2147483647", "2147483648", "-2147483649", "9" * 19, "9" * 30, "9" * 5000, "true"),
    *("é", "²", "٣", "ß", "'", '"', "[", "[]", "{0}", "%s"),
)
_XML_VALUE = re.compile(rb'(?<==")[^"<>]*(?=")|(?<=>)[^<>\n]+(?=<)')
_CELL = re.compile(rb"[^\t,\n]+")
_WORD = re.compile(rb"[A-Za-z]+|[\d.]+")


def mutated(content: bytes, chance: Random) -> bytes:
    # Values are changed first, at the places that they have in the seed.
    changes = chance.choices((1, 2, 3), (6, 3, 1))[0]
    if chance.random() < 0.5:
        content, changes = _with_another_value(content, chance), changes - 1
    for change in chance.choices(_CHANGES, _WEIGHTS, k=changes):
        content = change(content, chance.randrange(len(content) + 1), chance)
    return content


@functools.cache
def _values(seed: bytes) -> list[tuple[int, int]]:
    patterns = (_XML_VALUE,) if seed.startswith(b"<?xml") else (_CELL, _WORD)
    return [found.span() for pattern in patterns for found in pattern.finditer(seed)]


def _with_another_value(content: bytes, chance: Random) -> bytes:
    (start, stop), other = chance.choices(_values(content), k=2)
    value = chance.choice(_VALUES).encode() if chance.random() < 0.7 else content[slice(*other)]
    return content[:start] + value + content[stop:]


def _scrap(content: bytes, at: int, chance: Random) -> bytes:
    return content[:at] + chance.choice(_SCRAPS) + content[at + chance.choice((0, 1, 1, 3, 40)) :]


def _copy(content: bytes, at: int, chance: Random) -> bytes:
    start = chance.randrange(len(content) + 1)
    return content[:at] + content[start : start + chance.randint(1, 40)] + content[at:]


def _line(content: bytes, at: int, chance: Random) -> bytes:
    """Drop, repeat or move a line."""
    lines = content.split(b"\n")
    line = lines.pop(content.count(b"\n", 0, at))
    for _ in range(chance.randrange(3)):
        lines.insert(chance.randint(0, len(lines)), line)
    return b"\n".join(lines)


def _cut(content: bytes, at: int, chance: Random) -> bytes:
    """Cut the file off, and perhaps join a whole one to it."""
    return content[:at] + chance.choice((b"", content))


def _stretch(content: bytes, at: int, chance: Random) -> bytes:
    """Repeat a few bytes, which shows recursion and time that is worse than linear."""
    piece = content[at : at + chance.randint(1, 8)]
    return content[:at] + piece * chance.choice((30, 30, 300, 3000)) + content[at:]


_CHANGES, _WEIGHTS = (_scrap, _copy, _line, _cut, _stretch), (24, 8, 6, 3, 1)
