import pytest
from pyteomics import mass

import mzidtui
from tests.spectra.samples import Scan, ladder, mgf

PROTEINS = {
    "sp|P02768|ALBU_HUMAN": ("Albumin OS=Homo sapiens OX=9606 GN=ALB PE=1", "LVNELTEFAKGLSDEWQKAA"),
    "sp|P04637-2|P53_HUMAN": ("p53 <b>& OS=Homo sapiens GN=TP53", "AGQVNDEFKGISDEWQKAAAAAAAA"),
    "NP_000005.3": ("A2M [organism=Homo sapiens] [GeneID=2]", "HDSTYLPERA"),
}
ALB, TP53, A2M = PROTEINS
# Run, peptide, protein, score, and whether it passes. The two W peptides differ only in I and L.
PSMS = [
    ("one", "LVNELTEFAK", ALB, 50, True),
    ("one", "LVNELTEFAK", ALB, 60, True),
    ("two", "LVNELTEFAK", ALB, 40, True),
    ("two", "GLSDEWQK", ALB, 70, True),
    ("two", "GISDEWQK", TP53, 30, True),
    ("one", "AGQVNDEFK", TP53, 20, True),
    ("one", "HDSTYLPER", A2M, 5, False),
    ("two", "KAFETLENVL", "DECOY_" + ALB, 6, True),
]


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    built = mzidtui.Builder("Finder", "2.1", database="human.fasta", enzyme="Trypsin")
    for accession, (description, sequence) in PROTEINS.items():
        built.add_protein(accession, description=description, sequence=sequence)
    built.add_protein("DECOY_" + ALB, description=PROTEINS[ALB][0], is_decoy=True)
    scans = {"one": [], "two": []}
    for run, peptide, protein, score, passes in PSMS:
        mz = mass.calculate_mass(sequence=peptide, charge=2)
        built.add_psm(
            f"{run}.mgf",
            f"index={len(scans[run])}",
            peptide,
            charge=2,
            exp_mz=mz,
            proteins=[protein],
            scores={"MS:1001171": score},
            pass_threshold=passes,
        )
        scans[run].append(Scan(mz, ladder(peptide)))
    for accession in PROTEINS:
        built.add_group([accession], pass_threshold=accession != A2M)
    built.save(folder / "study.mzid")
    for run, spectra in scans.items():
        (folder / f"{run}.mgf").write_bytes(mgf(spectra))
    return folder / "study.mzid"


@pytest.fixture(scope="session")
def study(study_file):
    with mzidtui.open(study_file) as results:
        yield results
