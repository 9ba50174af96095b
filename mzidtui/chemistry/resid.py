"""The mass shifts of RESID's modified residues."""

import functools
import re
from html import unescape

from mzidtui.chemistry.bundled import compiled

_CORRECTION = re.compile(
    r'<CorrectionBlock [^>]*?(?:label="(\w+)")?>.*?"physical">\s*([-+]?[\d.]+)\s*(\+?)\s*<', re.S
)


def resid_mass(key: str, residue: str | None) -> float | None:
    """By accession (`AA0037`) or name. A few entries weigh differently on different residues."""
    shifts = _entries().get(key.strip().casefold(), {})
    distinct = set(shifts.values())
    return distinct.pop() if len(distinct) == 1 else shifts.get(residue or "")


@functools.cache
def _entries() -> dict[str, dict[str, float]]:
    return compiled("residues.xml.gz", _compile, revision=1)


def _compile(text: str) -> dict[str, dict[str, float]]:
    entries = {}
    for accession, body in re.findall(r'<Entry id="(\w+)">(.*?)</Entry>', text, re.S):
        residues = dict(re.findall(r'<SequenceCode link="(\w+)">\s*<SequenceSpec>([^<]*)', body))
        shifts = {
            residues.get(label, label): float(mass)
            for label, mass, is_open_ended in _CORRECTION.findall(body)
            if not is_open_ended
        }
        for key in (accession, *re.findall(r"<Name>([^<]*)", body)):
            entries[unescape(key).casefold()] = shifts
    return entries
