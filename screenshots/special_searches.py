"""Small simulated results of the kinds that the demo lacks. Every sequence and score is random."""

import random
from pathlib import Path

from mzidtui.api.builder import Builder
from mzidtui.chemistry.digestion import peptide_spans
from mzidtui.chemistry.masses import PROTON, RESIDUE_MASSES, WATER, mass_to_mz, peptide_mass
from tests import documents as xml

_DSSO, _PHOSPHATE = 158.003765, 79.966331
_TRIPLETS = "GCTTGTGATGAATTTGGTCATATTAAACTGATGAATCCGCAGCGTTCTACCGTTTGGTAT"
_CODONS = {
    residue: _TRIPLETS[3 * n : 3 * n + 3] for n, residue in enumerate("ACDEFGHIKLMNPQRSTVWY")
}


class _Search:
    """Random proteins, each with a reversed decoy, and a document that PSMs are added to."""

    def __init__(self, seed: int, count: int = 8) -> None:
        self.random = random.Random(seed)
        letters = "AAACDDEEEFGGHIIKKKLLLMNPQRSSSTTVVWY"
        self.targets = {
            f"SIM{n:03}": "".join(self.random.choices(letters, k=260)) for n in range(1, count + 1)
        }
        self.proteins = self.targets | {f"DECOY_{a}": s[::-1] for a, s in self.targets.items()}
        self.records: list[str] = []
        self.results: list[str] = []

    def pick(self, *, decoy: bool = False, having: str = "") -> tuple[str, int, str]:
        """An accession, a start, and a tryptic peptide with one of `having` inside it."""
        while True:
            accession = "DECOY_" * decoy + self.random.choice(list(self.targets))
            protein = self.proteins[accession]
            start, end = self.random.choice(list(peptide_spans(protein, missed=1)))
            sequence = protein[start:end]
            if 8 <= len(sequence) <= 18 and (not having or set(having) & set(sequence[1:-1])):
                return accession, start + 1, sequence

    def add(
        self, found: tuple[str, int, str], *changes: str, terms: str = ""
    ) -> tuple[str, list[str]]:
        """Add a peptide and its evidence, and return their references."""
        (accession, start, sequence), name = found, f"P{len(self.records)}"
        end, decoy = start + len(sequence) - 1, accession not in self.targets
        evidence = xml.evidence(f"E{name}", name, accession, start, end, decoy)
        evidence = evidence.replace("/>", f">{terms}</PeptideEvidence>")
        self.records.append(xml.peptide(name, sequence, *changes) + evidence)
        return name, [f"E{name}"]

    def result(self, *psms: str) -> None:
        self.results.append(xml.result(len(self.results), *psms))

    def write(self, path: Path, protein_terms: str = "", protocol: str = "") -> list[Path]:
        proteins = "".join(
            xml.protein(name, sequence=sequence, description=f"Simulated protein {name[-3:]}")
            for name, sequence in self.proteins.items()
        ).replace("</DBSequence>", f"{protein_terms}</DBSequence>")
        text = xml.document(proteins + "".join(self.records), "".join(self.results), "", protocol)
        path.write_text(text.replace("C:\\data\\run%201.mgf", f"{path.stem}.mgf"))
        return [path]


def _link_end(location: int, number: int, *, donor: bool) -> str:
    role = xml.term("MS:1002509" if donor else "MS:1002510", number)
    reagent = xml.term("XLMOD:02126", name="DSSO") if donor else ""
    mass = _DSSO if donor else 0
    return (
        f'<Modification location="{location}" monoisotopicMassDelta="{mass}">{reagent}{role}'
        "</Modification>"
    )


def _linear_fragments(sequence: str, location: int) -> list[float]:
    masses = [RESIDUE_MASSES[residue] for residue in sequence]
    b_ions = [sum(masses[:n]) + PROTON for n in range(2, location)]
    return b_ions + [sum(masses[n:]) + WATER + PROTON for n in range(location, len(masses))]


def cross_links(folder: Path, count: int = 120) -> list[Path]:
    search, spectra = _Search(1, count=4), []
    draw = search.random
    true_pairs = [[search.pick(having="K") for _ in "ab"] for _ in range(30)]
    for number in range(count):
        is_true = number % 4 < 3
        pair = [search.pick(decoy=draw.random() < 0.45, having="K") for _ in "ab"]
        pair = draw.choice(true_pairs) if is_true else pair
        sites = [sequence.index("K", 1) + 1 for *_, sequence in pair]
        masses = [peptide_mass(sequence) or 0 for *_, sequence in pair]
        mz = mass_to_mz(sum(masses) + _DSSO, 3)
        measured = round(mz * (1 + draw.gauss(0, 1.5e-6)), 5)
        terms = [
            xml.term("MS:1002511", number),
            xml.score(round(draw.gauss(60 if is_true else 25, 9), 1)),
        ]
        if number < 12:
            terms.append(xml.term("MS:1003332", f"{number // 2 + 1}:{'PC'[number % 2]}"))
        psms, peaks = [], [draw.uniform(150, 1500) for _ in range(25)]
        for side, (found, site, mass) in enumerate(zip(pair, sites, masses, strict=True)):
            added = search.add(found, _link_end(site, number, donor=not side))
            psms.append(
                xml.psm(f"SII_{number}_{side}", *added, *terms, mz=(measured, mz), charge=3)
            )
            stubs = [mass + stub + PROTON for stub in (54.01056, 85.98264)]
            peaks += [*_linear_fragments(found[2], site), *stubs]
        search.result(*psms)
        lines = (
            f"{peak:.4f} {draw.uniform(*(20, 150) if at < 25 else (200, 1000)):.0f}"
            for at, peak in enumerate(peaks)
        )
        spectra += ["BEGIN IONS", f"PEPMASS={measured}", "CHARGE=3+", *lines, "END IONS"]
    (folder / "simulated_links.mgf").write_text("\n".join(spectra) + "\n")
    tolerance = xml.tolerance(10).replace("Parent", "Fragment")
    return search.write(folder / "simulated_links.mzid", protocol=tolerance)


def phosphopeptides(folder: Path) -> list[Path]:
    search = _Search(2)
    known = [search.pick(having="ST") for _ in range(30)]
    for number in range(70):
        found = search.random.choice(known)
        places = [at for at, residue in enumerate(found[2], 1) if residue in "STY"]
        weights = [search.random.choice((1, 1, 3, 60)) for _ in places]
        site = places[weights.index(max(weights))]
        scores = "; ".join(
            f"{found[2][at - 1]}({at}): {100 * weight / sum(weights):.1f}"
            for at, weight in zip(places, weights, strict=True)
        )
        added = search.add(found, xml.modification(site, _PHOSPHATE, "UNIMOD:21"))
        terms = (
            xml.score(search.random.randint(30, 90)),
            xml.term("MS:1001971", scores, "phosphoRS"),
        )
        search.result(xml.psm(f"SII_{number}", *added, *terms))
    return search.write(folder / "simulated_phospho.mzid")


def proteogenomics(folder: Path) -> list[Path]:
    search = _Search(3)
    known = [search.pick() for _ in range(35)]
    for number in range(80):
        accession, start, sequence = found = search.random.choice(known)
        first, bases = 1_000_000 * int(accession[3:]) + 3 * start, 3 * len(sequence)
        exons = [(first, bases)] if start % 3 else [(first, 14), (first + 814, bases - 14)]
        starts, sizes = (",".join(map(str, column)) for column in zip(*exons, strict=True))
        added = search.add(
            found, terms=xml.term("MS:1002643", starts) + xml.term("MS:1002642", sizes)
        )
        q_value = xml.term(
            "MS:1001868", known.index(found) / 4000, "distinct peptide-level q-value"
        )
        terms = xml.score(search.random.randint(30, 90)), xml.term("MS:1002520", sequence), q_value
        search.result(xml.psm(f"SII_{number}", *added, *terms, charge=2 + number % 2))
    gene = (
        xml.term("MS:1002637", "7") + xml.term("MS:1002638", "+") + xml.term("MS:1002644", "sim1")
    )
    return search.write(folder / "simulated_genome.mzid", gene)


def nucleic_acids(folder: Path) -> list[Path]:
    search = _Search(4, count=3)
    for number in range(14):
        added = search.add(search.pick())
        search.result(xml.psm(f"SII_{number}", *added, xml.score(search.random.randint(30, 90))))
    search.proteins = {
        name: "G" * shift + "".join(map(_CODONS.__getitem__, sequence))
        for shift, (name, sequence) in enumerate(search.targets.items())
    }
    return search.write(folder / "simulated_est.mzid")


def abundances(folder: Path) -> list[Path]:
    draw, lines = random.Random(5), ["MTD\tmzTab-version\t1.0.0"]
    for number, name in enumerate(("control", "heat", "cold"), 1):
        assays = f"assay[{2 * number - 1}], assay[{2 * number}]"
        lines.append(f"MTD\tstudy_variable[{number}]-description\t{name}")
        lines.append(f"MTD\tstudy_variable[{number}]-assay_refs\t{assays}")
    headings = "\t".join(f"protein_abundance_assay[{n}]" for n in range(1, 7))
    lines.append(f"PRH\taccession\tdescription\t{headings}")
    for number in range(1, 61):
        base = draw.lognormvariate(7, 1)
        levels = [base, *(base * draw.lognormvariate(0, 0.6) for _ in range(2))]
        cells = (f"{level * draw.gauss(1, 0.08):.0f}" for level in levels for _ in range(2))
        lines.append("\t".join([f"PRT\tSIM{number:03}\tSimulated protein {number}", *cells]))
    path = folder / "simulated.mzTab"
    path.write_text("\n".join(lines) + "\n")
    return [path]


def gel_spots(folder: Path) -> list[Path]:
    search, path = _Search(6, count=40), folder / "simulated_gel.mzid"
    builder, draw = Builder("Simulated engine"), search.random
    for name, sequence in search.proteins.items():
        description = f"Simulated protein {name[-3:]}"
        decoy = name not in search.targets
        builder.add_protein(name, sequence=sequence, description=description, is_decoy=decoy)
    for well in (f"{row}{column}" for row in "ABCDEFGHIJ" for column in range(1, 13)):
        name = draw.choice(list(search.targets))
        spans = [s for s in peptide_spans(search.proteins[name]) if 6 <= s[1] - s[0] <= 22]
        found = [(name, search.proteins[name][a:b], 50) for a, b in spans[: draw.randint(2, 6)]]
        if draw.random() < 0.2:
            found.append((*search.pick(decoy=draw.random() < 0.5)[::2], 15))
        for number, (accession, sequence, score) in enumerate(found):
            builder.add_psm(
                f"gel_{well}.mgf",
                f"index={number}",
                sequence,
                charge=1,
                exp_mz=mass_to_mz(peptide_mass(sequence) or 0, 1) * draw.gauss(1, 8e-6),
                proteins=[accession],
                scores={"Mascot:score": round(draw.gauss(score, 4), 1)},
            )
    builder.save(path, force=True)
    return [path]
