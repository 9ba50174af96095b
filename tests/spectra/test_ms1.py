"""MS1 evidence: traces, envelopes and isolation, against values that are known."""

import gzip
from dataclasses import dataclass

import numpy as np
import pytest
from lxml import etree
from pyteomics import mass

import mzidtui
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.routines.spectra.trying import read_peptide
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.spectra.precursors.envelope import read_envelope
from mzidtui.spectra.precursors.isotopes import isotope_shares
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, needs_corpus
from tests.peer_vocabulary import psi_ms
from tests.spectra.samples import Hit, Scan, cv, ladder, mgf, mzid, mzml

PEPTIDE = "LVNELTEFAK"
MZ = mass.fast_mass(PEPTIDE, charge=2)
STEP = 1.003355
TIMES = range(0, 400, 10)


@dataclass
class Survey(Scan):
    heights: tuple = ()

    @property
    def intensity(self):
        return self.heights


def height_at(seconds):
    return 1000.0 - abs(seconds - 200)


def survey(seconds):
    """The precursor, a peak 12 ppm from it, and a triply charged ion."""
    top = height_at(seconds)
    peaks = {MZ + n * STEP / 2: top * share for n, share in enumerate((1, 0.6, 0.2))}
    peaks |= {MZ - 0.6 + n * STEP / 3: 800.0 for n in range(2)} | {MZ * (1 + 12e-6): 10.0}
    return Survey(None, tuple(peaks), seconds=seconds, heights=tuple(peaks.values()))


FRAGMENTS = [Scan(MZ, ladder(PEPTIDE), scan=100 + n, seconds=s) for n, s in enumerate((205, 235))]
SURVEYS = [survey(seconds) for seconds in TIMES]
IN_TURN = sorted([*SURVEYS, *FRAGMENTS], key=lambda scan: scan.seconds)


def evidence(folder, files, **options):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    hits = [Hit(f"scan={scan.scan}", PEPTIDE, MZ) for scan in FRAGMENTS]
    (folder / "a.mzid").write_bytes(mzid(hits, next(iter(files))))
    with mzidtui.open(folder / "a.mzid") as results:
        return results.report("chromatogram", psm_id="psm0", **options)


@pytest.mark.parametrize(
    "files",
    [
        {"run.mzML": mzml(IN_TURN)},
        {"run.mzML": mzml([*SURVEYS, *FRAGMENTS], indexed=False)},
        {"run.mgf": mgf(FRAGMENTS), "run.mzML.gz": gzip.compress(mzml(IN_TURN))},
    ],
    ids=["in turn", "by level", "beside the searched MGF"],
)
def test_traces_and_isolation(tmp_path, files):
    report = evidence(tmp_path, files)
    data, times = report.data, range(120, 300, 10)
    assert data["rt_seconds"] == pytest.approx(times)
    for step, (trace, share) in enumerate(zip(data["traces"], (1, 0.6, 0.2), strict=True)):
        assert trace["mz"] == pytest.approx(MZ + step * STEP / 2)
        assert trace["intensity"] == pytest.approx([height_at(t) * share for t in times])
    assert data["identified_rt_seconds"] == pytest.approx([205, 235])
    assert data["envelope"]["rt_seconds"] == pytest.approx(200)
    isolation = data["isolation"]
    assert (isolation["stated"], isolation["share"]) == (False, pytest.approx(1600 / 3210))
    assert [(round(one["mz"] - MZ, 3), one["charge"]) for one in isolation["others"]] == [(-0.6, 3)]
    assert "Co-isolated" in report.text
    assert "(assumed)" in report.text


def test_tolerance_reach_and_figure(tmp_path):
    figure, files = tmp_path / "f.svg", {"run.mzML": mzml(IN_TURN)}
    data = evidence(tmp_path, files, tolerance="15ppm", minutes=0.1, output=figure).data
    assert data["traces"][0]["intensity"] == pytest.approx([1010, 1000])
    assert "Retention time (min)" in "".join(etree.parse(figure).getroot().itertext())


def test_scans_at_another_faims_voltage_are_not_comparable(tmp_path):
    level = cv("MS:1000511", 1)
    first, *rest = mzml(IN_TURN, indexed=False).decode().split(level)
    text = first + "".join(level + cv("MS:1001581", -45 - n % 2) + t for n, t in enumerate(rest))
    text = text.replace(cv("MS:1000511", 2), cv("MS:1000511", 2) + cv("MS:1001581", -46))
    data = evidence(tmp_path, {"run.mzML": text.encode()}).data
    assert data["comparable"] == [False, True] * 9
    assert data["envelope"]["rt_seconds"] == pytest.approx(190)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"run.mgf": mgf(FRAGMENTS)}, r"run.mgf has no survey \(MS1\) scans. Put the run's mzML"),
        ({"run.mzML": mzml(FRAGMENTS)}, r"run.mzML has no survey \(MS1\) scans"),
        ({"run.mzML": mzml([survey(0), *FRAGMENTS])}, "within 90 s"),
        ({"run.mgf": mgf(FRAGMENTS), "run.mzML": mzml(SURVEYS)}, "does not have this spectrum"),
    ],
)
def test_missing_survey_scans_are_named(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        evidence(tmp_path, files)


def test_isotope_shares_agree_with_pyteomics():
    chain = read_peptide("AC[Carbamidomethyl]MK")[0]
    atoms = mass.Composition(sequence="ACMK") + mass.Composition(formula="C2H3NO")
    expected = np.zeros(3)
    for isotopologue, share in mass.isotopologues(
        composition=atoms,
        report_abundance=True,
        elements_with_isotopes="CNS",
        overall_threshold=1e-6,
    ):
        if (step := round(isotopologue.mass() - atoms.mass())) < 3:
            expected[step] += share
    # The hydrogen and oxygen that pyteomics was spared add about 1% each.
    assert isotope_shares(chain, chain.mass(), 3) == pytest.approx(expected, abs=0.017)


def test_a_profile_gives_the_share_of_its_centroids():
    points = np.arange(499, 503, 0.002)
    peaks = {500: 60, 500 + STEP / 2: 30, 500.2: 10}
    heights = sum(top * np.exp(-(((points - mz) / 0.008) ** 2)) for mz, top in peaks.items())
    scan, shares = Spectrum.of(Header(), points, heights), np.array([0.66, 0.33, 0.01])
    found = read_envelope(scan, 500, 2, shares, (499.3, 500.7), Tolerance(10, "ppm"))
    assert found.share == pytest.approx(0.9, abs=0.001)
    assert found.similarity > 0.999


def test_a_strong_peak_one_isotope_below_is_noticed():
    def lighter(height):
        scan = Spectrum.of(Header(), [500 - STEP / 2, 500, 500 + STEP / 2], [height, 60, 30])
        shares = np.array([0.66, 0.33, 0.01])
        return read_envelope(scan, 500, 2, shares, (499, 501), Tolerance(10, "ppm")).lighter

    assert (lighter(10), lighter(110)) == (None, 500 - STEP / 2)


@needs_corpus
def test_two_identified_precursors_of_one_spectrum_name_each_other():
    with mzidtui.open(CORPUS / "pairs/metamorpheus_yeast/SmallCalibratible_Yeast.mzID") as results:
        first, second = (
            results.report("chromatogram", psm_id=id).data for id in ("SII_7_0", "SII_7_1")
        )
    for ours, theirs in ((first, second), (second, first)):
        other = ours["isolation"]["others"][0]
        assert other["proforma"] == theirs["proforma"]
        assert other["share"] == pytest.approx(theirs["isolation"]["share"])


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("search", "peaks"),
    [
        ("metamorpheus_yeast/SmallCalibratible_Yeast.mzID", "SmallCalibratibleYeast.mzml.gz"),
        ("mascot_mzml/Mascot_mzml_example.mzid", "small.mzML.gz"),
    ],
)
def test_traces_agree_with_pyteomics(search, peaks):
    from pyteomics.mzml import MzML

    path = CORPUS / "pairs" / search
    with gzip.open(path.with_name(peaks)) as file:
        scans = [scan for scan in MzML(file, cv=psi_ms(), use_index=False) if scan["ms level"] == 1]
    times = [scan["scanList"]["scan"][0]["scan start time"] * 60 for scan in scans]
    with mzidtui.open(path, spectra=[path.with_name(peaks)]) as results:
        for id in results.table("psms")["id"].to_pylist():
            data = results.report("chromatogram", psm_id=id).data
            assert data["rt_seconds"] == pytest.approx(times)
            for trace in data["traces"]:
                near = (abs(s["m/z array"].astype(float) / trace["mz"] - 1) <= 1e-5 for s in scans)
                sums = [s["intensity array"][n].sum() for s, n in zip(scans, near, strict=True)]
                assert trace["intensity"] == pytest.approx(sums, rel=1e-5)
