"""What the simulated DIA runs hold: precursors, and how much of each is in every run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from mzidtui.chemistry.digestion import missed_cleavages
from mzidtui.chemistry.masses import mass_to_mz
from mzidtui.commands.demo.acquisition import Form, bond_ease, elution_share
from mzidtui.commands.demo.proteome import Protein, peptide_owners, proteome

LOWEST_MZ, HIGHEST_MZ = 400, 900
FIRST_SECOND, LAST_SECOND = 600, 840
LISTED_FRAGMENTS = 8
_PROTEINS, _MOST_PEPTIDES = 60, 7
# Treated over control, for the proteins in turn. As many go up as down.
_RATIOS = (4, 1, 1, 0.5, 1, 1, 2, 1, 1, 0.25, 1, 1)
_LOADS = (1.0, 0.85, 1.2, 1.1, 0.8, 1.05)
_BIOLOGICAL_CV, _TECHNICAL_CV = 0.06, 0.07


class Fragment(NamedTuple):
    name: str  # such as y7; all have charge 1
    mz: float
    share: float


@dataclass(frozen=True)
class Precursor:
    protein: Protein
    form: Form
    charge: int
    mz: float
    seconds: float
    response: float  # its quantity for one unit of its protein
    fragments: tuple[Fragment, ...]  # strongest first


class Peak(NamedTuple):
    """A precursor in one run."""

    precursor: Precursor
    apex: float
    sigma: float
    area: float


@dataclass(frozen=True)
class Injection:
    name: str
    load: float  # how much was injected, which normalisation takes out
    peaks: list[Peak]


@dataclass(frozen=True)
class Sample:
    ratios: dict[Protein, float]
    runs: list[Injection]


def simulate(names: list[str], random: Random) -> Sample:
    """The first half of the runs are controls, and the others treated."""
    proteins = [
        one
        for one in proteome(random)
        if one.abundance and one.accession.startswith("SIM") and "-" not in one.accession
    ][:_PROTEINS]
    ratios = {one: float(_RATIOS[place % len(_RATIOS)]) for place, one in enumerate(proteins)}
    precursors = [ion for one in proteins for ion in _precursors(one, random)]
    runs = []
    for place, (name, load) in enumerate(zip(names, _LOADS, strict=True)):
        is_treated, drift = place >= len(names) / 2, random.gauss(0, 2)
        amounts = {
            one: one.abundance * ratio**is_treated * random.lognormvariate(0, _BIOLOGICAL_CV)
            for one, ratio in ratios.items()
        }
        peaks = [
            Peak(
                ion,
                ion.seconds + drift + random.gauss(0, 0.6),
                random.gauss(3.6, 0.2),
                amounts[ion.protein]
                * ion.response
                * load
                * random.lognormvariate(0, _TECHNICAL_CV),
            )
            for ion in precursors
        ]
        runs.append(Injection(name, load, peaks))
    return Sample(ratios, runs)


def _precursors(protein: Protein, random: Random) -> Iterator[Precursor]:
    peptides = [one for one in peptide_owners([protein]) if not missed_cleavages(one)]
    for peptide in peptides[: random.randint(3, _MOST_PEPTIDES)]:
        form = Form.of(peptide, random)
        seconds = FIRST_SECOND + 20 + (LAST_SECOND - FIRST_SECOND - 40) * elution_share(peptide)
        for charge in (2, 3) if len(peptide) > 13 else (2,):
            if LOWEST_MZ < (mz := mass_to_mz(form.mass(), charge)) < HIGHEST_MZ:
                response = random.lognormvariate(math.log(1e7), 1.1)
                yield Precursor(protein, form, charge, mz, seconds, response, _ions(form, random))


def _ions(form: Form, random: Random) -> tuple[Fragment, ...]:
    residues, ions = form.residue_masses(), []
    for cut in range(2, len(residues) - 1):
        front, ease = sum(residues[:cut]), bond_ease(form.sequence, cut)
        for name, mass, height in (
            (f"b{cut}", front, 0.4 * ease),
            (f"y{len(residues) - cut}", form.mass() - front, ease),
        ):
            ions.append(Fragment(name, mass_to_mz(mass, 1), height * random.lognormvariate(0, 0.6)))
    ions.sort(key=lambda ion: -ion.share)
    total = sum(ion.share for ion in ions[:LISTED_FRAGMENTS])
    return tuple(ion._replace(share=ion.share / total) for ion in ions)
