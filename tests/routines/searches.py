"""Small searches written by hand as mzIdentML, and simulated ones whose truth is known."""

from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from mzidtui.chemistry.masses import mass_to_mz, peptide_mass

EXPECT = 'accession="MS:1001330" name="X!Tandem:expect"'
OMSSA = 'accession="MS:1001328" name="OMSSA:evalue"'
HYPERSCORE = 'accession="MS:1001331" name="X!Tandem:hyperscore"'

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="made" version="1.2.0">
<cvList><cv id="PSI-MS" fullName="PSI-MS" uri="https://example.org/psi-ms.obo"/>
<cv id="UNIMOD" fullName="UNIMOD" uri="https://example.org/unimod.obo"/></cvList>
<AnalysisSoftwareList><AnalysisSoftware id="engine"><SoftwareName><userParam name="simulated"/>
</SoftwareName></AnalysisSoftware></AnalysisSoftwareList>
<SequenceCollection>
"""
_MIDDLE = """</SequenceCollection>
<AnalysisCollection><SpectrumIdentification id="search" spectrumIdentificationProtocol_ref="SIP"
 spectrumIdentificationList_ref="SIL"><InputSpectra spectraData_ref="run"/>
<SearchDatabaseRef searchDatabase_ref="db"/></SpectrumIdentification></AnalysisCollection>
<AnalysisProtocolCollection><SpectrumIdentificationProtocol id="SIP" analysisSoftware_ref="engine">
<SearchType><cvParam cvRef="PSI-MS" accession="MS:1001083" name="ms-ms search"/></SearchType>
<Threshold><cvParam cvRef="PSI-MS" accession="MS:1001494" name="no threshold"/></Threshold>
</SpectrumIdentificationProtocol></AnalysisProtocolCollection>
<DataCollection><Inputs><SearchDatabase id="db" location="db.fasta"><FileFormat>
<cvParam cvRef="PSI-MS" accession="MS:1001348" name="FASTA format"/></FileFormat>
<DatabaseName><userParam name="db"/></DatabaseName></SearchDatabase>
<SpectraData id="run" location="{run}"><FileFormat>
<cvParam cvRef="PSI-MS" accession="MS:1001062" name="Mascot MGF format"/></FileFormat>
<SpectrumIDFormat><cvParam cvRef="PSI-MS" accession="MS:1000774"
 name="multiple peak list nativeID format"/></SpectrumIDFormat></SpectraData></Inputs>
<AnalysisData><SpectrumIdentificationList id="SIL">
"""
_END = "</SpectrumIdentificationList></AnalysisData></DataCollection></MzIdentML>\n"
_OXIDATION = (
    '<Modification location="{}" monoisotopicMassDelta="15.994915">'
    '<cvParam cvRef="UNIMOD" accession="UNIMOD:35" name="Oxidation"/></Modification>'
)


@dataclass(frozen=True)
class Hit:
    spectrum: int
    sequence: str
    proteins: str  # joined by spaces; those that start with DECOY_ are flagged
    score: float | None
    charge: int = 2
    oxidised: int | None = None
    pair: int | None = None
    exp_mz: float | None = None


def write_search(path, hits, *, score=EXPECT, run="run.mgf", flag_decoys=True):
    """`score` is a cvParam's attributes, or the name of a userParam."""
    param = f'cvParam cvRef="PSI-MS" {score}' if "=" in score else f'userParam name="{score}"'
    peptides = _numbered((hit.sequence, hit.oxidised) for hit in hits)
    evidence = _numbered(
        (peptides[hit.sequence, hit.oxidised], name)
        for hit in hits
        for name in hit.proteins.split()
    )
    with open(path, "w") as file:
        file.write(_HEAD)
        for name in dict.fromkeys(name for _, name in evidence):
            file.write(f'<DBSequence id="{name}" accession="{name}" searchDatabase_ref="db"/>\n')
        for (sequence, site), number in peptides.items():
            file.write(
                f'<Peptide id="pep{number}"><PeptideSequence>{sequence}</PeptideSequence>'
                f"{_OXIDATION.format(site) if site else ''}</Peptide>\n"
            )
        for (peptide, name), number in evidence.items():
            is_decoy = str(flag_decoys and name.startswith("DECOY_")).lower()
            file.write(
                f'<PeptideEvidence id="ev{number}" peptide_ref="pep{peptide}" '
                f'dBSequence_ref="{name}" isDecoy="{is_decoy}"/>\n'
            )
        file.write(_MIDDLE.format(run=run))
        for place, (spectrum, same) in enumerate(groupby(hits, lambda hit: hit.spectrum)):
            file.write(
                f'<SpectrumIdentificationResult id="r{place}" spectrumID="index={spectrum}" '
                'spectraData_ref="run">\n'
            )
            for rank, hit in enumerate(_of_one_precursor(list(same)), 1):
                peptide = peptides[hit.sequence, hit.oxidised]
                places = [evidence[peptide, name] for name in hit.proteins.split()]
                file.write(_item(f"i{place}_{rank}", rank, hit, peptide, places, param))
            file.write("</SpectrumIdentificationResult>\n")
        file.write(_END)
    return path


def _numbered(things):
    return {thing: number for number, thing in enumerate(dict.fromkeys(things))}


def _of_one_precursor(hits):
    """Unless told otherwise, a spectrum's hits share the m/z of its first, and so compete."""
    return [hit if hit.exp_mz or hit.pair else replace(hit, exp_mz=_mz(hits[0])) for hit in hits]


def _mz(hit):
    return mass_to_mz(peptide_mass(hit.sequence, [15.994915] * bool(hit.oxidised)), hit.charge)


def _item(name, rank, hit, peptide, places, param):
    mz = _mz(hit)
    children = [f'<PeptideEvidenceRef peptideEvidence_ref="ev{place}"/>' for place in places]
    if hit.score is not None:
        children.append(f'<{param} value="{hit.score}"/>')
    if hit.pair:
        children.append(
            '<cvParam cvRef="PSI-MS" accession="MS:1002511" '
            f'name="crosslink spectrum identification item" value="{hit.pair}"/>'
        )
    return (
        f'<SpectrumIdentificationItem id="{name}" rank="{rank}" chargeState="{hit.charge}" '
        f'peptide_ref="pep{peptide}" experimentalMassToCharge="{hit.exp_mz or mz:.5f}" '
        f'calculatedMassToCharge="{mz:.5f}" passThreshold="true">{"".join(children)}'
        "</SpectrumIdentificationItem>\n"
    )


def sequence_of(number):
    """A different tryptic peptide for each number, without isoleucine."""
    letters = "ACDEFGHLMNQSTVWY"
    return "".join(letters[int(digit, 16)] for digit in f"{number:07x}") + "K"


@dataclass
class Simulation:
    """A false match is as likely to fall on any target peptide as on any decoy."""

    spectra: int
    proteins: int
    seed: int = 0
    truth: dict[int, str] = field(default_factory=dict)  # each identifiable spectrum's peptide

    PEPTIDES_PER_PROTEIN = 60

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        present = self.proteins // 4
        abundance = random.lognormal(0, 1.2, present)
        owners = random.choice(present, self.spectra * 6 // 10, p=abundance / abundance.sum())
        numbers = owners * self.PEPTIDES_PER_PROTEIN + random.integers(0, 15, len(owners))
        self._numbers = dict(enumerate(numbers.tolist()))
        self.truth = {spectrum: sequence_of(number) for spectrum, number in self._numbers.items()}
        self.present = {f"P{owner}" for owner in owners.tolist()}

    def search(self, engine=0):
        random = np.random.default_rng([self.seed, engine + 1])
        size = self.proteins * self.PEPTIDES_PER_PROTEIN
        wrong = random.integers(0, 2 * size, self.spectra).tolist()
        wrong_scores = random.normal(0, 1, self.spectra).tolist()
        right_scores = random.normal(3.5, 1.3, self.spectra).tolist()
        hits = []
        for spectrum in range(self.spectra):
            number, score = wrong[spectrum], wrong_scores[spectrum]
            if spectrum in self._numbers and right_scores[spectrum] > score:
                number, score = self._numbers[spectrum], right_scores[spectrum]
            name = "DECOY_" * (number >= size) + f"P{number % size // self.PEPTIDES_PER_PROTEIN}"
            hits.append(Hit(spectrum, sequence_of(number), name, 10**-score, exp_mz=500.0))
        return hits
