"""Spectra of the simulated peptides: b and y ions of uneven height, among noise."""

import itertools
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from statistics import NormalDist

from mzidtui.chemistry import masses
from mzidtui.chemistry.digestion import missed_cleavages
from mzidtui.commands.demo.proteome import Protein
from mzidtui.spectra.peaks.spectrum import Header, Spectrum

_SHIFTS = {"Carbamidomethyl": 57.021464, "Oxidation": 15.994915, "Phospho": 79.966331}
_GRADIENT_SECONDS = 3600
_NORMAL = NormalDist()
_UNKNOWN_SHARE = 0.3


@dataclass(frozen=True)
class Form:
    """A peptide with its modifications, by the place of each residue from 0."""

    sequence: str
    modifications: tuple[tuple[int, str], ...]

    @classmethod
    def of(cls, sequence: str, random: Random | None = None) -> "Form":
        """With the fixed modifications and, given `random`, some variable ones."""
        found = {at: "Carbamidomethyl" for at, residue in enumerate(sequence) if residue == "C"}
        if random:
            found |= {
                at: "Oxidation"
                for at, r in enumerate(sequence)
                if r == "M" and random.random() < 0.35
            }
            sites = [at for at, residue in enumerate(sequence) if residue in "STY"]
            if sites and random.random() < 0.05:
                found[random.choice(sites)] = "Phospho"
        return cls(sequence, tuple(sorted(found.items())))

    def residue_masses(self) -> list[float]:
        shifts = {at: _SHIFTS[name] for at, name in self.modifications}
        return [masses.RESIDUE_MASSES[r] + shifts.get(at, 0) for at, r in enumerate(self.sequence)]

    def mass(self) -> float:
        shifts = (_SHIFTS[name] for _, name in self.modifications)
        return masses.peptide_mass(self.sequence, shifts) or 0

    def proforma(self) -> str:
        labels = {at: f"[{name}]" for at, name in self.modifications}
        return "".join(residue + labels.get(at, "") for at, residue in enumerate(self.sequence))


@dataclass(frozen=True)
class Scan:
    spectrum: Spectrum
    truth: Form | None  # None if the peptide is not in the database
    quality: float  # the share of its ions that show
    mz: float  # of the precursor, without the error of measurement


def acquire(count: int, owners: dict[str, list[Protein]], random: Random) -> Iterator[Scan]:
    peptides = [peptide for peptide, found in owners.items() if any(p.abundance for p in found)]
    weights = [_intensity(peptide, owners[peptide]) for peptide in peptides]
    chosen = random.choices(peptides, weights, k=count)
    times = [_retention(peptide) + random.gauss(0, 12) for peptide in chosen]
    for position, (seconds, peptide) in enumerate(sorted(zip(times, chosen, strict=True))):
        is_known = random.random() > _UNKNOWN_SHARE
        if not is_known:
            peptide = "".join(random.sample(peptide[:-1], len(peptide) - 1)) + peptide[-1]
            peptide = peptide.replace(peptide[0], random.choice("ADEFNQSTV"), 1)
        form, quality = Form.of(peptide, random), random.betavariate(4, 1.8)
        charge = min(2 + (len(peptide) + 6 * peptide.count("H") + random.gauss(0, 4) > 19), 3)
        charge += charge == 3 and random.random() < 0.12
        random.randrange(3)  # Without this draw, the seed would give another experiment.
        mz = masses.mass_to_mz(form.mass(), charge)
        header = Header(
            position=position,
            precursor_mz=_measured(mz, 1.8, random),
            charges=(charge,),
            rt_seconds=round(seconds, 2),
        )
        peaks = _peaks(form, charge, quality, random)
        yield Scan(
            Spectrum.of(header, list(peaks), list(peaks.values())),
            form if is_known else None,
            quality,
            mz,
        )


def _intensity(peptide: str, owners: list[Protein]) -> float:
    response = math.exp(0.9 * _peptide_effect(peptide) - ((len(peptide) - 13) / 5) ** 2)
    return sum(p.abundance for p in owners) * response * (0.06 if missed_cleavages(peptide) else 1)


def _peptide_effect(peptide: str) -> float:
    """A normal deviate that a peptide has in every run."""
    return _NORMAL.inv_cdf((zlib.crc32(peptide.encode()) + 0.5) / 2**32)


def _retention(peptide: str) -> float:
    return 240 + (_GRADIENT_SECONDS - 480) * elution_share(peptide)


def elution_share(peptide: str) -> float:
    """How far through the gradient it elutes, from 0 to 1."""
    hydrophobicity = sum(map(peptide.count, "FWLI")) + 0.5 * sum(map(peptide.count, "MVYAP"))
    hydrophobicity += 0.4 * _peptide_effect(peptide[::-1]) - 0.4 * sum(map(peptide.count, "KRH"))
    return 1 / (1 + math.exp((4.2 - hydrophobicity) / 1.5))


def bond_ease(sequence: str, cut: int) -> float:
    """Bonds before proline break most readily, and those in the middle more than the ends."""
    return (2 if sequence[cut] == "P" else 1) * (0.35 + math.sin(math.pi * cut / len(sequence)))


def _measured(mz: float, spread_ppm: float, random: Random) -> float:
    return round(mz * (1 + random.gauss(0.6, spread_ppm) / 1e6), 5)


def _peaks(form: Form, charge: int, quality: float, random: Random) -> dict[float, float]:
    residues, scale = form.residue_masses(), random.lognormvariate(11, 0.8)
    ions, whole = [], form.mass()
    for cut, front in enumerate(itertools.accumulate(residues[:-1]), 1):
        back, ease = whole - front, bond_ease(form.sequence, cut)
        ions += [(back, 1, ease), (front, 1, 0.5 * ease * (cut > 1))]
        if random.random() < 0.2:
            ions.append((back - masses.WATER, 1, 0.15 * ease))
        if charge > 2 and back > 700:
            ions.append((back, 2, 0.4 * ease))
    peaks = {
        _measured(masses.mass_to_mz(mass, z), 3, random): height * random.lognormvariate(0, 0.4)
        for mass, z, height in ions
        if height and random.random() < quality
    }
    for _ in range(random.randint(20, 45)):
        mz = round(random.triangular(110, whole * 0.95, 300), 5)
        peaks[mz] = random.expovariate(1) * (0.03 + 0.2 * (1 - quality))
    return {mz: round(height * scale + 100, 1) for mz, height in peaks.items()}
