"""The text between a modification's brackets: a name, an accession, a mass or a formula."""

import functools
import re

from mzidtui.chemistry import formulas
from mzidtui.chemistry.masses import HYDROGEN, OXYGEN, RESIDUE_MASSES
from mzidtui.chemistry.modification_names import resid_mass
from mzidtui.formats.importing.modifications import (
    MASS_WINDOW,
    Modification,
    Peptide,
    with_mass,
    with_name,
)
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.model.peptide_forms import UNKNOWN_MASS

LONGEST_LABEL = 2000

_NUMBER = r"[-+]?(?:\d{1,6}(?:\.\d*)?|\.\d+)"
_MASS = re.compile(rf"(?:(?P<source>[UMRXG]|Obs|CHEMMOD): ?)?(?P<mass>{_NUMBER})", re.IGNORECASE)
_UNSIGNED = re.compile(r" ?[\d.]+ ?")
# Byonic's `Oxidation / 15.9949`, and Scaffold's `Oxidation (+15.99)`.
_NAME_AND_MASS = re.compile(rf"(.+?) (?:/ ({_NUMBER})|\((?=[-+])({_NUMBER})\))")
# ProForma's comments and placement rules, MS Amanda's kinds, and PEAKS's notes on a mutation.
_REMARK = re.compile(
    r"(?i:(?:INFO|Position|Limit):.*|CoM[KU]P|fixed|variable)|(?:sub|del) [A-Z]+|ins|", re.DOTALL
)


def labelled(sequence: str, location: int | None, label: str, inline: bool) -> Modification | None:
    """The modification that a label gives at a place; None if it is only a remark."""
    # Only within a sequence can a mass without a sign include that of its residue.
    if not inline and _UNSIGNED.fullmatch(label):
        label = "+" + label.strip()
    if location is None:
        return _unplaced(label)
    residue = sequence[min(location or 1, len(sequence)) - 1]
    return _placed(label, residue, location, min(len(sequence) - location, 1))


@functools.lru_cache(maxsize=2**12)
def _unplaced(label: str) -> Modification | None:
    return _described(label, "", None)


@functools.lru_cache(maxsize=2**16)
def _placed(label: str, residue: str, location: int, residues_after: int) -> Modification | None:
    """Only the residue and whether it ends the peptide matter, so the rest can be made up."""
    before = "X" * (location + min(residues_after, 0) > 1)
    made_up = min(location, len(before) + 1 + (residues_after < 0))
    found = _described(label, before + residue + "X" * residues_after, made_up)
    return found and found._replace(location=location)


def _described(label: str, sequence: str, location: int | None) -> Modification | None:
    """Parts joined by `|` describe one modification. A stated mass overrides a name."""
    if len(label) > LONGEST_LABEL:
        raise BadContentError(
            f"the modification {quoted(label)} has more than {LONGEST_LABEL:,} characters."
        )
    label = " ".join(label.split())
    if label.startswith("INFO:") and label.endswith(UNKNOWN_MASS) and "|" not in label:
        return Modification(location, None, None, label[5 : -len(UNKNOWN_MASS)])
    if both := _NAME_AND_MASS.fullmatch(label):
        label = f"{both[1]}|{both[2] or both[3]}"
    parts = [part for part in map(str.strip, label.split("|")) if not _REMARK.fullmatch(part)]
    numbers = [number for number in map(_MASS.fullmatch, parts) if number and _is_mass(number)]
    written = {number[0] for number in numbers}
    names = [_named(part, sequence, location) for part in parts if part not in written]
    known = next((one for one in names if one.mass is not None), None)
    # What was observed differs from the modification's mass by the error of measurement.
    stated = [number["mass"] for number in numbers if (number["source"] or "").lower() != "obs"]
    if known and (not stated or abs((known.mass or 0) - float(stated[0])) <= _window(stated[0])):
        return known
    if not numbers:
        _refuse_glycan_accessions(parts)
        return names[0] if names else None
    mass = stated[0] if stated else numbers[0]["mass"]
    if mass == label and mass[0] not in "+-":
        return _shift_or_total(mass, sequence, location)
    found = with_mass(sequence, location, float(mass), _window(mass))
    if names and not known and not found.accession:
        return found._replace(name=names[0].name)
    return found


def _is_mass(number: re.Match[str]) -> bool:
    """`U:35` is an accession, and `U:+35` a mass."""
    return len(number["source"] or "") != 1 or not number["mass"].isdigit()


def _window(number: str) -> float:
    return {0: 0.5, 1: 0.05}.get(len(number.partition(".")[2]), MASS_WINDOW)


def _shift_or_total(number: str, sequence: str, location: int | None) -> Modification:
    window, mass = _window(number), float(number)
    shift = with_mass(sequence, location, mass, window)
    if location is None or (shift.accession and window < 0.5):
        return shift
    # TPP and OpenMS write, without a sign, the mass of the residue and its modification together.
    residue = Peptide(sequence).residue(location)
    terminus = HYDROGEN if location == 0 else HYDROGEN + OXYGEN
    rest = mass - (RESIDUE_MASSES.get(residue, 0) if residue else terminus)
    total = with_mass(sequence, location, round(rest, 6), window)
    return total if total.accession else shift


def _named(part: str, sequence: str, location: int | None) -> Modification:
    residue = Peptide(sequence).residue(location) or (sequence[-1:] if location else sequence[:1])
    prefix, _, rest = part.partition(":")
    if prefix.lower() in ("formula", "glycan"):
        if (mass := formulas.formula_mass(atoms_in(part))) is None:
            fault = "has a charge, which is not supported" if ":z" in rest else "cannot be read"
            raise BadContentError(f"the {prefix.lower()} {quoted(rest)} {fault}. Write its mass.")
    elif prefix.upper() in ("R", "RESID"):
        mass = resid_mass(rest, residue)
    else:
        found = with_name(part.removeprefix("CHEMMOD:"), location, residue)
        # Byonic and MSFragger write a glycan's composition with no prefix.
        if found.mass is not None or not part.endswith(")"):
            return found
        mass = formulas.formula_mass(formulas.parse_glycan(part))
    if mass is None:
        return Modification(location, None, None, part)
    found = with_mass(sequence, location, mass, 1e-4)
    return found if found.accession else found._replace(name=part)


def atoms_in(name: str) -> formulas.Atoms | None:
    """The atoms of `Formula:C2H2O` or `Glycan:Hex2`."""
    prefix, _, rest = name.partition(":")
    parse = {"formula": formulas.parse_formula, "glycan": formulas.parse_glycan}.get(prefix.lower())
    return parse(rest) if parse else None


def _refuse_glycan_accessions(parts: list[str]) -> None:
    for part in parts:
        if part.upper().startswith(("G:", "GNO:")):
            raise BadContentError(
                f"{quoted(part)} is a glycan's GNO accession, which is not supported. "
                "Write its composition, as in [Glycan:HexNAc2Hex5], or its mass."
            )
