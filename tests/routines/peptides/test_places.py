"""Peptides in their proteins, on a search small enough to work out by hand."""

import csv
from collections import Counter
from xml.etree import ElementTree

import pyarrow as pa
import pytest
from pyteomics import mass

import mzidtui
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.quality import peptide_ends
from screenshots import special_searches as made
from screenshots.driving import driving

PROTEINS = {
    "A1": "GGGGKAASPTLEKGGGG",
    "B2": "MCDEFGHIKAASPTLEKLLSPRVVKWWSPQEND",
}
PSMS = [  # run, peptide, proteins
    ("one", "AAS[Phospho]PTLEK", "A1 B2"),
    ("two", "AAS[Phospho]PT[Phospho]LEK", "A1 B2"),
    ("two", "LLS[Phospho]PRVVK", "B2"),
    ("one", "C[Carbamidomethyl]DEFGHIK", "B2"),
    ("one", "WSPQEND", "B2"),
]
PLACE = ["length", "missed_cleavages", "specificity", "start", "stop", "pre", "post"]


def rows(table):
    return [tuple(row.values()) for row in table.to_pylist()]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    search = mzidtui.Builder(
        "engine",
        enzyme="Trypsin",
        fixed_mods=["Carbamidomethyl (C)"],
        variable_mods=["Phospho (STY)"],
    )
    for name, sequence in PROTEINS.items():
        search.add_protein(name, sequence=sequence, description=f"Protein GN=g{name}")
    for scan, (run, peptide, proteins) in enumerate(PSMS):
        search.add_psm(
            f"{run}.mgf",
            f"index={scan}",
            peptide,
            charge=2,
            exp_mz=500,
            proteins=proteins.split(),
            scores={"Mascot:score": 50 - scan, "PSM-level q-value": (scan + 1) / 1000},
        )
    path = tmp_path_factory.mktemp("places") / "phospho.mzid"
    search.save(path)
    return path


@pytest.fixture(scope="module")
def data(path):
    with mzidtui.open(path) as results:
        yield results


@pytest.fixture(scope="module")
def frame():
    """No positions, and a named column for the peptide."""
    columns = {"Folge": ["AAS[Phospho]PTLEK"], "scan": [7], "charge": [2], "protein": ["A1"]}
    with mzidtui.open(pa.table(columns), table_column={"peptide": "Folge"}) as results:
        yield results


def test_a_psm_is_placed_in_its_first_protein_until_it_has_a_group(data):
    assert rows(data.table("psms", columns=PLACE, sort="-score"))[1:] == [
        (8, 0, "full", 6, 13, "K", "G"),
        (8, 1, "full", 18, 25, "K", "W"),
        (8, 0, "full", 2, 9, "M", "A"),
        (7, 0, "semi", 27, 33, "W", "-"),
    ]
    grouped = data.filter()
    [(group,)] = rows(grouped.table("groups", "accession = 'B2'", ["id"]))
    shared = grouped.table("psms", f"group = '{group}' and start = 10", ["post", "file"])
    assert rows(shared) == [("L", "phospho.mzid")] * 2


def test_late_columns_sort_and_answer_queries_but_hold_no_words(data):
    assert data.table("psms", sort="-start")["sequence"][0].as_py() == "WSPQEND"
    assert rows(data.sql("SELECT sum(missed_cleavages), max(stop) FROM psms")) == [(1, 33)]
    assert "specificity" in data.sql("FROM psms").column_names
    assert len(data.table("psms", "phospho")) == 3
    assert "start" not in data.view("psms").page(0, 1)[0]
    assert "sequence" not in data.table("proteins").column_names
    assert dict(rows(data.table("proteins", columns=["accession", "sequence"]))) == PROTEINS


@pytest.mark.exhaustive
def test_an_export_read_back_never_takes_a_place_for_the_wrong_protein(data):
    with mzidtui.open(data.filter().table("psms")) as again:
        found = rows(again.table("evidence", "start is not null"))
        assert len(found) == 3
        assert all(
            PROTEINS[name][start - 1 : stop] == text for text, name, start, stop, *_ in found
        )
        assert "length (2)" not in again.table("psms").column_names


def test_evidence_and_modifications(data):
    assert rows(data.table("evidence", "sequence = 'AASPTLEK'")) == [
        ("AASPTLEK", "A1", 6, 13, "K", "G", False),
        ("AASPTLEK", "B2", 10, 17, "K", "L", False),
    ]
    found = data.table("modifications", columns=["name", "location", "residue", "is_fixed"])
    assert Counter(rows(found)) == {
        ("Phospho", 3, "S", False): 3,
        ("Phospho", 5, "T", False): 1,
        ("Carbamidomethyl", 1, "C", True): 1,
    }


def test_sites_by_run(data):
    names = ["gene", "position", "q_value", "multiplicity", "psms one.mgf", "psms two.mgf"]
    assert rows(data.table("site_runs", "accession = 'B2'", names)) == [
        ("gB2", 12, 0.001, 1, 1, 1),
        ("gB2", 14, 0.002, 2, 0, 1),
        ("gB2", 20, 0.003, 1, 0, 1),
    ]


def test_motifs_count_each_sequence_once(data, tmp_path):
    def shares(**options):
        return {one["position"]: one["shares"] for one in data.motif(**options)["positions"]}

    assert shares()[0] == pytest.approx({"S": 3 / 5, "T": 2 / 5})
    assert shares(modification="phospho at s")[1] == {"P": 1}
    assert shares(length=8)[8] == {"K": 1}
    assert shares(length=8)[3] == pytest.approx({"S": 2 / 3, "E": 1 / 3})
    assert rows(data.table("motif", "length = 7 and position = 1", ["residue"])) == [("W",)]
    data.motif(length=7, output=tmp_path / "logo.svg")
    drawn = ElementTree.parse(tmp_path / "logo.svg").iterfind(".//*[@transform]")
    assert "".join(letter.text for letter in drawn) == "WSPQEND"
    with pytest.raises(mzidtui.UsageError, match="Motifs: Phospho, Phospho at S"):
        data.motif(modification="Acetyl")


def test_fasta_holds_distinct_peptides_or_proteins(data, tmp_path):
    data.export(where="sequence like 'AAS%'", output=tmp_path / "peptides.fasta")
    assert (tmp_path / "peptides.fasta").read_text() == ">AASPTLEK A1;B2\nAASPTLEK\n"
    data.export(table="proteins", where="length < 20", output=tmp_path / "proteins.fasta")
    assert (tmp_path / "proteins.fasta").read_text() == f">A1 Protein GN=gA1\n{PROTEINS['A1']}\n"


def test_what_needs_a_fasta_file_says_so(frame, tmp_path):
    attempts = [
        {"table": "sites"},
        {"table": "site_runs"},
        {"where": "start = 1"},
        {"table": "proteins", "output": tmp_path / "x.fasta"},
    ]
    for options in attempts:
        with pytest.raises(mzidtui.UsageError, match="--fasta"):
            frame.export(**options)
    assert not list(tmp_path.iterdir())
    (tmp_path / "db.fasta").write_text(f">A1\n{PROTEINS['A1']}\n")
    assert rows(frame.fasta(tmp_path / "db.fasta").table("sites", columns=["position"])) == [(8,)]


def test_a_frame_shows_itself_and_a_wrong_one_is_refused(frame):
    assert "<td>AAS[Phospho]PTLEK</td>" in frame._repr_html_()
    with pytest.raises(mzidtui.UsageError, match=r"^DataFrame: which column names the peptide"):
        mzidtui.open(pa.table({"scan": [1]}))
    with pytest.raises(mzidtui.UsageError, match="not list"):
        mzidtui.open([1])


def test_sites_are_localised_from_the_peaks(tmp_path):
    sequence, phosphate = "AGSLTEVYK", 79.96633

    def fragments(site, bonds):
        for bond in bonds:
            yield mass.fast_mass(sequence[:bond], "b", 1) + phosphate * (site <= bond)
            yield mass.fast_mass(sequence[bond:], "y", 1) + phosphate * (site > bond)

    # The engine says T5 each time. No fragment of the last spectrum tells S3 from T5.
    spectra = [fragments(5, range(1, 9)), fragments(3, range(1, 9)), fragments(5, (2, 5, 6, 7))]
    mz = mass_to_mz(peptide_mass(sequence, [phosphate]), 2)
    (tmp_path / "run.mgf").write_text(
        "".join(
            f"BEGIN IONS\nSCANS={scan}\nPEPMASS={mz}\nCHARGE=2+\n"
            + "".join(f"{peak} 100\n" for peak in sorted(peaks))
            + "END IONS\n"
            for scan, peaks in enumerate(spectra, 1)
        )
    )
    columns = {"peptide": ["AGSLT[Phospho]EVYK/2"] * 3, "scan": [1, 2, 3], "run": ["run.mgf"] * 3}
    with mzidtui.open(pa.table(columns), spectra=tmp_path / "run.mgf") as data:
        names = ["status", "site_score", "alternatives", "score_type"]
        assert rows(data.table("localisations", columns=names, tolerance="10ppm")) == [
            ("localised", 1, None, "mzidtui:site probability"),
            ("contradicted", 0, "S3;Y8", "mzidtui:site probability"),
            ("ambiguous", 0.5, "S3", "mzidtui:site probability"),
        ]


@pytest.mark.exhaustive
def test_xiview_positions_agree_with_each_other_and_with_the_links(tmp_path):
    with mzidtui.open(*made.cross_links(tmp_path)) as data:
        data.export(table="xiview", output=tmp_path / "links.csv")
        links = data.table("crosslinks").to_pylist()
        assert not any(data.table("xiview", passing=True)["Decoy2"].to_pylist())
    with open(tmp_path / "links.csv") as file:
        written = list(csv.DictReader(file))
    assert len(written) == len(links) == 120
    for row, link in zip(written, links, strict=True):
        for number, letter in ("1a", "2b"):
            assert row[f"Protein{number}"] == link[f"protein_{letter}"]
            assert row[f"AbsPos{number}"] == link[f"site_{letter}"]
            inside = int(row[f"LinkPos{number}"])
            assert int(row[f"PepPos{number}"]) + inside - 1 == int(row[f"AbsPos{number}"])
            assert row[f"PepSeq{number}"][inside - 1] == "K"


@pytest.mark.exhaustive
async def test_the_app_fetches_a_late_column_when_it_is_used_and_draws_a_motif(path):
    async with driving([path]) as driver:
        await driver.press("3")
        table = driver.pane.table
        assert "start" not in table.columns.shown
        await driver.filter("missed_cleavages = 1")
        assert (table.count, table.row["missed_cleavages"]) == (1, 1)
        await driver.press("c", "a", "enter")
        assert table.row["start"] == 18
        await driver.command("motif")
        await driver.press("enter")
        assert "Phospho: 5 distinct sequences" in driver.text()


def test_stats_chart_the_ends_of_peptides(data):
    def bars(chart):
        heights = map(sum, map(chart.heights, range(chart.bar_count)))
        return {name: n for name, n in zip(chart.categories, heights, strict=True) if n}

    assert bars(peptide_ends.specificity(data, "")) == {"full": 4, "semi": 1}
    assert bars(peptide_ends.first_residues(data, "length = 8")) == {"A": 2, "C": 1, "L": 1}
    assert bars(peptide_ends.last_residues(data, "")) == {"K": 4, "D": 1}
