import pyarrow.parquet as pq
import pytest

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.support.errors import UsageError
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus
from tests.routines.searches import Hit, sequence_of
from tests.spectra.samples import Scan, ladder, mgf

# A spectrum's title, and each engine's peptide and protein. Each engine's decoy ends its 25% FDR.
SPECTRA = {
    "agreed": ("AAAK ONE", "AAAK ONE"),
    "isobaric": ("LLLK ONE", "LILK TWO"),
    "moved": ("S[Phospho]TK ONE", "ST[Phospho]K ONE"),
    "different": ("CCCK THREE", "DDDK TWO"),
    "decoy": ("KWWW DECOY_ONE", "KYYY DECOY_ONE"),
    "poor": ("EEEK FOUR", "FFFK FOUR"),
}


@pytest.fixture(scope="module")
def engines(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    for side, (engine, run) in enumerate((("Mascot", "run.mgf"), ("Comet", "run.mzML"))):
        builder = Builder(engine)
        for accession in ("ONE", "TWO", "THREE", "FOUR", "DECOY_ONE"):
            builder.add_protein(accession, is_decoy=accession.startswith("DECOY"))
        for number, (title, matches) in enumerate(SPECTRA.items()):
            peptide, protein = matches[side].split()
            scores = {"MS:1002257": 10.0 ** (number - 9)} if side else {"MS:1001171": 90 - number}
            details = {"proteins": [protein], "scores": scores, "title": title}
            # One engine counts spectra from 1, so equal ids name different spectra.
            builder.add_psm(run, f"index={number + side}", peptide, charge=2, exp_mz=300, **details)
        builder.save(folder / f"{engine}.mzid")
    with mzidtui.open(folder / "Mascot.mzid", folder / "Comet.mzid", jobs=1) as results:
        yield results


def test_each_side_is_judged_by_its_own_score(engines, tmp_path):
    data = engines.report("compare", fdr=0.25).data
    assert data["peptides"] == {"only_a": 2, "both": 2, "only_b": 2}
    assert data["proteins"] == {"only_a": 1, "both": 1, "only_b": 1}
    assert data["spectra"] == {"agree": 1, "disagree": 3}
    assert data["b"]["name"] == "Comet.mzid"
    assert data["b"]["basis"].startswith("PSMs at 25% FDR by Comet:expectation value")
    assert engines.report("compare", passing=True).data["proteins"]["both"] == 2
    engines.report("compare", fdr=0.25, table="disagreements", output=tmp_path / "rows.parquet")
    rows = pq.read_table(tmp_path / "rows.parquet").to_pydict()
    assert rows["differ_in"] == ["I or L", "modifications", "sequence"]
    assert (rows["peptide_a"][2], rows["peptide_b"][2]) == ("CCCK", "DDDK")


def test_sides_are_chosen_by_name_and_a_table_is_written(engines, tmp_path):
    options = {"by": "engine", "a": "com", "table": "proteins", "where": "found_in = 'only a'"}
    engines.report("compare", output=tmp_path / "only.tsv", fdr=0.25, **options)
    assert [line.split("\t")[0] for line in (tmp_path / "only.tsv").read_text().splitlines()] == [
        "accession",
        "TWO",
    ]
    with pytest.raises(UsageError, match=r"none of the files: 1 Mascot\.mzid, 2 Comet\.mzid"):
        engines.report("compare", a="Sage")
    with pytest.raises(UsageError, match="Both sides are"):
        engines.report("compare", a="1", b="mascot")


def test_one_run_has_nothing_to_compare(small):
    with pytest.raises(UsageError, match="Open two files"):
        small.table("compared_peptides")


@needs_corpus
@pytest.mark.parametrize(
    ("name", "by", "tag", "attribute"),
    [
        ("mzid/1.1/MPC_example_Multiple_search_engines.mzid", "engine", "List", "id"),
        ("pairs/xifdr_ecoli_dsso/mgf_ecoli_dsso.mzid", "run", "Result", "spectraData_ref"),
    ],
)
def test_lists_and_runs_of_one_file(name, by, tag, attribute):
    root, sides = plain_xml.tree(name), {}
    peptides, evidence = plain_xml.by_id(root, "Peptide"), plain_xml.by_id(root, "PeptideEvidence")
    for part in root.iter(f"SpectrumIdentification{tag}"):
        for item in part.iter("SpectrumIdentificationItem"):
            found = (
                evidence[ref.get("peptideEvidence_ref")] for ref in item.iter("PeptideEvidenceRef")
            )
            if item.get("rank") == "1" and any(one.get("isDecoy") != "true" for one in found):
                sequence = peptides[item.get("peptide_ref")].findtext("PeptideSequence")
                sides.setdefault(part.get(attribute), set()).add(sequence)
    first, second = sides.values()
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        counts = results.report("compare", by=by, passing=True).data["peptides"]
    assert counts["both"] == len(first & second)
    assert {counts["only_a"], counts["only_b"]} == {len(first - second), len(second - first)}


def test_every_combination_of_four_sides_is_counted(search, tmp_path):
    """Peptide n is in the sides whose bits are set in n, and each has one protein."""
    numbers = [*range(1, 16), 21, 31, 47]
    results = search(
        *(
            [Hit(n, sequence_of(n), f"P{n % 16}", 1e-9) for n in numbers if n >> side & 1]
            for side in range(4)
        ),
        runs=[f"{name}.mgf" for name in "wxyz"],
    )
    report = results.report("compare", passing=True)
    found = {
        row["found_in"]: (row["peptides"], row["proteins"]) for row in report.data["combinations"]
    }
    assert (len(found), found.pop("all"), found.pop("a+c")) == (15, (3, 1), (2, 1))
    assert set(found.values()) == {(1, 1)} and {"only d", "a+b+d"} < found.keys()
    assert (report.data["d"]["peptides"], report.data["spectra"]["agree"]) == (10, 0)
    assert all(f"search{side}.mzid" in report.text for side in range(4))
    row = results.table("compared_peptides", f"sequence = '{sequence_of(13)}'").to_pylist()[0]
    assert [row[name] for name in ("found_in", "sides", "psms_b", "psms_d")] == ["a+c+d", 3, 0, 1]
    chosen = results.report("compare", passing=True, side=["4", "search0", "2"]).data
    assert (chosen["a"]["name"], chosen["peptides"]["only_a"]) == ("search3.mzid", 2)


def test_three_engines_disagree_unless_all_that_matched_agree(search):
    peptides = (["AAAK", "CCCK", "LLLK"], ["AAAK", "CCCK", "LILK"], ["AAAK", "DDDK"])
    results = search(
        *([Hit(n, one, "P", 1e-9, exp_mz=500) for n, one in enumerate(own)] for own in peptides)
    )
    assert results.report("compare").data["spectra"] == {"agree": 1, "disagree": 2}
    columns = ["peptide_a", "peptide_c", "differ_in", "identified_in"]
    assert [
        [*row.values()] for row in results.table("disagreements", None, columns).to_pylist()
    ] == [
        ["CCCK", "DDDK", "sequence", "all"],
        ["LLLK", None, "I or L", "a+b"],
    ]


@pytest.mark.parametrize(
    ("ids", "titles"),
    [
        pytest.param(("scan={scan}", "index={n}"), (None, None), marks=pytest.mark.exhaustive),
        (("scan={scan}", "index={n}"), ("Cmpd {n}, +MSn", " Cmpd%20{n}%2c%20%2bMSn")),
        pytest.param(
            ("scan={scan}", "query={n}"),
            (None, "run.{scan}.{scan}.2"),
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_spectra_are_paired_however_the_engines_name_them(tmp_path, ids, titles):
    peptides = [sequence_of(n) for n in range(4)]
    scans = [Scan(400 + 50 * n, ladder(one), scan=7 * n + 3) for n, one in enumerate(peptides)]
    if not any(titles):
        (tmp_path / "run.mgf").write_bytes(mgf(scans))
    for side, (id, title) in enumerate(zip(ids, titles, strict=True)):
        builder = Builder(f"engine{side}")
        builder.add_protein("P")
        builder.add_protein("DECOY_P", is_decoy=True)
        for n, peptide in enumerate(peptides):
            names = {"n": n, "scan": 7 * n + 3}
            details = {
                "exp_mz": 400 + 50 * n,
                "proteins": ["DECOY_" * (n == 3) + "P"],
                "scores": {"MS:1001171": 90 - n},
                "title": title and title.format(**names),
            }
            builder.add_psm("run.mgf", id.format(**names), peptide, charge=2, **details)
        builder.save(tmp_path / f"{side}.mzid")
    with mzidtui.open(tmp_path / "0.mzid", tmp_path / "1.mzid", jobs=1) as results:
        assert results.report("compare", passing=True).data["spectra"] == {
            "agree": 3,
            "disagree": 0,
        }
        if not any(titles):
            assert results.combine().steps[-1].counts["agreement"] == {"12": 4}
