import json
import sys

import pytest
from pyteomics import mgf

import mzidtui
from mzidtui.cli.main import run
from tests.spectra import samples
from tests.spectra.samples import experiment, ion_mz, ladder


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return experiment(tmp_path_factory.mktemp("search"))


@pytest.fixture
def command(capsys):
    def call(*words):
        status = run([str(word) for word in words])
        return status, *capsys.readouterr()

    return call


def test_spectrum_as_json(search, command):
    words = ("spectrum", search, "psm0", "--tolerance", "20ppm", "--ions", "y", "--json")
    data = json.loads(command(*words)[1])
    assert (data["title"], data["precursor_mz"]) == ("first", 582.319)
    assert data["mz"] == ladder("LVNELTEFAK")
    assert [ion["label"] for ion in data["annotations"]] == [f"y{n}" for n in range(1, 10)]
    assert data["annotations"][6]["theoretical_mz"] == pytest.approx(ion_mz("LVNELTEFAK", "y", 7))
    assert abs(data["annotations"][6]["error_ppm"]) < 0.01
    assert data["usi"] == "mzspec:USI000000:run:scan:11:LVNELTEFAK/2"
    assert data["link"]["status"] == "confirmed"


@pytest.mark.parametrize("site", [-1, 99])
def test_a_modification_outside_its_peptide_is_put_on_no_residue(tmp_path, command, site):
    (tmp_path / "run.mgf").write_bytes(samples.mgf([samples.Scan(450.2, ladder("ASGTLEK"))]))
    (tmp_path / "s.mzid").write_bytes(
        samples.mzid([samples.Hit("index=0", "ASGTLEK", 450.2, site=site)])
    )
    _, output, errors = command("spectrum", tmp_path / "s.mzid", "psm0")
    assert "100% explained" in output
    assert "Phospho has no site" in errors


def test_spectrum_prints_a_plot_of_a_psm_or_a_spectrum(search, command):
    assert "9/9 bonds" in command("spectrum", search, "psm0")[1]
    assert "unidentified" in command("spectrum", search, "scan=14")[1]
    assert "file's own ions" in command("spectrum", search, "psm0", "--recorded")[1]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["nope"], "no PSM 'nope'"),
        (["psm0", "--tolerance", "20"], "20ppm"),
        (["psm0", "--max-charge", "0"], "from 1 to"),
        (["psm0", "--mz-range", "9-1"], "200-900"),
        (["psm0", "-o", "plot.gif"], ".svg"),
    ],
)
def test_wrong_usage_is_explained(search, command, words, said):
    status, output, errors = command("spectrum", search, *words)
    assert (status, output) == (2, "")
    assert said in errors


def test_recorded_ions_stand_in_for_a_missing_peak_file(tmp_path, command):
    search = experiment(tmp_path, peaks=False)
    _, output, errors = command("spectrum", search, "psm0", "--json")
    data = json.loads(output)
    assert [ion["label"] for ion in data["annotations"]] == ["y1", "y2"]
    assert (data["intensity"], data["explained_intensity"]) == ([5, 9], None)
    assert "run.mgf was not found" in errors
    status, _, errors = command("spectrum", search, "psm3")
    assert status == 2
    assert "--spectra" in errors


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<svg"), ("a.pdf", b"%PDF"), ("a.png", b"\x89PNG")]
)
def test_figures_follow_their_extension(search, command, tmp_path, name, start):
    if name != "a.svg":
        pytest.importorskip("vl_convert")
    words = ("spectrum", search, "psm1", "--mirror", "psm2", "-o", tmp_path / name)
    assert command(*words)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert command(*words)[0] == 2


def test_the_extra_is_named_when_it_is_missing(search, command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    assert "mzidtui[figures]" in command("spectrum", search, "psm0", "-o", tmp_path / "a.pdf")[2]


def test_figures_of_a_selection(search, command, tmp_path):
    words = ("figures", search, "--where", "rank = 1", "-o", tmp_path / "out")
    assert command(*words)[0] == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        *("psm0.svg", "psm1.svg", "psm3.svg")
    ]
    assert "ambiguous" in (tmp_path / "out/psm1.svg").read_text()
    assert "--force" in command(*words)[2]


def test_ids_cannot_leave_the_folder_or_collide(tmp_path, command):
    search = experiment(tmp_path)
    text = search.read_text().replace('"psm0"', '"../PSM1"').replace('"psm2"', '"psm1"')
    search.write_text(text)
    command("figures", search, "-o", tmp_path / "out")
    assert len(list((tmp_path / "out").glob("*.svg"))) == 4


def test_the_ions_table_agrees_with_spectrum(search, command):
    settings = ("--tolerance", "0.6Da", "--ions", "aby", "--losses", "all")
    expected = json.loads(command("spectrum", search, "psm1", "--json", *settings)[1])
    selection = ("--where", "id = 'psm1'", "--columns", "label,mz")
    output = command("export", search, "--table", "ions", *selection, *settings)[1]
    rows = [line.split("\t") for line in output.splitlines()[1:]]
    assert [(label, float(mz)) for label, mz in rows] == [
        (ion["label"], ion["mz"]) for ion in expected["annotations"]
    ]


@pytest.mark.parametrize(
    ("where", "note"),
    [
        ("ion = 'y'", "Skipped 1 of 4 PSMs"),
        ("id = 'psm1' or number = 2", "Skipped 1 of 4 PSMs"),
        ("id in ('psm0', 'psm3') and loss is null and not is_decoy", "Skipped 1 of 2 PSMs"),
        ("sequence like 'ASG%' and error_ppm < 5", ""),
        ("y2", "Skipped 1 of 4 PSMs"),
    ],
)
def test_ions_annotates_only_what_can_match_and_counts_what_it_lacks(
    tmp_path, command, caplog, where, note
):
    search, peaks = experiment(tmp_path), tmp_path / "run.mgf"
    peaks.write_bytes(b"BEGIN IONS".join(peaks.read_bytes().split(b"BEGIN IONS")[:3]))
    words = ("--table", "ions", "--where", where, "--columns", "id,label")
    _, output, errors = command("export", search, *words)
    assert note in errors if note else "Skipped" not in errors
    with mzidtui.open(search) as results:
        whole = results.view("ions", where).arrow(["id", "label"]).to_pylist()
        assert results.table("ions", where, ["id", "label"]).to_pylist() == whole != []
    assert note in caplog.text if note else "Skipped" not in caplog.text
    assert output.splitlines()[1:] == [f"{row['id']}\t{row['label']}" for row in whole]


def test_selected_spectra_export_as_mgf_once_each(search, command, tmp_path):
    command("mgf", search, "--where", "ASGTLEK", "-o", tmp_path / "a.mgf")
    with mgf.MGF(str(tmp_path / "a.mgf")) as reader:
        (spectrum,) = reader
    assert spectrum["m/z array"].tolist() == ladder("ASGTLEK", 2)
    assert (spectrum["params"]["title"], spectrum["params"]["charge"]) == ("second", [2])
    command("mgf", search, "--table", "scans", "--where", "psms = 0", "-o", tmp_path / "b.mgf")
    assert (tmp_path / "b.mgf").read_text().count("TITLE=unidentified") == 1


def test_mgf_tells_spectra_of_one_id_apart_and_writes_no_survey_scan(tmp_path, command):
    scans = [samples.Scan(None), samples.Scan(400.2, scan=7), samples.Scan(500.3, scan=8)]
    (tmp_path / "run.mzML").write_bytes(samples.mzml(scans))
    hits = [
        samples.Hit("query=0", "PEK", s.precursor, f"run.{s.scan}.{s.scan}.2") for s in scans[1:]
    ]
    (tmp_path / "s.mzid").write_bytes(samples.mzid(hits))
    for table, left_out in (("psms", 0), ("scans", 1)):
        words = ("--table", table, "-o", tmp_path / f"{table}.mgf", "--json")
        status, output, _ = command("mgf", tmp_path / "s.mzid", *words)
        assert (status, json.loads(output)) == (0, {"written": 2, "left_out": left_out})


def test_the_peak_file_is_never_replaced(search, command):
    peaks = search.with_name("run.mgf")
    before = peaks.read_bytes()
    assert "is an input" in command("mgf", search, "-o", peaks, "--force")[2]
    assert peaks.read_bytes() == before


def test_a_corrupt_spectrum_is_left_out_and_reported(tmp_path, command):
    search, peaks = experiment(tmp_path), tmp_path / "run.mgf"
    peaks.write_text(peaks.read_text().replace("SCANS=13", "garbage"))
    assert "is damaged" in command("spectrum", search, "psm3")[2]
    status, output, _ = command("mgf", search, "-o", tmp_path / "a.mgf", "--json")
    assert (status, json.loads(output)) == (1, {"written": 2, "left_out": 1})
    with mzidtui.open(search) as results:
        assert results.table("psms", columns=["peaks"])["peaks"].to_pylist() == [18, 12, 12, None]


def test_scans_lists_unidentified_spectra_too(search):
    with mzidtui.open(search) as results:
        scans = results.table("scans", columns=["scan", "psms", "identified"]).to_pydict()
        times = results.table("chromatograms", where="TIC")["rt_seconds"].to_pylist()
    assert scans == {
        "scan": [11, 12, 13, 14],
        "psms": [1, 2, 1, 0],
        "identified": [True, True, True, False],
    }
    assert times == [60, 120, 180, 240]


def test_a_peak_file_opens_alone(search, command):
    peaks = search.with_name("run.mgf")
    assert json.loads(command("info", peaks, "--json")[1])["spectra"] == 4
    assert json.loads(command("spectrum", peaks, "index=2", "--json")[1])["title"] == "third"
