"""PSI-MS ion types for the labels that engines give matched fragments."""

import functools
import re
from typing import NamedTuple

from mzidtui.chemistry import vocabulary

_LABEL = re.compile(
    r"([abcxyz])(\d{1,4})(?:-(H2O|NH3|H3N)1?)?(?:\((\d{1,2})\+\)|(\++))?", re.IGNORECASE
)


class IonType(NamedTuple):
    accession: str
    name: str
    charge: int | None
    number: int | None


class Fragment(NamedTuple):
    ion: IonType
    mz: float | None
    intensity: float | None = None
    error: float | None = None


UNTYPED_WARNING = "Matched fragments of a kind that PSI-MS has no term for, left out"


@functools.lru_cache(maxsize=2**12)
def ion_of(series: str, loss: str | None, charge: int | None, number: int | None) -> IonType | None:
    name = f"frag: {series} ion" + (f" - {loss.upper().replace('H3N', 'NH3')}" if loss else "")
    term = vocabulary.term_by_name(name)
    return IonType(term.accession, term.name, charge, number) if term else None


@functools.lru_cache(maxsize=2**12)
def ion_labelled(label: str, charge: int | None = None) -> IonType | None:
    """The ion of a label such as `y7`, `b3-H2O`, `y10(2+)` or `y4++`."""
    if not (found := _LABEL.fullmatch(label.strip())):
        return None
    charge = charge or (int(found[4]) if found[4] else len(found[5] or "+"))
    return ion_of(found[1].lower(), found[3], charge, int(found[2]))
