"""Reading checked values from the records of an XML file."""

import functools
import math
from collections.abc import Iterator
from typing import TypeAlias, cast

from lxml import etree

from mzidtui.formats.importing.problems import BadContentError, quoted

Element: TypeAlias = etree._Element


def name_of(element: Element) -> str:
    return _local_name(element.tag)


@functools.lru_cache(maxsize=2**10)
def _local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def below(element: Element, name: str) -> Iterator[Element]:
    """The descendants with a name."""
    return cast("Iterator[Element]", element.iterdescendants("{*}" + name))


def children(element: Element, name: str) -> Iterator[Element]:
    return cast("Iterator[Element]", element.iterchildren("{*}" + name))


def children_by_name(element: Element) -> dict[str, list[Element]]:
    """For several names, this is much faster than `children`."""
    found: dict[str, list[Element]] = {}
    for child in element:
        found.setdefault(_local_name(child.tag), []).append(child)
    return found


def first(element: Element, name: str) -> Element | None:
    return next(below(element, name), None)


def above(element: Element, name: str) -> Element | None:
    return next(element.iterancestors("{*}" + name), None)


class Values:
    """Texts by name, from an element's attributes or children. A bad one raises with its line."""

    def __init__(self, element: Element | None, *, of_children: bool = False) -> None:
        self.line = None if element is None else element.sourceline
        self._tag = "" if element is None else element.tag
        self.texts: dict[str, str] = {} if element is None else dict(element.items())
        if element is not None and of_children:
            own = element.iterchildren(etree.Element, reversed=True)
            self.texts.update((name_of(child), child.text or "") for child in own)

    def text(self, name: str) -> str | None:
        return self.texts.get(name, "").strip() or None

    def needed(self, name: str) -> str:
        if text := self.text(name):
            return text
        tag = _local_name(self._tag)
        raise BadContentError(f"<{tag}> lacks {name}. Correct or remove it.", self.line)

    def number(self, name: str) -> float | None:
        return number(self.texts.get(name), name, self.line)

    def whole(self, name: str) -> int | None:
        return whole(self.texts.get(name), name, self.line)


def number(text: str | None, name: str, line: int | None) -> float | None:
    try:
        value = float(text or "nan")
    except ValueError:
        if not text or text.strip().lower() in ("", "na", "n/a", "null", "-", "none"):
            return None
        # Engines on some systems write the locale's decimal comma.
        if text.count(",") == 1 and "." not in text:
            return number(text.replace(",", "."), name, line)
        raise BadContentError(
            f"{name} is {quoted(text)}, not a number. Correct it.", line
        ) from None
    return value if math.isfinite(value) else None


def whole(text: str | None, name: str, line: int | None) -> int | None:
    value = number(text, name, line)
    if value is not None and (not value.is_integer() or abs(value) >= 2**31 - 2):
        raise BadContentError(f"{name} is {quoted(text or '')}, not a whole number.", line)
    return None if value is None else int(value)


def numbers(texts: list[str], name: str, line: int | None) -> list[float]:
    try:
        return list(map(float, texts))
    except ValueError:
        raise BadContentError(f"{name} holds something that is not a number.", line) from None


def text_below(element: Element, name: str) -> str | None:
    found = first(element, name)
    return None if found is None else (found.text or "").strip() or None


def whole_below(element: Element, name: str) -> int | None:
    return whole(text_below(element, name), name, element.sourceline)
