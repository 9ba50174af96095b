"""Finding whether a column holds neutral masses, MH+ or m/z, since its header cannot be trusted."""

import statistics
from collections.abc import Callable, Iterable
from typing import Literal

from mzidtui.chemistry.masses import PROTON, mz_to_mass
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.plan import mass_of
from mzidtui.support.numbers import finite_number, loose_count

MassKind = Literal["neutral", "MH+", "m/z"]

_AS_NEUTRAL: dict[MassKind, Callable[[float, int], float]] = {
    "m/z": mz_to_mass,
    "MH+": lambda value, _: value - PROTON,
    "neutral": lambda value, _: value,
}
_SAME_MASS = 0.05
_PEPTIDES_WEIGHED = 300


def mass_kind(rows: Iterable[tuple[str, str, str]], default: MassKind) -> MassKind:
    """The kind that fits most of these (peptide, charge, value) cells."""
    weighed = []
    for peptide, charge_text, value_text in rows:
        charge = loose_count(charge_text.strip("+"))
        value = finite_number(value_text.replace(",", "."))
        if charge and value and (mass := _mass(peptide)):
            weighed.append((mass, charge, value))
            if len(weighed) == _PEPTIDES_WEIGHED:
                break
    votes = {
        kind: sum(
            abs(neutral(value, charge) - mass) < _SAME_MASS for mass, charge, value in weighed
        )
        for kind, neutral in _AS_NEUTRAL.items()
    }
    best = max(votes, key=lambda kind: (votes[kind], kind == default))
    if votes[best] > len(weighed) / 10:
        return best
    # Labels that the peptides do not show change every mass, but m/z is still far smaller.
    ratios = [value / mass for mass, charge, value in weighed if charge > 1]
    return "m/z" if ratios and statistics.median(ratios) < 0.9 else default


def _mass(peptide: str) -> float | None:
    bare = peptide[2:-2] if peptide[1:2] == "." == peptide[-2:-1] else peptide
    try:
        return parse_peptide(bare.rstrip("0123456789").removesuffix("/")).mass()
    except BadContentError:
        return None


def neutral_mass(value: str, charge: str, kind: MassKind) -> str:
    """SQL for the neutral mass."""
    if kind == "m/z":
        return mass_of(value, charge)
    return f"{value} - {PROTON}::DOUBLE" if kind == "MH+" else value
