"""Random proteins with plausible names, relatives that share peptides, and reversed decoys."""

from collections import defaultdict
from dataclasses import dataclass
from random import Random

from pyteomics.fasta import reverse

from mzidtui.chemistry.digestion import digest

DECOY_PREFIX = "DECOY_"

_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
_PERCENTAGES = (
    *(8.3, 1.4, 5.5, 6.7, 3.9, 7.1, 2.3, 5.9, 5.8, 9.7),
    *(2.4, 4.1, 4.7, 3.9, 5.5, 6.6, 5.4, 6.9, 1.1, 2.9),
)
_KINDS = (
    *("kinase", "chaperone", "dehydrogenase", "ribosomal protein", "transporter", "helicase"),
    *("phosphatase", "elongation factor", "protease", "synthase", "actin-binding protein"),
    *("isomerase", "tRNA ligase", "reductase", "zinc finger protein", "GTPase", "aldolase"),
)
_GENES = "KIN CHP DHG RIB TRA HEL PHO ELO PRT SYN ABP ISO LIG RED ZFP GTP ALD"
_FAMILIES, _CONTAMINANTS = 200, ("keratin", "trypsin", "serum albumin")
_LENGTHS = range(8, 25)


@dataclass(frozen=True)
class Protein:
    accession: str
    description: str
    sequence: str
    abundance: float  # 0 for a protein that is in the database only

    @property
    def is_decoy(self) -> bool:
        return self.accession.startswith(DECOY_PREFIX)


def proteome(random: Random) -> list[Protein]:
    def chain(length: int) -> str:
        return "".join(random.choices(_RESIDUES, _PERCENTAGES, k=length))

    targets = []
    for number in range(_FAMILIES):
        name = f"Simulated {_KINDS[number % len(_KINDS)]} {number // len(_KINDS) + 1}"
        gene = f"{_GENES.split()[number % len(_KINDS)]}{number // len(_KINDS) + 1}"
        tags = f"OS=Simulatus exemplaris GN={gene}"
        sequence = "M" + chain(min(int(random.lognormvariate(5.7, 0.35)), 700))
        abundance = 1 / (number + 5) if number < 0.6 * _FAMILIES else 0
        accession = f"SIM{number + 1:04}"
        targets.append(Protein(accession, f"{name} {tags}", sequence, abundance))
        half = len(sequence) // 2
        relatives = {
            0: ("isoform 2", sequence[:half] + chain(half), abundance / 2),
            1: ("fragment", sequence[:half], 0),
            3: ("variant", sequence[:-1] + "G", 0),
        }
        if relative := relatives.get(number % 9):
            targets.append(
                Protein(f"{accession}-2", f"{name}, {relative[0]} {tags}", *relative[1:])
            )
    for number, name in enumerate(_CONTAMINANTS, 1):
        described = f"Simulated contaminant, {name}"
        targets.append(Protein(f"CON_SIM{number:04}", described, "M" + chain(300), 0.04))
    decoys = [
        Protein(DECOY_PREFIX + p.accession, f"Reversed: {p.description}", reverse(p.sequence), 0)
        for p in targets
    ]
    return targets + decoys


def peptide_owners(proteins: list[Protein]) -> dict[str, list[Protein]]:
    owners = defaultdict(list)
    for protein in proteins:
        for peptide in dict.fromkeys(digest(protein.sequence, missed=1)):
            if len(peptide) in _LENGTHS:
                owners[peptide].append(protein)
    return dict(owners)
