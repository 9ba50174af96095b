from tests.routines.searches import Hit


def test_a_peptide_of_several_pooled_files_is_one_group(search):
    hits = [Hit(0, "AAAK", "A", 0.001), Hit(1, "DDDK", "DECOY_A", 1)]
    pooled = search(hits, hits, runs=["a.mgf", "b.mgf"]).fdr(level="peptide")
    groups = pooled.table("peptide_groups", columns=["id", "matches"]).to_pydict()
    assert groups == {"id": ["AAAK", "DDDK"], "matches": [2, 2]}
