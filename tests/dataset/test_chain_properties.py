import pytest
from pyteomics import electrochem, mass

from tests import documents as xml

SEQUENCES = ("PEPTIDEK", "KKRHK", "DDEECY", "GGGGA", "MKWVTFISLLLLFSSAYSRGVFRRDTHKSEIAHRFKDLGE")


def test_masses_and_isoelectric_points_are_those_of_pyteomics(opened):
    odd = ("PEPXIDEK", "ACGT" * 10, "")
    records = [xml.protein(f"D{n}", sequence=s) for n, s in enumerate(SEQUENCES + odd)]
    records += [xml.peptide(f"P{n}", sequence) for n, sequence in enumerate(SEQUENCES)]
    results = opened(xml.document("".join(records)))
    proteins = results.table("proteins").to_pydict()
    points = [electrochem.pI(sequence, precision_pI=1e-4) for sequence in SEQUENCES]
    masses = [mass.calculate_mass(sequence, average=True) for sequence in SEQUENCES]
    assert proteins["pi"][:5] == pytest.approx(points, abs=0.006)
    assert proteins["mass"][:5] == pytest.approx(masses, abs=0.02)
    assert results.table("peptides")["pi"].to_pylist() == proteins["pi"][:5]
    assert proteins["mass"][5:] == [None, None, None]
    assert proteins["pi"][6:] == [None, None]
