"""Thermo raw files against the mzML of the same runs."""

import gzip
import json
import shutil
import sys

import pytest

import mzidtui
from mzidtui.cli.main import run
from mzidtui.spectra.peaks.registry import open_peak_file
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, needs_corpus

RAW = CORPUS / "raw"
HEAD = b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(200)


def search(folder, location, scan, mz, charge):
    built = mzidtui.Builder("Engine", "1")
    built.add_protein("P1")
    built.add_psm(location, f"scan={scan}", "PEPTIDEK", charge=charge, exp_mz=mz, proteins=["P1"])
    built.save(folder / "search.mzid")
    return folder / "search.mzid"


@needs_corpus
@pytest.mark.parametrize(
    ("raw", "converted", "equal", "fields"),
    [
        ("really_small.raw", "raw/really_small.mzML.gz", 101, ["activation", "high_resolution"]),
        ("small.RAW", "pairs/mascot_mzml/small.mzML.gz", 34, ["activation", "high_resolution"]),
        ("sliced_ethcd.raw", "raw/sliced_ethcd.mzML.gz", 6, []),
    ],
)
def test_spectra_equal_those_of_the_conversion(raw, converted, equal, fields):
    compared = 0
    with open_peak_file(RAW / raw) as ours, open_peak_file(CORPUS / converted) as theirs:
        assert bool(ours.warnings) == (raw == "sliced_ethcd.raw")
        for one, other in zip(ours, theirs, strict=True):
            for name in ("id", "scan", "ms_level", "charges", *fields):
                assert getattr(one, name) == getattr(other, name)
            for name in ("rt_seconds", "precursor_mz", "total_ion_current"):
                assert getattr(one, name) == pytest.approx(getattr(other, name))
            assert one.isolation is None or one.isolation == pytest.approx(other.isolation)
            assert len(one.mz) > 0
            if raw != "small.RAW" or one.ms_level == 2:
                assert one.mz == pytest.approx(other.mz, rel=1e-6)
                assert one.intensity == pytest.approx(other.intensity, rel=1e-6)
                compared += 1
    assert compared == equal


@needs_corpus
@pytest.mark.exhaustive
def test_a_conversion_is_preferred_and_gives_the_same_chromatogram(tmp_path, capsys):
    shutil.copy(RAW / "really_small.raw", tmp_path)
    path = str(search(tmp_path, "C:\\data\\really_small.raw", 36, 675.2488, 2))

    def evidence(*more):
        assert run(["chromatogram", path, "SII_1", "--json", *map(str, more)]) == 0
        return json.loads(capsys.readouterr().out)

    direct = evidence()
    shutil.copy(RAW / "really_small.mzML.gz", tmp_path)
    converted = evidence()
    assert (direct["peak_file"], converted["peak_file"]) == (
        "really_small.raw",
        "really_small.mzML.gz",
    )
    assert any(direct["traces"][0]["intensity"])
    assert direct["traces"][0]["intensity"] == pytest.approx(converted["traces"][0]["intensity"])
    assert evidence("--spectra", tmp_path / "really_small.raw")["peak_file"] == "really_small.raw"


@needs_corpus
@pytest.mark.parametrize("scan", [1, 2])
def test_a_psm_on_a_scan_that_reads_as_ms1_is_told_to_convert(tmp_path, capsys, scan):
    path = search(tmp_path, "sliced_ethcd.raw", scan, 548.4539, 5)
    assert (
        run(["spectrum", str(path), "SII_1", "--json", "--spectra", str(RAW / "sliced_ethcd.raw")])
        == 0
    )
    assert "reads as MS1, so its details may be wrong. Convert" in capsys.readouterr().out


@needs_corpus
def test_a_raw_file_opens_by_itself_even_gzipped_and_renamed(tmp_path):
    path = tmp_path / "run.dat.gz"
    path.write_bytes(gzip.compress((RAW / "really_small.raw").read_bytes(), 1))
    with mzidtui.open(path) as results:
        levels = results.table("scans")["ms_level"].to_pylist()
    assert (levels.count(1), levels.count(2)) == (67, 34)


def test_a_cut_file_is_refused_by_name(tmp_path):
    (path := tmp_path / "run.raw").write_bytes(HEAD)
    with pytest.raises(InputError, match=r"run\.raw is cut short, damaged"):
        open_peak_file(path)


def test_without_the_extra_the_message_says_how_to_get_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "opentfraw", None)
    (tmp_path / "run.raw").write_bytes(HEAD)
    path = search(tmp_path, "run.raw", 1, 500, 2)
    for arguments in (["info", tmp_path / "run.raw"], ["spectrum", path, "SII_1"]):
        assert run([*map(str, arguments)]) == 2
        assert "pip install 'mzidtui[thermo]'" in capsys.readouterr().err
