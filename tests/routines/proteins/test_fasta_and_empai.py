import numpy as np
import pytest

import mzidtui
from mzidtui.chemistry.digestion import TRYPSIN
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.dataset.layer import Layer
from mzidtui.model.metadata import SearchModification
from mzidtui.routines.quantities.empai import Digest, empai_value
from mzidtui.support.errors import MissingOptionError, UsageError
from tests.routines.integrity import column, notes
from tests.routines.searches import Hit


def test_sequences_descriptions_and_misses(search, tmp_path):
    path = tmp_path / "db.fasta"
    path.write_text(
        ">A first one\nAAAK\nCC\n>sp|B|B_HUMAN second\nCCCK\n>C\nWWWW\n>A again\nDDDD\n>unused\n!\n"
    )
    results = search([Hit(0, "AAAK", "A", 1), Hit(1, "CCCK", "B C D", 1)])
    found = results.fasta(path)
    assert found.dataset.rows("SELECT sequence, length, description FROM proteins") == [
        ("AAAKCC", 6, "first one"),
        ("CCCK", 4, "second"),
        (None, None, None),
        (None, None, None),
    ]
    assert found.steps[-1].counts == {"proteins": 4, "matched": 3, "missing": 1}
    for remark in (
        "such as D",
        "several sequences for 1 protein",
        "sequences of 1 protein in db.fasta lack",
    ):
        assert remark in notes(found)
    assert results.fasta(path, exact=True).steps[-1].counts["matched"] == 2
    assert results.fasta(path, delimiter="|").steps[-1].counts["matched"] == 1


def test_nine_of_twelve_peptides(search, tmp_path):
    assert empai_value(9, 12) == pytest.approx(4.62, abs=0.005)
    pieces = ["G" * size + "K" for size in range(5, 17)]
    path = tmp_path / "db.fasta"
    path.write_text(f">A\nGK{''.join(pieces)}GGGGXGGGK{'W' * 30}\n>TINY\nGK\n")
    hits = [Hit(n, piece, "A", 1e-5) for n, piece in enumerate(pieces[1:9])]
    hits += [Hit(20, pieces[1], "A", 1e-5), Hit(21, pieces[1], "A", 1e-5, charge=3)]
    hits += [Hit(22, pieces[9], "A", 0.5)]
    # These two set the range of masses.
    hits += [Hit(23, "GGGGK", "TINY", 1e-5), Hit(24, "G" * 18 + "K", "ABSENT", 1e-5)]
    grouped = search(hits).group().threshold("score", 0.01)
    with pytest.raises(MissingOptionError, match="--fasta"):
        grouped.empai()
    values = column(grouped.empai(fasta=path), "empai", "hypotheses")
    assert values == [pytest.approx(4.62, abs=0.005), None, None]


def test_a_search_with_lys_n_and_without_calculated_masses():
    pieces = ["KAAAAA", "KAARAAA", "KAAAAAAAA", "KAAAAAAAAAA"]
    builder = mzidtui.Builder("Mascot", enzyme="Lys-N")
    builder.add_protein("A", sequence="".join(pieces))
    for piece, margin in ((pieces[0], -0.1), (pieces[3], 0.1)):
        mz = mass_to_mz(peptide_mass(piece), 2) + margin
        builder.add_psm("run", piece, piece, charge=2, exp_mz=mz, proteins="A")
    builder.add_group("A")
    two_of_four = [pytest.approx(10 ** (2 / 4) - 1)]
    with builder.results() as built:
        zeroed = Layer("", updates={"psms": "SELECT key, 0.0 AS calc_mz FROM psms"})
        results = mzidtui.Results(built.dataset.apply(zeroed, "convert", {}), built.options)
        assert column(results, "empai", "spectral_counts") == two_of_four
        assert results.table("runs")["missed_cleavage_percent"].to_pylist() == [0]
        for enzyme in ("lysn", "(?=K)"):
            assert column(results.empai(enzyme=enzyme), "empai", "hypotheses") == two_of_four
        with pytest.raises(UsageError, match="cleavage rule of Papain is not known"):
            results.empai(enzyme="Papain")


def test_digest_masses_have_water_and_fixed_modifications():
    fixed = [
        SearchModification(57.0, "C", True),
        SearchModification(229.0, ".", True, position="peptide N-term"),
        SearchModification(1.0, "A", True, position="protein C-term"),
    ]
    masses = Digest(TRYPSIN, fixed).masses("CCKPRXKAA")
    expected = [peptide_mass("CCKPR") + 114 + 229, np.nan, peptide_mass("AA") + 230]
    assert masses == pytest.approx(expected, nan_ok=True)
