"""Rewriting a malformed value when its meaning is certain."""

import functools
import re
from contextlib import suppress
from datetime import datetime

from lxml import etree

from mzidtui.formats.mzidentml.writing.header import as_uri

_SPECIAL_NUMBERS = {
    "nan": "NaN",
    "inf": "INF",
    "infinity": "INF",
    "-inf": "-INF",
    "-infinity": "-INF",
}
_TRUTH = {"true": "true", "yes": "true", "false": "false", "no": "false"}
_TERMINI = ("[", "]", "_", "*")
# None of these can confuse the day with the month.
_DATE_FORMS = (
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y:%m:%d",
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
)
_TIME_FORMS = ("", " %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S", " %I:%M:%S %p", ":%H:%M:%S")


def fixed_value(name: str, kind: str, value: str, required: bool) -> str | None:
    """`value` itself if it is valid or cannot be fixed; None if the attribute should go."""
    bare = value.strip()
    if kind in ("string", "versionRegex"):
        return value
    if not bare and not required and kind not in ("anyURI", "listOfChars", "listOfIntegers"):
        return None
    if name in ("pre", "post"):
        return "-" if bare in _TERMINI else bare.upper() if re.fullmatch("[a-z]", bare) else value
    if kind in ("double", "float"):
        return _SPECIAL_NUMBERS.get(bare.lower().removeprefix("+"), value)
    if kind in ("int", "long") and (whole := re.fullmatch(r"([-+]?[0-9]+)\.0*", bare)):
        return whole[1]
    if kind == "boolean":
        return _TRUTH.get(bare.lower(), value)
    if kind.startswith("listOfChars") and _is_residues(bare):
        return " ".join(bare)
    if kind == "dateTime" and not _is_valid(kind, value):
        return _date(bare)
    if kind == "anyURI" and not _is_valid(kind, value):
        return as_uri(value)
    return value


def _is_residues(text: str) -> bool:
    """Whether it is residues run together, rather than a word for a terminus, any or none."""
    is_distinct = len(set(text)) == len(text)
    return is_distinct and bool(re.fullmatch("(?!.*TERM|(ANY|NA|NT|CT)$)[A-Z]{2,}", text))


def _date(text: str) -> str | None:
    """None if it is not a date, or could be either of two."""
    with suppress(ValueError):
        return datetime.fromisoformat(text).isoformat()
    forms = [day + time for day in _DATE_FORMS for time in _TIME_FORMS]
    slashed = [day + time for day in ("%d/%m/%Y", "%m/%d/%Y") for time in _TIME_FORMS]
    readings = set()
    for form in (*forms, *slashed, "%a %b %d %H:%M:%S %Y"):
        with suppress(ValueError):
            readings.add(datetime.strptime(text, form))
    return readings.pop().isoformat() if len(readings) == 1 else None


def _is_valid(kind: str, value: str) -> bool:
    element = etree.Element("value")
    element.text = value
    return bool(_schema(kind).validate(element))


@functools.cache
def _schema(kind: str) -> etree.XMLSchema:
    namespace = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
    text = f'<xs:schema {namespace}><xs:element name="value" type="xs:{kind}"/></xs:schema>'
    return etree.XMLSchema(etree.fromstring(text))
