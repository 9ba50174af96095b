"""Real files, against their manifest and against pyteomics."""

import gzip
import io
import json

import numpy as np
import pytest

import mzidtui
from mzidtui.formats.mzidentml.lookup import fragments_of
from mzidtui.routines.spectra.spectrum_views import inspect_psms
from mzidtui.spectra.annotation.settings import Choices, parse_ions, parse_losses
from mzidtui.spectra.drawing.figure import figure_svg
from mzidtui.spectra.drawing.ion_table import ion_table
from mzidtui.spectra.drawing.scene import Scene, draw_scene
from mzidtui.spectra.peaks.registry import open_peak_file
from tests.corpus import CASES, CORPUS, manifest, needs_corpus
from tests.peer_vocabulary import psi_ms

pytestmark = needs_corpus
_LARGE = 1500


def has_few_spectra(row):
    return int(row["results"]) <= _LARGE


def pairs():
    """One result file for each peak file; the others only in the exhaustive run."""
    seen = set()
    for case in reversed(manifest("mzid")):
        if peaks := case.values[0]["spectra"]:
            yield pytest.param(
                *case.values, id=case.id, marks=[pytest.mark.exhaustive] * (peaks in seen)
            )
            seen.add(peaks)


def read_with_pyteomics(path, format):
    from pyteomics import mgf, ms2, mzml, mzxml

    content = path.read_bytes()
    stream = io.BytesIO(gzip.decompress(content) if path.suffix == ".gz" else content)
    if format == "mzml":
        return list(mzml.MzML(stream, cv=psi_ms(), use_index=False))
    if format == "mzxml":
        return sorted(mzxml.MzXML(stream, use_index=False), key=lambda scan: int(scan["num"]))
    text = io.TextIOWrapper(stream, "latin-1")
    return list(mgf.MGF(text, read_charges=False) if format == "mgf" else ms2.MS2(text))


@pytest.mark.parametrize(
    "row",
    manifest("mgf", "mzml", "mzxml", "mzdata", "ms2", "dta", "pkl", "apl", quick=has_few_spectra),
)
def test_every_spectrum_is_read(row):
    with open_peak_file(CORPUS / row["path"]) as file:
        assert file.format.lower() == row["format"]
        assert len(file) == len(list(file)) == int(row["results"])


@pytest.mark.parametrize("row", manifest("mgf", "mzml", "mzxml", "ms2", quick=has_few_spectra))
def test_peaks_equal_those_of_pyteomics(row):
    theirs = read_with_pyteomics(CORPUS / row["path"], row["format"])
    with open_peak_file(CORPUS / row["path"]) as file:
        for spectrum, expected in zip(file, theirs, strict=True):
            mz = expected.get("m/z array", np.empty(0))
            order = np.argsort(mz, kind="stable")
            assert np.array_equal(spectrum.mz, mz[order])
            assert np.array_equal(spectrum.intensity, expected.get("intensity array", mz)[order])


def test_stored_chromatograms_are_read():
    with open_peak_file(CORPUS / "spectra/tiny.pwiz.1.1.mzML") as file:
        stored = {trace.name: trace for trace in file.stored_chromatograms()}
    assert stored["tic"].seconds.tolist() == list(range(15))
    assert stored["sic"].intensity.tolist() == list(range(10, 0, -1))


@pytest.mark.parametrize("row", list(pairs()))
def test_every_pair_is_linked_and_confirmed(row):
    given = [CORPUS / row["spectra"]] if "name differs" in row["features"] else []
    with mzidtui.open(CORPUS / row["path"], spectra=given) as results:
        statuses = results.table("links")["status"].to_pylist()
    assert statuses == ["confirmed"] * int(row["results"])


@pytest.mark.parametrize("case", ["scan-number-ids", "two-runs-stale-paths"])
def test_cases_give_their_peak_counts(case):
    expected = json.loads((CASES / case / "expected.json").read_text())["psms"]
    with mzidtui.open(CASES / case / "input.mzid") as results:
        assert results.table("psms", columns=list(expected[0])).to_pylist() == expected


@pytest.mark.parametrize("step", [10, pytest.param(1, marks=pytest.mark.exhaustive)])
def test_we_find_the_ions_that_xtandem_recorded(step):
    """The file's charges are often wrong and its z ions are z•, so ions are compared by m/z."""
    choices = Choices(ions=parse_ions("abcxyz.p"), losses=parse_losses("all"))
    recorded, missed = 0, []
    with mzidtui.open(CORPUS / "pairs/55merge/55merge_tandem.mzid") as results:
        for shown in inspect_psms(results, range(0, results.dataset.count("psms"), step), choices):
            ours = [match.ion for match in shown.annotation.matches]
            for theirs in fragments_of(results.dataset, shown.match.key):
                kind, number = theirs["name"].split()[1][0], theirs["number"] or 0
                # An ion of all the residues is no fragment.
                if kind != "p" and number == len(shown.match.sequence):
                    continue
                recorded += 1
                expected = theirs["mz"] - theirs["error"]
                named = [ion for ion in ours if (ion.kind[0], ion.number) == (kind, number)]
                if not any(abs(ion.mz - expected) < 0.01 for ion in named):
                    missed.append((shown.name, theirs["name"], number, expected))
    assert recorded > 2000 / step
    assert missed == []


def test_recorded_ions_get_the_charge_that_their_mz_shows():
    with mzidtui.open(CORPUS / "pairs/55merge/55merge_tandem.mzid") as results:
        (shown,) = inspect_psms(results, [0], Choices(recorded=True))
    labels = {match.ion.label: match.mz for match in shown.annotation.matches}
    assert labels["b19^3"] == 735.388


def test_both_chains_of_a_cross_link_add_up_to_the_precursor():
    with mzidtui.open(CORPUS / "pairs/xifdr_ecoli_dsso/mgf_ecoli_dsso.mzid") as results:
        calculated = results.table("psms")["calc_mz"].to_pylist()
        for shown, expected in zip(inspect_psms(results, range(44)), calculated, strict=True):
            ions, charge = shown.annotation.ions, shown.match.charge
            (whole,) = (ion for ion in ions if ion.label == f"p^{charge}")
            assert whole.mz == pytest.approx(expected, abs=2e-3)
            assert {match.ion.tag for match in shown.annotation.matches} >= {"α", "β"}


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", manifest("mzid", "tandem", "omssa-omx", "pridexml", "maxquant"))
def test_every_file_shows_a_plot_or_says_why_not(row):
    with mzidtui.open(CORPUS / row["path"]) as results:
        for choices in (Choices(), Choices(recorded=True)):
            for shown in inspect_psms(results, range(0, 40, 8), choices):
                scene = Scene(shown)
                text = draw_scene(scene, 80, 16).text().plain
                assert "m/z" in text if shown.annotation else shown.warnings[0].split()[-1] in text
                if shown.annotation:
                    assert figure_svg(scene).startswith("<svg")
                    assert "m/z" in ion_table(scene.sides[0], 40).plain
