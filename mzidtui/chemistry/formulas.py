"""Elemental formulas and glycan compositions, as ProForma and Unimod write them."""

import re
from collections import Counter
from collections.abc import Mapping

from mzidtui.chemistry import masses

# Counts by element, or by isotope as in `13C`. A count may be negative.
Atoms = Mapping[str, int]

_USUAL_ELEMENTS = {
    "H": masses.HYDROGEN,
    "C": masses.CARBON,
    "N": masses.NITROGEN,
    "O": masses.OXYGEN,
    "P": masses.PHOSPHORUS,
    "S": masses.SULFUR,
    "Se": masses.SELENIUM,
}
_COUNT = r"([-+]?\d{1,5})?"
_ELEMENT = re.compile(rf"\[(\d{{1,3}}[A-Z][a-z]?){_COUNT}\]|([A-Z][a-z]?){_COUNT}")
# As residues, without water. These are ProForma's names, and those of Unimod and Byonic.
_MONOSACCHARIDES = {
    name: formula
    for names, formula in {
        "sug": "C2H2O",
        "tri": "C3H4O2",
        "tet": "C4H6O3",
        "pen pent": "C5H8O4",
        "hex": "C6H10O5",
        "hep": "C7H12O6",
        "oct": "C8H14O7",
        "non": "C9H16O8",
        "dec": "C10H18O9",
        "dhex d-hex fuc": "C6H10O4",
        "hexa ahex a-hex": "C6H8O6",
        "en,ahex en,a-hex": "C6H6O5",
        "hexn": "C6H11NO4",
        "hexnac": "C8H13NO5",
        "hexnacs hexnac(s)": "C8H13NO8S",
        "hexns": "C6H11NO7S",
        "hexs": "C6H10O8S",
        "hexp": "C6H11O8P",
        "neu": "C9H15NO7",
        "neuac neu5ac": "C11H17NO8",
        "neugc neu5gc": "C11H17NO9",
        "kdn": "C9H14O8",
        "kdo": "C8H12O7",
        "sulfate sulfo sulf": "SO3",
        "phosphate phospho phos": "HPO3",
    }.items()
    for name in names.split()
}
_SUGAR_NAMES = "|".join(map(re.escape, sorted(_MONOSACCHARIDES, key=len, reverse=True)))
_SUGAR = re.compile(rf"({_SUGAR_NAMES})(?:(\d{{1,3}})|\((\d{{1,3}})\))?")
_UNIMOD_GROUPS = {"Ac": "C2H2O", "Me": "CH2", "Water": "H2O"}


def parse_formula(text: str) -> Atoms | None:
    """The atoms of `C2H2O`, `H-1 N-1 O` or `[13C2]C-2`; None if it is no formula."""
    text = "".join(text.split())
    if not text or _ELEMENT.sub("", text):
        return None
    atoms: Counter[str] = Counter()
    for isotope, heavy_count, element, count in _ELEMENT.findall(text):
        atoms[isotope or element] += int(heavy_count or count or 1)
    return atoms


def parse_glycan(text: str) -> Atoms | None:
    """The atoms of `HexNAc2Hex5` or `HexNAc(2)Hex(5)`; None if it is no composition."""
    text = "".join(text.lower().split())
    if not text or _SUGAR.sub("", text):
        return None
    return _summed(
        [(_MONOSACCHARIDES[name], int(a or b or 1)) for name, a, b in _SUGAR.findall(text)]
    )


def parse_unimod_composition(text: str) -> Atoms:
    """The atoms of `H(-1) 13C(6) Hex(2)`."""
    parts = []
    for name, count in re.findall(r"(\w+)(?:\((-?\d+)\))?", text):
        formula = _UNIMOD_GROUPS.get(name) or _MONOSACCHARIDES.get(name.lower())
        parts.append((formula or (f"[{name}]" if name[0].isdigit() else name), int(count or 1)))
    return _summed(parts)


def _summed(formulas: list[tuple[str, int]]) -> Atoms:
    atoms: Counter[str] = Counter()
    for formula, times in formulas:
        atoms.update({atom: times * n for atom, n in (parse_formula(formula) or {}).items()})
    return atoms


def atom_mass(atom: str) -> float | None:
    """The mass of an isotope such as `13C`, or the monoisotopic mass of an element."""
    if atom in _USUAL_ELEMENTS:
        return _USUAL_ELEMENTS[atom]
    from pyteomics.mass import nist_mass  # slow to import

    atom = "2H" if atom == "D" else atom
    element = atom.lstrip("0123456789")
    isotope = nist_mass.get(element, {}).get(int(atom.removesuffix(element) or 0))
    return isotope[0] if isotope else None


def formula_mass(atoms: Atoms | None) -> float | None:
    """None if there is no formula, or an element or an isotope does not exist."""
    if atoms is None:
        return None
    total = 0.0
    for atom, count in atoms.items():
        if (mass := atom_mass(atom)) is None:
            return None
        total += count * mass
    return round(total, 6)
