"""A DIA precursor's chromatograms, against planted peaks and against pyteomics."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pyteomics import mass

import mzidtui
from mzidtui.cli.main import run
from mzidtui.spectra.peaks.registry import open_peak_file
from mzidtui.support.errors import InputError, NotFoundError, UsageError
from tests.corpus import CORPUS, needs_corpus
from tests.spectra.dia_samples import (
    APEX,
    IONS,
    PEPTIDE,
    SHARES,
    cycles,
    dia_mzml,
    fragments,
    height_at,
    row,
    three_runs,
    write_report,
)
from tests.spectra.samples import cv, experiment

# Of the window that holds the precursor: the peak, and half its width again on each side.
TIMES = [start + 0.5 for start in range(104, 136, 2)]


def evidence(folder, frames, rows=None, name="a.mzML", spectra=()):
    (folder / name).write_bytes(dia_mzml(frames))
    with mzidtui.open(write_report(folder, rows or [row()]), spectra=spectra) as results:
        return results.chromatogram(psm_id="SII_1")


def assert_planted(found, times=TIMES):
    assert found["rt_seconds"] == pytest.approx(times)
    assert [trace["label"] for trace in found["traces"]] == list(SHARES)[:6]
    for trace in found["traces"]:
        assert trace["mz"] == pytest.approx(IONS[trace["label"]], abs=1e-5)
        expected = [height_at(seconds) * SHARES[trace["label"]] for seconds in times]
        assert trace["intensity"] == pytest.approx(expected)


def with_voltages():
    for one in cycles():
        empty = replace(one, seconds=one.seconds - 0.1, peaks=fragments(1))
        yield replace(empty, terms=cv("MS:1001581", -45))
        yield replace(one, terms=cv("MS:1001581", -65))


def in_mobility_slices():
    for one in cycles():
        for mobility, share in ((1.1, 0.01), (1.0, 0.74), (0.9, 0.25)):
            peaks = {mz: height * share for mz, height in one.peaks.items()}
            yield replace(one, peaks=peaks, terms=cv("MS:1002815", mobility))


@pytest.mark.parametrize(
    ("frames", "apex_scan"),
    [
        (cycles, 83),
        (lambda: cycles(has_window=False), 83),
        (lambda: sorted(cycles(), key=lambda one: one.precursor or 0), 121),
        (with_voltages, 166),
        (in_mobility_slices, 248),
    ],
    ids=["in turn", "no stated widths", "window by window", "FAIMS", "ion mobility"],
)
def test_the_planted_peak_comes_back(tmp_path, frames, apex_scan):
    found = evidence(tmp_path, frames())
    assert_planted(found)
    assert found["apex_spectrum_id"].endswith(f"scan={apex_scan}")
    assert (found["peak_start_seconds"], found["peak_stop_seconds"]) == pytest.approx(
        (112, 128), abs=0.001
    )
    assert found["coelution"] == pytest.approx(1)
    ms1 = found["ms1"]
    points = zip(ms1["rt_seconds"], ms1["traces"][0]["intensity"], ms1["comparable"], strict=True)
    drawn = {round(seconds): height for seconds, height, is_drawn in points if is_drawn}
    times = range(106, 136, 2)
    assert [drawn[at] for at in times] == pytest.approx([10 * height_at(at) for at in times])
    assert not found["warnings"]


def test_a_short_run_is_not_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("mzidtui.spectra.peaks.base.PeakFile.headers", None)
    assert_planted(evidence(tmp_path, cycles()))


def test_listed_fragments_are_traced_and_no_bounds_mean_30_seconds(tmp_path):
    listed = f"b4^1/{IONS['b4']:.5f};y9^2/525.77935;"
    rows = [row(**{"Fragment.Info": listed, "RT.Start": None, "RT.Stop": None})]
    found = evidence(tmp_path, cycles(), rows)
    assert found["fragments_are_stated"]
    assert found["peak_start_seconds"] is None
    assert found["rt_seconds"] == pytest.approx([at + 0.5 for at in range(90, 150, 2)])
    assert [max(trace["intensity"]) for trace in found["traces"]] == pytest.approx([95, 0])


@pytest.mark.exhaustive
def test_a_run_without_survey_scans_still_gives_its_fragments(tmp_path):
    found = evidence(tmp_path, (one for one in cycles() if one.precursor))
    assert_planted(found)
    assert found["ms1"] is None
    assert "no survey (MS1) scans" in found["warnings"][0]


@pytest.mark.exhaustive
def test_only_its_name_ties_a_peak_file_to_a_run(tmp_path):
    other = tmp_path / "other.mzML"
    found = evidence(tmp_path, cycles(APEX + 4), name=other.name, spectra=[other])
    assert "other.mzML is not named after the run" in found["warnings"][0]
    with pytest.raises(InputError, match=r"a\.mzML"):
        evidence(tmp_path, cycles(), [row(), row("b")], other.name, [other])
    assert_planted(evidence(tmp_path, cycles(), spectra=[other, tmp_path / "a.mzML"]))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (row(apex=900), r"a\.mzML has no spectrum of m/z 582\.3190 within 30 s of 15\.00 min"),
        (row(peptide="PEPTIDEK"), r"a\.mzML has no spectrum of m/z 464\.73"),
        (row(RT=None), "no retention times"),
    ],
)
@pytest.mark.exhaustive
def test_a_precursor_that_the_run_cannot_hold_is_refused(tmp_path, changed, cause):
    with pytest.raises(InputError, match=cause):
        evidence(tmp_path, cycles(), [changed])


def test_every_run(tmp_path, capsys):
    report = three_runs(tmp_path)
    with mzidtui.open(report) as results:
        a, b, c = results.chromatogram(psm_id=f"{PEPTIDE}/2", every_run=True)["runs"]
        with pytest.raises(NotFoundError, match=r"is in 2 runs\. Give the id of one row"):
            results.chromatogram(psm_id=f"{PEPTIDE}/2")
    assert_planted(a)
    assert (a["psm"], a["quantity"], a["q_value"]) == ("SII_1", 25000, 0.001)
    assert (b["psm"], b["quantity"], b["identified_rt_seconds"]) == (None, None, [])
    assert b["psm_rt_seconds"] == pytest.approx(APEX + 30)
    assert b["traces"] == [{**t, "intensity": pytest.approx(t["intensity"])} for t in a["traces"]]
    assert not c["traces"]
    assert "c.mzML" in c["warnings"][0]

    for more, words in (([], "MS1 intensity"), (["--every-run"], "not in the report")):
        figure = tmp_path / f"{len(more)}.svg"
        assert run(["chromatogram", str(report), "SII_1", *more, "-o", str(figure)]) == 0
        text = " ".join(ElementTree.parse(figure).getroot().itertext())
        assert all(part in text for part in (words, "peak bounds", f"y7 {IONS['y7']:.4f}"))
        assert run(["chromatogram", str(report), "SII_1", *more]) == 0
        assert f"{PEPTIDE}/2" in capsys.readouterr().out


def test_every_run_is_refused_for_a_psm(tmp_path):
    with mzidtui.open(experiment(tmp_path)) as results, pytest.raises(UsageError, match="for DIA"):
        results.chromatogram(psm_id="psm0", every_run=True)


@needs_corpus
def test_staggered_windows_of_a_real_run_agree_with_pyteomics(tmp_path):
    from tests.spectra.test_corpus import read_with_pyteomics

    path, sequence = CORPUS / "diann/BCS_hela_narrow_3_2.mzML.gz", "CSGPGLSPGMVR"
    one = row("BCS_hela_narrow_3_2", "C(UniMod:4)SGPGLSPGMVR", 42.87 * 60, 20)
    with mzidtui.open(write_report(tmp_path, [one]), spectra=[path]) as results:
        found = results.chromatogram(psm_id="SII_1")
    masses = {**mass.std_aa_mass, "C": mass.std_aa_mass["C"] + 57.021464}
    mz, scans = (
        mass.fast_mass(sequence, charge=2, aa_mass=masses),
        read_with_pyteomics(path, "mzml"),
    )

    def holds(scan):
        window = scan["precursorList"]["precursor"][0]["isolationWindow"]
        offset = mz - window["isolation window target m/z"]
        low, high = (window[f"isolation window {side} offset"] for side in ("lower", "upper"))
        return -low <= offset <= high

    def tallest(scans, mz):
        near = (s["intensity array"][abs(s["m/z array"] - mz) <= mz * 20e-6] for s in scans)
        return pytest.approx([heights.max(initial=0) for heights in near])

    held = [scan for scan in scans if scan["ms level"] == 2 and holds(scan)]
    assert len(held) == 12
    times = [scan["scanList"]["scan"][0]["scan start time"] * 60 for scan in held]
    assert found["rt_seconds"] == pytest.approx(times)
    nearest = min(range(12), key=lambda at: abs(times[at] - 42.87 * 60))
    assert found["apex_spectrum_id"] == held[nearest]["id"]
    assert len(found["traces"]) == 6
    for trace in found["traces"]:
        kind, number = trace["label"][0], int(trace["label"][1:])
        part = sequence[:number] if kind == "b" else sequence[-number:]
        ion = mass.fast_mass(part, ion_type=kind, charge=1, aa_mass=masses)
        assert trace["intensity"] == tallest(held, ion)
        assert trace["intensity"][-1] < trace["intensity"][0] / 10
    surveys = [scan for scan in scans if scan["ms level"] == 1]
    assert found["ms1"]["traces"][0]["intensity"] == tallest(surveys, mz)


@needs_corpus
@pytest.mark.exhaustive
def test_a_thermo_raw_file_gives_the_traces_of_its_conversion(tmp_path):
    files = [CORPUS / "raw" / f"really_small.{end}" for end in ("raw", "mzML.gz")]
    with open_peak_file(files[1]) as store:
        scan = max((one for one in store if one.ms_level == 2), key=lambda one: len(one.mz))
    # This run is not DIA, so the precursor is a made-up one: glycines, with a mass that fits.
    shift = (scan.precursor_mz - mass.fast_mass("GGK", charge=2)) * 2
    listed = "".join(f"y{n}^1/{mz:.5f};" for n, mz in enumerate(scan.mz[-2:], 1))
    one = row("really_small", f"G({shift:+.4f})GK", scan.rt_seconds, **{"Fragment.Info": listed})
    found = []
    for path in files:
        with mzidtui.open(write_report(tmp_path, [one]), spectra=[path]) as results:
            found.append(results.chromatogram(psm_id="SII_1"))
    raw, converted = found
    assert (raw["peak_file"], raw["apex_spectrum_id"]) == ("really_small.raw", scan.id)
    for ours, theirs in ((raw, converted), (raw["ms1"], converted["ms1"])):
        assert ours["rt_seconds"] == pytest.approx(theirs["rt_seconds"])
        for a, b in zip(ours["traces"], theirs["traces"], strict=True):
            assert a["intensity"] == pytest.approx(b["intensity"])
    assert all(any(trace["intensity"]) for trace in raw["traces"])


SPECTRONAUT = {
    "R.FileName": "a",
    "PG.ProteinGroups": "P1",
    "EG.ModifiedSequence": f"_{PEPTIDE}_",
    "FG.Charge": 2,
    "EG.Qvalue": 0.001,
    "EG.ApexRT": APEX / 60,
}
ALPHADIA = {
    "run": "a",
    "mod_seq_charge_hash": 1,
    "sequence": PEPTIDE,
    "charge": 2,
    "mods": "",
    "mod_sites": "",
    "rt_observed": APEX,
    "qval": 0.001,
    "pg": "P1",
    "proteins": "P1",
}


@pytest.mark.parametrize(
    "rows",
    [
        [
            {**SPECTRONAUT, "F.FrgIon": name, "F.Charge": 1, "F.FrgLossType": "noloss"}
            for name in list(SHARES)[:6]
        ],
        [ALPHADIA],
    ],
    ids=["Spectronaut", "AlphaDIA"],
)
@pytest.mark.exhaustive
def test_the_reports_of_other_engines(tmp_path, rows):
    found = evidence(tmp_path, cycles(), rows)
    found["traces"].sort(key=lambda trace: -SHARES[trace["label"]])
    assert_planted(found, [at + 0.5 for at in range(90, 150, 2)])
    assert found["fragments_are_stated"] == (len(rows) > 1)
