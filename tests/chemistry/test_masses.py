import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass, parser

from mzidtui.chemistry.digestion import TRYPSIN, cleavage_sites, digest, missed_cleavages
from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, mass_to_mz, mz_to_mass, peptide_mass
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.support.errors import UsageError

sequences = st.text("ACDEFGHIKLMNPQRSTVWYUO", min_size=1, max_size=40)


@given(sequences, st.integers(1, 6))
def test_masses_agree_with_pyteomics(sequence, charge):
    mz = mass_to_mz(peptide_mass(sequence), charge)
    assert mz == pytest.approx(mass.fast_mass(sequence, charge=charge), abs=1e-5)
    assert mz_to_mass(mz, charge) == pytest.approx(peptide_mass(sequence))


def test_average_masses_agree_with_pyteomics():
    for residue in "ACDEFGHIKLMNPQRSTVWY":
        expected = mass.calculate_mass(composition=mass.std_aa_comp[residue], average=True)
        assert AVERAGE_RESIDUE_MASSES[residue] == pytest.approx(expected, abs=0.005)


def test_unknown_residues_have_no_mass_and_anions_lose_protons():
    assert peptide_mass("PEPXIDE") is None
    assert peptide_mass("") is None
    assert peptide_mass("G", [1.5]) == pytest.approx(76.53203, abs=1e-5)
    assert mass_to_mz(1000, -2) == pytest.approx(498.992724, abs=1e-6)


@given(sequences, st.integers(0, 2))
def test_digestion_agrees_with_pyteomics(sequence, missed):
    expected = parser.cleave(sequence, r"[KR](?!P)", missed, regex=True)
    assert set(digest(sequence, TRYPSIN, missed)) == expected
    assert "".join(digest(sequence)) == sequence
    assert missed_cleavages(sequence) == len(cleavage_sites(sequence))


def test_missed_cleavages_count_only_inner_sites():
    assert missed_cleavages("AKPRKAR") == 2
    assert digest("AADAAD", "(?=D)") == ["AA", "DAA", "D"]
    assert digest("DADAD", "(?=D)", 1) == ["DA", "DADA", "DA", "DAD", "D"]
    assert digest("AKAK", missed=1) == ["AK", "AKAK", "AK"]
    assert (digest(""), missed_cleavages("")) == ([], 0)


@pytest.mark.parametrize(
    ("text", "shown", "width"),
    [("20ppm", "20 ppm", 0.01), (" 0.5 da", "0.5 Da", 0.5), ("20mmu", "0.02 Da", 0.02)],
)
def test_tolerances_are_read_with_their_unit(text, shown, width):
    tolerance = Tolerance.parse(text)
    assert (str(tolerance), tolerance.width(500)) == (shown, pytest.approx(width))


@pytest.mark.parametrize("text", ["20", "ppm", "0Da", "-1Da", "1e999ppm", "nanDa"])
def test_other_text_is_no_tolerance(text):
    with pytest.raises(UsageError, match="20ppm"):
        Tolerance.parse(text)
