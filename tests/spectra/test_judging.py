"""Ions beyond b and y, measured tolerances, advice on poor matches, and trying a peptide."""

import random

import pytest
from pyteomics import mass

import mzidtui
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.routines.spectra.trying import other_sites, proforma_of, read_peptide
from mzidtui.spectra.annotation.advice import advice, explains_little, with_electron_series
from mzidtui.spectra.annotation.annotation import annotate
from mzidtui.spectra.annotation.fragments import theoretical_ions
from mzidtui.spectra.annotation.measuring import Sample, measure_tolerance
from mzidtui.spectra.annotation.settings import Choices, Search, choose_settings
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.support.errors import UsageError
from tests.corpus import CORPUS, needs_corpus
from tests.spectra.samples import PHOSPHO, Hit, Scan, cv, ion_mz, ladder, mgf, mzid

PEPTIDE = "LVNELTEFAGSDK"
NARROW = choose_settings(Choices(Tolerance(0.02, "Da")), Search(), None, None)


def ions_of(text, charge=2, settings=NARROW):
    return {
        ion.label: ion.mz for ion in theoretical_ions([read_peptide(text)[0]], charge, settings)
    }


def formula(text):
    return mass.calculate_mass(formula=text)


def noisy(mz, seed=0):
    dice = random.Random(seed)
    noise = [dice.uniform(100, 1400) for _ in range(60)]
    heights = [dice.uniform(50, 100) for _ in mz] + [dice.uniform(1, 60) for _ in noise]
    return Spectrum.of(Header(), [*mz, *noise], heights)


def annotated(mz, seed=0):
    return annotate(noisy(mz, seed), [read_peptide(PEPTIDE)[0]], 2, NARROW)


def series(kinds, shift=lambda kind: 0):
    numbers = range(1, len(PEPTIDE))
    return [ion_mz(PEPTIDE, kind, n, shift=shift(kind)) for kind in kinds for n in numbers]


@pytest.mark.parametrize(
    ("peptide", "whole", "label", "lost"),
    [
        ("AM[Oxidation]GK", "y3", "y3-CH4OS", "CH4OS"),
        ("AM[+15.9949]GM[+15.9949]K", "y4", "y4-2CH4OS", "C2H8O2S2"),
        ("AS[Phospho]T[Phospho]K", "p^2", "p-2H3PO4^2", "H6P2O8"),
        ("AS[Phospho]M[Oxidation]K", "y3", "y3-CH4OS-H3PO4", "CH7O5SP"),
        ("AR[Deamidated]GK", "b2", "b2-CHNO", "CHNO"),
        ("AY[Sulfo]GK", "y3", "y3-O3S", "SO3"),
        ("AN[Glycan:HexNAc2Hex5]GK", "y3", "y3-glycan", "C46H76N2O35"),
        ("AN[+1216.4229]GK", "p", "Y1", "C38H63NO30"),
    ],
)
def test_modifications_lose_what_is_known_of_them(peptide, whole, label, lost):
    ions = ions_of(peptide)
    charge = 2 if "^2" in whole else 1
    assert (ions[whole] - ions[label]) * charge == pytest.approx(formula(lost), abs=2e-4)


def test_only_a_fragment_that_holds_the_modification_loses_it():
    ions = ions_of("AS[Phospho]GT[Phospho]M[Oxidation]Y[Phospho]K")
    assert {"y4-H3PO4", "y6-2H3PO4", "y3-CH4OS"} <= ions.keys()
    assert not {"y4-2H3PO4", "y2-H3PO4", "y2-CH4OS", "y6-3H3PO4"} & ions.keys()


def test_a_glycan_gives_the_oxonium_ions_of_its_own_sugars():
    sialylated = ions_of("AN[Glycan:HexNAc4Hex5NeuAc2]GK")
    published = {"HexNAc": 204.0867, "HexNAc-66": 138.0550, "NeuAc-18": 274.0921}
    assert {name: sialylated[name] for name in published} == pytest.approx(published, abs=2e-4)
    assert not {"NeuAc", "HexHexNAc"} & ions_of("AS[HexNAc]GK").keys()
    assert "NeuGc" not in sialylated


def test_a2_is_labelled_only_where_chance_would_not_match_it():
    assert [label for label in ions_of(PEPTIDE) if label[0] == "a"] == ["a2"]
    assert ions_of(PEPTIDE)["a2"] == pytest.approx(ion_mz(PEPTIDE, "a", 2))
    assert "a2" not in ions_of(PEPTIDE, settings=choose_settings(Choices(), Search(), None, None))


@pytest.mark.parametrize(("spread", "widest"), [(0.001, 0.02), (0.03, 0.2), (0.15, 0.8)])
def test_a_measured_tolerance_holds_the_true_errors(spread, widest):
    dice, expected = random.Random(1), series("by")
    spectra = [noisy([mz + dice.gauss(0, spread) for mz in expected], seed) for seed in range(10)]
    tolerance = measure_tolerance([Sample(one, sorted_array(expected)) for one in spectra])
    assert 2 * spread <= tolerance.width(700) <= widest


def sorted_array(values):
    return Spectrum.of(Header(), values, values).mz


def test_noise_gives_no_tolerance_no_advice_and_no_other_series():
    expected = sorted_array(series("by"))
    assert measure_tolerance([Sample(noisy([], seed), expected) for seed in range(30)]) is None
    for seed in range(15):
        annotation = annotated([], seed)
        assert explains_little(annotation)
        assert (advice(annotation), with_electron_series(annotation)) == (None, None)


@pytest.mark.parametrize(
    ("peaks", "said"),
    [
        (series("by", lambda _: 0.08), "--tolerance 0.1Da"),
        (series("by", lambda _: 229.1629), "TMT6plex on K and the N-terminus"),
        (series("y", lambda _: 8.0142), "SILAC K+8"),
        (series(["c", "z-dot"]), "--ions cz+1"),
        (
            [mass.calculate_mass(PEPTIDE[-n:], charge=1, average=True) for n in range(1, 13)],
            "--masses average",
        ),
    ],
)
def test_advice_names_what_would_explain_the_spectrum(peaks, said):
    annotation = annotated(peaks)
    assert explains_little(annotation)
    assert said in advice(annotation)


def test_undeclared_electron_series_are_labelled():
    refitted = with_electron_series(annotated(series(["c", "z-dot"])))
    assert refitted.bond_counts == (12, 12)
    assert with_electron_series(annotated(series("by"))) is None


@pytest.mark.parametrize(
    "text",
    ["AS[Phospho]K", " as[phospho]k ", "ApSK", "AS[+79.9663]K", "AS[UNIMOD:21]K/2", "K.AS(ph)K.L"],
)
def test_a_peptide_is_read_as_people_write_it(text):
    assert proforma_of(read_peptide(text)[0]) == "AS[Phospho]K"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "Give a peptide"),
        ("AS[Phospho", "cannot be read at"),
        ("AS[Fosfo]K", "'Fosfo' is not known"),
        ("ABK", "residue B"),
        ("AK/0", "charge"),
        ("A" * 501, "more than 500"),
    ],
)
def test_a_bad_peptide_is_refused_with_its_cause(text, cause):
    with pytest.raises(UsageError, match=cause):
        read_peptide(text)


def test_a_modification_moves_only_to_free_residues_that_can_carry_it():
    assert other_sites(read_peptide("[Acetyl]-S[Phospho]AT[Phospho]YK")[0]) == [
        "[Acetyl]-SAT[Phospho]Y[Phospho]K",
        "[Acetyl]-S[Phospho]ATY[Phospho]K",
    ]


def test_the_peaks_decide_for_a_site_that_the_engine_did_not_propose(tmp_path):
    mz = mass.fast_mass("ASGTLEK", charge=2) + PHOSPHO / 2
    scans = [Scan(mz, ladder("ASGTLEK", 4), scan=n) for n in (1, 2)]
    (tmp_path / "run.mgf").write_bytes(mgf(scans))
    (tmp_path / "a.mzid").write_bytes(mzid([Hit("index=0", "ASGTLEK", mz, site=2)]))
    with mzidtui.open(tmp_path / "a.mzid") as results:

        def trying(peptide, psm="psm0"):
            return results.report("spectrum", psm_id=psm, peptide=peptide, tolerance="10ppm")

        report = trying("ASGT[Phospho]LEK")
        tried = report.data["mirror"]
        assert {one["label"] for one in tried["deciding"]} == {"b2", "b3", "y4", "y5"}
        assert report.data["deciding"] == []
        assert tried["precursor_error_ppm"] == pytest.approx(0, abs=0.01)
        assert "favour the tried peptide" in report.text
        assert "79.9663 Da too light" in trying("ASGTLEK").text
        assert "No fragment ion can tell" in trying("AS[Phospho]GTIEK").text
        assert "6/6 bonds" in trying("ASGT[Phospho]LEK", "scan=2").text


def test_a_confident_psm_that_nothing_explains_is_pointed_out(tmp_path):
    (tmp_path / "run.mgf").write_bytes(mgf([Scan(500, noisy([]).mz.tolist())] * 2))
    hits = [Hit(f"index={n}", PEPTIDE, 500, inside=cv("MS:1002354", n / 2)) for n in (0, 1)]
    (tmp_path / "a.mzid").write_bytes(mzid(hits))
    with mzidtui.open(tmp_path / "a.mzid") as results:
        confident, poor = (
            results.report("spectrum", psm_id=id, tolerance="5ppm").notes for id in ("psm0", "psm1")
        )
    assert "explains almost nothing" in confident[0]
    assert poor == ()


@needs_corpus
def test_the_tolerance_of_a_poorly_calibrated_run_is_measured():
    with mzidtui.open(CORPUS / "pairs/prg2012_sciex/201208-378803-msgf.mzid.gz") as results:
        text = results.report("spectrum", psm_id="SII_32_1").text
    assert "11/11 bonds" in text
    assert "measured from 30 PSMs" in text
