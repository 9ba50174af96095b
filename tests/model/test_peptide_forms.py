import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzidtui.model.batches import make_batch
from tests import documents as xml


def forms(*peptides):
    """Each peptide is a sequence and its (location, mass, accession) triples."""
    rows = [(key, *one) for key, (_, changes) in enumerate(peptides) for one in changes]
    names = ("peptide_key", "location", "mass", "accession")
    modifications = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    sequences = {"sequence": [sequence for sequence, _ in peptides]}
    batch = make_batch({"peptides": sequences, "modifications": modifications})
    return batch.tables["peptides"]["proforma"].to_pylist()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([(0, 42.01, "UNIMOD:1"), (4, -0.98, "UNIMOD:2")], "[Acetyl]-MCK-[Amidated]"),
        ([(1, None, "UNIMOD:35")], "M[Oxidation]CK"),
        ([(2, 57.021464, None), (2, -17.026549, None)], "MC[+57.0215][-17.0265]K"),
        ([(2, -17.026549, None), (2, 57.021464, None)], "MC[+57.0215][-17.0265]K"),
        ([(None, 79.96633, "UNIMOD:21"), (0, 1, None)], "[Phospho]?[+1.0000]-MCK"),
        ([(9, 1, None)], "[+1.0000]?MCK"),
        ([(3, -0.00001, None)], "MCK[+0.0000]"),
    ],
)
def test_proforma(changes, expected):
    assert forms(("AA", []), ("MCK", changes), (None, []), ("R", [])) == ["AA", expected, None, "R"]


@given(
    st.lists(
        st.tuples(
            st.text("ACDEK", min_size=1, max_size=6),
            st.lists(st.tuples(st.integers(0, 7), st.integers(1, 300)), max_size=4),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_pyteomics_parses_back_the_same_peptide(peptides):
    from pyteomics import proforma

    peptides = [
        (sequence, [(min(place, len(sequence) + 1), mass, None) for place, mass in changes])
        for sequence, changes in peptides
    ]
    for (sequence, changes), form in zip(peptides, forms(*peptides), strict=True):
        residues, details = proforma.parse(form)
        sites = [details["n_term"], *(tags for _, tags in residues), details["c_term"]]
        found = [(place, tag.mass, None) for place, tags in enumerate(sites) for tag in tags or ()]
        assert "".join(residue for residue, _ in residues) == sequence
        assert sorted(found) == sorted(changes)


@pytest.mark.parametrize(
    ("sequence", "expected"), [("AMK", "AM[Oxidation]K"), ("MMK", "[Oxidation]?MMK")]
)
def test_a_modification_without_location_is_placed_only_if_one_site_fits(
    opened, sequence, expected
):
    searched = (
        '<ModificationParams><SearchModification fixedMod="false" massDelta="15.9949" residues="M">'
        f"{xml.term('UNIMOD:35')}</SearchModification></ModificationParams>"
    )
    peptide = xml.peptide("P", sequence, xml.modification(None, 15.9949, "UNIMOD:35"))
    results = opened(xml.document(peptide, xml.result(0, xml.psm("S", "P")), protocol=searched))
    assert results.psm("S").proforma == results.peptide("P").proforma == expected
