from tests import documents as xml
from tests.routines.searches import Hit

# By its score, the second match of spectrum 0 is the better.
HITS = [
    Hit(0, "AAAK", "A", 0.5),
    Hit(0, "CMCK", "B", 0.001, oxidised=2),
    Hit(1, "DDDK", "DECOY_A", 0.9),
]


def test_a_passing_match_that_the_engine_ranked_second_is_counted(search):
    results = search(HITS)
    assert not len(results.table("spectral_counts"))
    filtered = results.filter(plus_one=False)
    assert filtered.table("psms", "pass_threshold")["rank"].to_pylist() == [2]
    assert filtered.table("spectral_counts", columns=["accession", "spectra"]).to_pylist() == [
        {"accession": "B", "spectra": 1}
    ]


def test_its_site_is_listed(opened):
    records = xml.protein("A", sequence="MSK") + xml.peptide("P", "AK")
    records += xml.peptide("Q", "MSK", xml.modification(2, 79.966331, "UNIMOD:21"))
    records += xml.evidence("E", "Q", "A", 1, 3)
    matches = xml.psm("first", "P", passes=False), xml.psm("second", "Q", ["E"], rank=2)
    sites = opened(xml.document(records, xml.result(0, *matches))).table("sites")
    assert sites["position"].to_pylist() == [2]


def test_a_threshold_counts_decoys_that_only_their_accessions_give_away(search):
    results = search(HITS, flag_decoys=False)
    for level in ("psm", "peptide"):
        counts = results.threshold("score", 1, level=level).steps[-1].counts
        assert (counts["targets"], counts["decoys"]) == (2, 1)
