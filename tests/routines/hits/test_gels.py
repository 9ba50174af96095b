"""The manifest, and what rests on it: lists of hits, the spot map and mzData."""

import base64
import csv
import struct

import pytest
from lxml import etree
from textual.pilot import Pilot

import mzidtui
from mzidtui.charts.spot_map import MappedSpot, SpotMap, map_cells
from mzidtui.routines.hits.manifest import read_manifest
from mzidtui.support.errors import InputError, UsageError
from screenshots.driving import driving
from tests.corpus import CORPUS, needs_corpus
from tests.routines.hits.gels import CHOICES, MANIFEST, write_gels


@pytest.fixture(scope="module")
def gels(tmp_path_factory):
    search, manifest = write_gels(tmp_path_factory.mktemp("gels"))
    with mzidtui.open(search) as results:
        yield results, {"spots": manifest, **CHOICES}


def listed(gels, *names, **options):
    text = gels[0].report("hits", **gels[1], **options).text
    rows = csv.DictReader(text.splitlines(), delimiter="\t")
    return [" ".join(row[name] for name in names) for row in rows if row["Row"] == "protein"]


def test_hits_are_listed_by_any_column_and_gels_stay_apart(gels):
    by_gel = listed(gels, "Gel", "Spot ID", "Protein Id", by="gel")
    assert by_gel == ["G1 1 <ONE>", "G1 1 WEAK", "G1 2 TWO", "G2 1 <ONE>"]
    assert listed(gels, "Plate", "Well", by="plate") == ["p1 A1", "p1 A3", "p2 A1", "p2 A1"]
    assert listed(gels, "Project", "X", "Y", where="sample = 'mutant'") == ["yeast 11 21"]
    # The spot that was not picked gave decoys no chance.
    assert gels[0].report("hits", **gels[1]).data["possible_decoy_hits"] == 4 * 50
    with pytest.raises(UsageError, match="No spot has a gel"):
        gels[0].report("hits", by="gel")


def test_the_figure_has_each_spot_of_one_gel_at_its_place(gels, tmp_path):
    results, options = gels
    with pytest.raises(UsageError, match=r"There are 2 gels\. Give --gel one of: G1, G2"):
        results.report("spot-map", **options, output=tmp_path / "map.svg")
    results.report("spot-map", **options, gel="g1", output=tmp_path / "map.svg")
    root = etree.parse(tmp_path / "map.svg")
    marks = {
        title.text: tuple(map(float, title.getparent().get("transform")[10:-1].split()))
        for title in root.iterfind("{*}g/{*}title")
    }
    assert sorted(marks) == [
        "Spot 1: <ONE> [bold]& (accepted)",
        "Spot 2: TWO [bold]& (not accepted)",
        "Spot 3: no hit",
        "Spot 4: no results",
    ]
    one, two, three, _ = (marks[name] for name in sorted(marks))
    scale = (two[0] - one[0]) / 80
    assert three == pytest.approx((one[0] + 40 * scale, one[1] + 59.5 * scale), abs=1)
    assert {"1: <ONE>", "2: TWO"} < {text.text for text in root.iter("{*}text")}


def test_labels_never_cover_a_spot_at_any_size():
    spots = [MappedSpot(n, "s", n % 7, n // 7, "accepted", "P" * (n % 30), "") for n in range(49)]
    for width, height in [(0, 0), (5, 3), (20, 4), (78, 12), (160, 40)]:
        cells, keys = map_cells(SpotMap("G", tuple(spots)), width, height, current=3)
        lines = cells.text().plain.split("\n")
        assert all(lines[row][column] == "●" for column, row in keys)
    assert len(keys) == 49


@pytest.fixture(scope="module")
def exported(gels):
    results, options = gels
    path = results.paths[0].with_name("G1.mzData")
    results.report("mzdata", spots=options["spots"], gel="G1", output=path)
    return etree.parse(path)


def test_mzdata_has_the_gels_spectra_and_their_origin(exported):
    def values(element):
        found = element.iter("cvParam", "userParam")
        return {one.get("accession", one.get("name")): one.get("value") for one in found}

    spectra = exported.findall(".//spectrum")
    assert [one.get("id") for one in spectra] == list("1234")
    assert exported.find("spectrumList").get("count") == "4"
    assert [values(one)["spot"] for one in spectra] == list("1123")
    second = values(spectra[1])
    names = ("plate", "well", "PSI:1000039", "PSI:1000041", "PSI:1000042")
    assert [second[name] for name in names] == ["p2", "A1", "60.0", "1", "77.0"]
    assert float(second["PSI:1000040"]) == pytest.approx(431.2613, abs=1e-4)
    arrays = [struct.unpack("<2d", base64.b64decode(d.text)) for d in spectra[1].iter("data")]
    assert arrays == [(100.123456789, 200), (5, 60)]


@needs_corpus
def test_mzdata_is_valid(exported):
    etree.XMLSchema(file=str(CORPUS / "reference/mzData_1_05.xsd")).assertValid(exported)


def test_a_manifest_from_a_spreadsheet_reads_alike(tmp_path):
    (tmp_path / "a.csv").write_text(MANIFEST.replace(",11,", ",1100,"))
    typed = MANIFEST.replace(",", ";").replace(".", ",").replace("G1;3", "g1\xa0;3,0")
    typed = typed.replace(";11;", ";1.100;")
    (tmp_path / "b.csv").write_text(typed.replace("\n", "\r\n"), "utf-16")
    assert read_manifest(tmp_path / "b.csv") == read_manifest(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("spot,well,x\n1,A1,2\n", "only one of x and y"),
        ("spot,well,x,y\n1,A1,2,\n", "line 2: give both x and y"),
        ("spot,well,x,y\n1,A1,2,top\n", "line 2: y must be a plain number"),
        ("spot;well;x;y\n1;A1;1,234;5\n", "decimals or thousands"),
        ("spot,well,x,y\n1,A1,2,3\n1,A2,4,5\n", "lines 2 and 3: spot 1 has two positions"),
        ("gel,spot,well\nG,1,A1\n,2,A2\n", "line 3 has no gel"),
        ("spot,well,Spot\n1,A1,2\n", "two columns for spot"),
        ("spot,well\n", "no spots"),
        ("<?xml version='1.0'?><log/>", "is XML, such as a spot picker's log"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_cause(tmp_path, content, message):
    (tmp_path / "spots.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_manifest(tmp_path / "spots.csv")


async def test_the_map_on_screen_leads_to_a_spots_hits(gels):
    results, options = gels
    async with driving(results.paths) as driver:
        driver.app.workspace.outcomes["hits"] = results.report("hits", **options)
        await driver.app.action_pane("hits")
        await driver.press("down")
        await driver.press("m")
        assert "Gel G1  ● 1 accepted  o 1 not accepted  × 1 no hit" in driver.text()
        assert "●<ONE>" in driver.text()
        await driver.press("enter")
        assert driver.pane.table.count == 2
        assert "Hits of spot 1" in driver.text()
        await driver.press("escape")
        await Pilot(driver.app).click(driver.pane.gel, offset=(driver.pane.gel.size.width - 2, 1))
        await driver.settle()
        await driver.press("enter")
        assert "Hits of spot 2" in driver.text()
