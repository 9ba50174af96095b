import csv
import gzip
import hashlib
import json
import re
import shutil
import zipfile

import pytest
from pyteomics import mgf, mzid

from mzidtui.cli.main import run
from mzidtui.commands.demo.command import demo_files
from mzidtui.commands.submission import placing
from tests.commands.sage_folder import SAMPLES, SETTINGS, write_sage_folder
from tests.peer_vocabulary import psi_ms

LINE = "submission search/results.sage.tsv --spectra peaks --raw raw -o out --json"


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return write_sage_folder(tmp_path_factory.mktemp("sage"), demo_files()[0].parent, 400)


@pytest.fixture
def folder(simulated, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(simulated, tmp_path / "facility"))
    return tmp_path / "facility"


@pytest.fixture
def submit(folder, capsys):
    def status_and_text(more="", line=LINE):
        status = run([*line.split(), *more.split()])
        return status, "".join(capsys.readouterr())

    return status_and_text


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_a_sage_folder_becomes_ready_in_one_command(folder, submit):
    status, text = submit("--samples samples.tsv")
    assert status == 0
    assert json.JSONDecoder().raw_decode(text)[0]["findings"] == []
    out = folder / "out"

    spectra = {path.name: list(mgf.MGF(str(path))) for path in out.glob("*.mgf")}
    searched = {row["scannr"]: row for row in rows_of("search/results.sage.tsv")}
    with mzid.MzIdentML(
        str(out / "results.mzid"), cv=psi_ms(), retrieve_refs=False, use_index=False
    ) as reader:
        results = list(reader)
    assert len(results) == len(searched)
    runs = re.findall(
        r'<SpectraData location="(\S+)" id="(\w+)"', (out / "results.mzid").read_text()
    )
    passing = 0
    for result in results:
        name = next(name for name, id in runs if id == result["spectraData_ref"])
        spectrum = spectra[name][int(result["spectrumID"].removeprefix("index="))]
        (psm,) = result["SpectrumIdentificationItem"]
        row = searched.pop(spectrum["params"]["title"])
        assert float(row["hyperscore"]) in psm.values() and row["filename"] == name
        passing += psm["passThreshold"]
    assert 100 <= passing < len(results)

    listed = {row["file"]: row for row in rows_of(out / "files.tsv")}
    assert {name: row["category"] for name, row in listed.items()} == {
        "results.mzid": "RESULT",
        "results.json": "OTHER",
        "sdrf.tsv": "OTHER",
        "simulated.fasta": "FASTA",
        **{
            f"simulated_{n}.{end}": kind
            for n in "12"
            for end, kind in (("mgf", "PEAK"), ("raw", "RAW"))
        },
    }
    assert listed["simulated_2.mgf"]["related"] == "simulated_2.raw"
    sums = dict(line.split("\t") for line in (out / "checksum.txt").read_text().splitlines())
    others = (path for path in out.iterdir() if path.name != "checksum.txt")
    assert sums == {path.name: hashlib.sha1(path.read_bytes()).hexdigest() for path in others}

    row = next(row for row in rows_of(out / "sdrf.tsv") if row["source name"] == "treated")
    assert row["comment[data file]"] == "simulated_2.raw"
    assert row["comment[cleavage agent details]"] == "NT=Trypsin;AC=MS:1001251"
    assert row["comment[fragment mass tolerance]"] == "0.02 Da"
    assert row["characteristics[organism part]"] == "not available"
    for name in ("results.mzid", "sdrf.tsv", "files.tsv", "checksum.txt"):
        assert not re.search(f"alice|{folder.parent}|/tmp/", (out / name).read_text())


@pytest.mark.exhaustive
def test_what_is_missing_is_listed_and_the_users_edits_are_kept(folder, submit):
    (folder / "search/results.json").rename(folder / "search/settings.old")
    (folder / "raw/simulated_2.raw").rename(folder / "simulated_2.raw")
    status, text = submit()
    assert status == 1
    for lack in (
        "the enzyme",
        "the precursor tolerance",
        "the database",
        "characteristics[organism]",
    ):
        assert f"Supply {lack}" in text
    assert "A run has no raw file: simulated_2.mgf" in text
    assert submit()[0] == 2

    (folder / "simulated_2.raw").rename(folder / "raw/simulated_2.raw")
    assert submit("--force --settings search/settings.old")[0] == 1
    described = folder / "out/sdrf.tsv"
    described.write_text(edited := described.read_text().replace("not available", "1"))
    assert "A checksum is wrong: sdrf.tsv" in submit(line="check out --json")[1]
    for _ in range(2):
        assert submit("--force --settings search/settings.old")[0] == 0
        assert described.read_text() == edited


@pytest.mark.exhaustive
def test_other_kinds_of_files(folder, submit, monkeypatch):
    """Packed peaks, a run that is a folder, a Sciex pair under another name, and six labels."""
    peaks = folder / "peaks/simulated_1.mgf"
    peaks.with_suffix(".mgf.gz").write_bytes(packed := gzip.compress(peaks.read_bytes()))
    peaks.unlink()
    shutil.rmtree(raw := folder / "raw")
    (raw / "simulated_1.d").mkdir(parents=True)
    for name in ("simulated_1.d/analysis.tdf", "other.wiff", "other.wiff.scan"):
        (raw / name).write_text(name)
    (folder / "search/results.json").write_text(json.dumps(SETTINGS | {"quant": {"tmt": "Tmt6"}}))
    ends = ("\tcomment[data file]", "\t", "\tother.wiff")
    lines = map("".join, zip(SAMPLES.splitlines(), ends, strict=True))
    (folder / "samples.tsv").write_text("\n".join(lines))
    monkeypatch.setattr(placing, "_LINKED_FROM_BYTES", 400_000)

    assert submit("--samples samples.tsv")[0] == 0
    out = folder / "out"
    assert (out / "simulated_1.mgf.gz").read_bytes() == packed
    assert (out / "simulated_2.mgf").samefile(folder / "peaks/simulated_2.mgf")
    assert (out / "other.wiff.scan").exists()
    assert zipfile.ZipFile(out / "simulated_1.d.zip").namelist() == ["simulated_1.d/analysis.tdf"]
    found = {
        (row["comment[data file]"], row["comment[label]"]) for row in rows_of(out / "sdrf.tsv")
    }
    files = ("simulated_1.d.zip", "other.wiff")
    assert found == {(file, f"TMT{mass}") for file in files for mass in range(126, 132)}


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("simulated_2", "simulated_3"), "line 3: the results have no run 'simulated_3'"),
        (("simulated_2", "SIMULATED_1.raw"), "line 3: SIMULATED_1.raw is already on line 2"),
        (("run\t", "number\t"), "no row of headings with `run`"),
    ],
)
def test_a_bad_table_of_samples_is_refused_before_anything_is_written(
    folder, submit, change, message
):
    (folder / "samples.tsv").write_text(SAMPLES.replace(*change))
    status, text = submit("--samples samples.tsv")
    assert (status, message in text, (folder / "out").exists()) == (2, True, False)
