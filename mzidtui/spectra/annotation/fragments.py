"""The ions that a peptide can give."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import (
    AMMONIA,
    CARBON_MONOXIDE,
    HYDROGEN,
    PROTON,
    WATER,
    mass_to_mz,
)
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.glycans import cores, oxonium_ions
from mzidtui.spectra.annotation.losses import (
    GLYCAN,
    LOSS_MASSES,
    NO_LOSS,
    Loss,
    combined,
    glycan_in,
    losses_by_residue,
)
from mzidtui.spectra.annotation.settings import (
    IMMONIUM,
    ION_TYPES,
    MODIFICATION_LOSSES,
    PRECURSOR,
    REPORTER,
    SERIES,
    Z_DOT,
    Settings,
)
from mzidtui.spectra.peaks.spectrum import Floats

N_TERMINAL = frozenset("abc")
# Added to the sum of a fragment's residues.
_OFFSETS = {
    "a": -CARBON_MONOXIDE,
    "b": 0.0,
    "c": AMMONIA,
    "x": WATER + CARBON_MONOXIDE - 2 * HYDROGEN,
    "y": WATER,
    "z": WATER - AMMONIA,
    Z_DOT: WATER - AMMONIA + HYDROGEN,
}
_LOSING_RESIDUES = {"H2O": "STED", "NH3": "RKNQ"}
_ROLES = {Z_DOT: "z", PRECURSOR: "precursor", IMMONIUM: "immonium", REPORTER: "reporter"}
_CARBON_13 = 1.00335484
_NITROGEN_15 = 0.99703489
_TMT_126 = 126.127726


class Ion(NamedTuple):
    kind: str
    """One of `ION_TYPES`, or empty for an ion that only a file names."""
    number: int
    """How many residues a series ion has."""
    charge: int
    mz: float
    loss: str = ""
    isotope: int = 0
    name: str = ""
    """Replaces kind and number in the label."""
    tag: str = ""
    form: str = ""
    lost: float = 0.0
    """The mass of `loss`, if it is known."""

    @property
    def label(self) -> str:
        """`y7`, `b3^2`, `y5-H2O`, `y5-H2O+i^2`."""
        label = self.tag + (self.name or f"{self.kind}{self.number}")
        if self.form:
            label += f"+{self.form}"
        if self.loss:
            label += f"-{self.loss}"
        if self.isotope:
            label += f"+{self.isotope}i" if self.isotope > 1 else "+i"
        return label if self.charge == 1 else f"{label}^{self.charge}"

    @property
    def role(self) -> str:
        """The name of its colour in the chart palette."""
        return _ROLES.get(self.kind, self.kind or "muted")

    @property
    def is_backbone(self) -> bool:
        """Whether it is a plain series ion, which is evidence for one bond.

        Collisions break a glycan off before they break the peptide, so that loss is no lesser ion.
        """
        return self.kind in SERIES and self.loss in ("", GLYCAN) and not self.isotope

    @property
    def precedence(self) -> tuple[int, bool, bool, int, int]:
        """Lowest first, when several ions claim one peak."""
        kind = ION_TYPES.index(self.kind) if self.kind else len(ION_TYPES)
        return self.isotope, bool(self.loss), bool(self.form), abs(self.charge), kind

    def bond(self, length: int) -> int:
        """How many residues lie before the bond that broke."""
        return self.number if self.kind in N_TERMINAL else length - self.number


def theoretical_ions(chains: Sequence[Chain], charge: int, settings: Settings) -> list[Ion]:
    """The monoisotopic ions of one match. Those that span an unknown mass are left out."""
    ions: list[Ion] = []
    for chain in chains:
        masses = chain.residue_masses(settings.masses)
        for kind in SERIES:
            if kind in settings.ions:
                ions += _series(chain, masses, kind, settings.charges(charge), settings)
        if settings.first_a_ions:
            ions += _first_a_ions(chain, masses, charge, settings)
        if PRECURSOR in settings.ions:
            ions += _precursors(chain, charge or 1, settings, whole=chain is chains[0])
    if IMMONIUM in settings.ions and charge >= 0:
        ions += dict.fromkeys(ion for chain in chains for ion in _immonium(chain, settings))
    if REPORTER in settings.ions and charge >= 0:
        shifts = [each.mass for chain in chains for each in chain.modifications if each.mass]
        ions += [Ion(REPORTER, 0, 1, mz, name=name) for name, mz in reporter_ions(shifts)]
        glycans = (glycan_in(chain, each) for chain in chains for each in chain.modifications)
        sugars = dict(ion for glycan in glycans if glycan for ion in oxonium_ions(glycan))
        ions += [Ion(REPORTER, 0, 1, mz, name=name) for name, mz in sugars.items()]
    return ions


def series_mz(residues: Sequence[float], kinds: Iterable[str], charges: Iterable[int]) -> Floats:
    """The m/z of the plain series ions of residues with these masses, for quick scoring."""
    front, back = np.cumsum(residues[:-1]), np.cumsum(residues[:0:-1])
    masses = np.concatenate([(front if k in N_TERMINAL else back) + _OFFSETS[k] for k in kinds])
    return np.concatenate([(masses + charge * PROTON) / abs(charge) for charge in charges])


def _first_a_ions(
    chain: Chain, masses: list[float | None], charge: int, settings: Settings
) -> list[Ion]:
    first = 1 if any(each.location == 0 for each in chain.modifications) else 2
    ions = _series(chain, masses[:3], "a", settings.charges(charge)[:1], settings)
    return [ion for ion in ions if ion.number >= first and ion.is_backbone]


def _series(
    chain: Chain, masses: list[float | None], kind: str, charges: list[int], settings: Settings
) -> Iterator[Ion]:
    order = list(range(len(masses)))
    if kind not in N_TERMINAL:
        order.reverse()
    order = order[:-1]
    known = next((at for at, index in enumerate(order) if masses[index] is None), len(order))
    sums = accumulate(masses[index] or 0.0 for index in order[:known])
    labile = losses_by_residue(chain, settings.losses)
    attachment = chain.attachment
    sites = (attachment.location, attachment.other_location) if attachment else ()
    ahead = {chain.index_of(site) for site in sites if site is not None}
    site_count = len(ahead)
    small = [Loss(name, LOSS_MASSES[name]) for name in _LOSING_RESIDUES if name in settings.losses]
    plain, held, of_modifications = [NO_LOSS], list[Loss](), list[Loss]()
    for number, (index, total) in enumerate(zip(order, sums, strict=False), 1):
        for loss in small:
            can = settings.any_residue_loses or chain.sequence[index] in _LOSING_RESIDUES[loss.name]
            if can and loss not in plain:
                plain.append(loss)
        if index in labile:
            held += labile[index]
            of_modifications = combined(held)
        ahead.discard(index)
        if 0 < len(ahead) < site_count:
            continue
        for form, extra in attachment.forms if attachment and not ahead else (("", 0.0),):
            for name, lost in dict.fromkeys(plain + of_modifications):
                mass = total + _OFFSETS[kind] + extra - lost
                for charge in charges:
                    mz = mass_to_mz(mass, charge)
                    yield Ion(kind, number, charge, mz, name, tag=chain.tag, form=form, lost=lost)


def _precursors(chain: Chain, charge: int, settings: Settings, *, whole: bool) -> Iterator[Ion]:
    """The intact ion at every charge up to its own, a chain that keeps only a linker stub, and a
    glycopeptide that keeps only the core of its glycan.
    """
    total = chain.mass(settings.masses)
    if total is None:
        return
    labile = (loss for some in losses_by_residue(chain, settings.losses).values() for loss in some)
    losses = [Loss(name, LOSS_MASSES[name]) for name in _LOSING_RESIDUES if name in settings.losses]
    losses += [loss for loss in combined(labile) if loss.name != GLYCAN]
    sign = -1 if charge < 0 else 1
    charges = [sign * size for size in range(1, min(abs(charge), 100) + 1)]
    forms = chain.attachment.forms if chain.attachment else (("", 0.0),)
    for form, extra in forms if whole else forms[1:]:
        tag = chain.tag if form else ""
        for size in charges:
            for name, lost in dict.fromkeys([NO_LOSS, *losses]):
                mz = mass_to_mz(total + extra - lost, size)
                yield Ion(PRECURSOR, 0, size, mz, name, name="p", tag=tag, form=form, lost=lost)
    glycans = [glycan for each in chain.modifications if (glycan := glycan_in(chain, each))]
    if glycans and not chain.attachment and MODIFICATION_LOSSES in settings.losses:
        bare = total - sum(glycan.mass for glycan in glycans)
        for name, kept in dict(core for glycan in glycans for core in cores(glycan)).items():
            for size in charges:
                yield Ion(PRECURSOR, 0, size, mass_to_mz(bare + kept, size), name=name)


def _immonium(chain: Chain, settings: Settings) -> Iterator[Ion]:
    for location, residue in enumerate(chain.sequence, 1):
        shifts = [each.mass for each in chain.modifications if each.location == location]
        if residue in settings.masses and None not in shifts:
            shift = sum(mass or 0.0 for mass in shifts)
            name = f"I{residue}[{shift:+.0f}]" if shifts else f"I{residue}"
            mz = settings.masses[residue] + shift - CARBON_MONOXIDE + PROTON
            yield Ion(IMMONIUM, 0, 1, mz, name=name)


def _tmt(count: int) -> dict[str, float]:
    """Channels in order of mass: each has one more heavy carbon, or a heavy nitrogen."""
    channels = {"TMT126": _TMT_126}
    for step in range(1, count):
        carbons, nitrogen = divmod(step, 2)
        name = f"TMT{126 + carbons + nitrogen}{'N' if nitrogen else 'C'}"
        channels[name] = _TMT_126 + carbons * _CARBON_13 + nitrogen * _NITROGEN_15
    return channels


_ITRAQ = {
    "iTRAQ113": 113.10732,
    "iTRAQ114": 114.11068,
    "iTRAQ115": 115.10771,
    "iTRAQ116": 116.11107,
    "iTRAQ117": 117.11442,
    "iTRAQ118": 118.11146,
    "iTRAQ119": 119.11481,
    "iTRAQ121": 121.12152,
}
_ITRAQ_4 = dict(list(_ITRAQ.items())[1:5])
# By the mass of the tag. TMTpro and 8-plex iTRAQ differ by only 2 mDa, so the nearest counts.
_TAGS = {
    224.152478: _tmt(1),
    225.155833: {name: _tmt(3)[name] for name in ("TMT126", "TMT127C")},
    229.162932: _tmt(11),
    295.189592: _tmt(1),
    304.207146: _tmt(18),
    144.102063: _ITRAQ_4,
    144.105918: _ITRAQ_4,
    304.205360: _ITRAQ,
    304.199040: _ITRAQ,
}


def reporter_ions(shifts: Iterable[float]) -> list[tuple[str, float]]:
    """Names and m/z of the channels of whichever tags are among these modification masses."""
    channels: dict[str, float] = {}
    for shift in shifts:
        tag = min(_TAGS, key=lambda mass: abs(mass - shift))
        if abs(tag - shift) < 0.01:
            channels.update(_TAGS[tag])
    return list(channels.items())
