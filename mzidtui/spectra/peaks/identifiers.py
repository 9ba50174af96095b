"""What spectrum ids and titles say: their fields, scan numbers and embedded native ids."""

import re
from urllib.parse import unquote

_FIELD = re.compile(r"(\w+)=([^\s,]+)")
_SCAN_FIELDS = ("scan", "scanid", "scans", "scannumber")
_NATIVE_ID = re.compile(r'NativeID:\s*"([^"]+)"')
_LOCUS = re.compile(r"Locus:\s*\d+\.(\d+)\.(\d+)\.(\d+)\.(\d+)")
_TITLE_SCANS = (
    re.compile(r"\bscans?=(\d{1,12})", re.I),
    re.compile(r"\.(\d{1,12})\.\d+\.\d{0,2}(?:\.dta|\.pkl)?(?:\s|$)", re.I),
    re.compile(r"scan(?:s|\s?number)?\s*[:_# ]\s*\"?(\d{1,12})", re.I),
    re.compile(r"^RawFile:.*? Index: (\d{1,12})"),
)
_TITLE_RANGES = (
    re.compile(r"\bscans?\s*[=:]\s*(\d{1,12}(?:[-,]\d{1,12})*)", re.I),
    re.compile(r"\.(\d{1,12})\.(\d{1,12})\.\d{0,2}(?:\.dta|\.pkl)?(?:\s|$)", re.I),
    re.compile(r"scans in range (\d{1,12})\b.{0,200}? to (\d{1,12})", re.I),
)


def id_fields(spectrum_id: str) -> dict[str, str]:
    """The `key=value` pairs of an id, with lower-case keys. The first of a repeated key counts."""
    return {key.lower(): value for key, value in reversed(_FIELD.findall(spectrum_id))}


def whole_number(text: str | None) -> int | None:
    """The number that `text` starts with: 12 for `12`, `12-14` and `12,13`."""
    found = re.match(r"\s*(\d{1,12})(?:\.0*)?\s*(?:$|[-,;\s])", text or "", re.A)
    return int(found[1]) if found else None


def scan_of_id(spectrum_id: str) -> int | None:
    fields = id_fields(spectrum_id)
    return next((whole_number(fields[key]) for key in _SCAN_FIELDS if key in fields), None)


def scan_of_title(title: str) -> int | None:
    # A SCIEX locus looks like `name.first.last.charge`, but holds no scan number.
    if not _LOCUS.search(title):
        for pattern in _TITLE_SCANS:
            if found := pattern.search(title):
                return int(found[1])
    return None


def summed_scans(text: str) -> str | None:
    """`text` if it lists several scans, as `10-12` and `10,14` do and `10-10` does not."""
    if not re.fullmatch(r"\s*\d+(?>\s*[-,;\s]\s*\d+)++\s*", text, re.A):
        return None
    return text.strip() if len({n.lstrip("0") for n in re.findall(r"\d+", text)}) > 1 else None


def summed_scans_of_title(title: str) -> str | None:
    if not _LOCUS.search(title):
        for pattern in _TITLE_RANGES:
            if found := pattern.search(title):
                return summed_scans("-".join(found.groups()))
    return None


def native_id_of_title(title: str) -> str | None:
    """The instrument's id for a spectrum, where its converter kept that in the title."""
    if found := _NATIVE_ID.search(title):
        return found[1]
    if found := _LOCUS.search(title):
        return "sample={} period={} cycle={} experiment={}".format(*found.groups())
    return None


def title_key(title: str) -> str:
    """A title without what search engines change in it: escapes, plus signs and spacing."""
    return " ".join(unquote(title).replace("+", " ").replace("\\", "").split())
