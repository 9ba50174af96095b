import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.model import metadata
from mzidtui.spectra.annotation.annotation import annotate, binomial_score, deciding_ions
from mzidtui.spectra.annotation.chain import Chain, Modification
from mzidtui.spectra.annotation.cross_links import Half, joined_chains
from mzidtui.spectra.annotation.fragments import theoretical_ions
from mzidtui.spectra.annotation.gaps import explain_gap
from mzidtui.spectra.annotation.search import search_of
from mzidtui.spectra.annotation.settings import (
    LOSSES,
    SERIES,
    Choices,
    Search,
    Settings,
    choose_settings,
    ions_text,
    parse_ions,
    parse_losses,
)
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.support.errors import UsageError
from tests.spectra.samples import PHOSPHO, ion_mz, ladder

NARROW = Tolerance(20, "ppm")


def spectrum_of(mz, intensity=None):
    return Spectrum.of(Header(), mz, intensity or [1] * len(mz))


def ions_of(*chains, ions="by", charge=1, **settings):
    found = theoretical_ions(chains, charge, Settings(ions=parse_ions(ions), **settings))
    return {ion.label: ion.mz for ion in found}


def phosphorylated(site):
    return Chain("ASGTLEK", (Modification(site, PHOSPHO, "Phospho"),))


@given(st.text("ACDEFGHIKLMNPQRSTVWY", min_size=2, max_size=12), st.data())
def test_fragments_agree_with_pyteomics(sequence, data):
    size = len(sequence)
    location = data.draw(st.integers(0, size + 1))
    chain = Chain(sequence, (Modification(location, 42.5),))
    settings = Settings(ions=frozenset(SERIES), losses=frozenset(LOSSES))
    ions = theoretical_ions([chain], 3, settings)
    assert sum(ion.is_backbone for ion in ions) == 7 * 3 * (size - 1)
    for ion in ions:
        holds = location <= ion.number if ion.kind in "abc" else location > size - ion.number
        shift = 42.5 * holds - (mass.calculate_mass(formula=ion.loss) if ion.loss else 0)
        expected = ion_mz(sequence, ion.kind.replace("•", "-dot"), ion.number, ion.charge, shift)
        assert ion.mz == pytest.approx(expected, abs=1e-5)


def test_losses_need_a_residue_that_can_give_them():
    ions = ions_of(phosphorylated(4), losses=frozenset(LOSSES))
    assert {"b2-H2O", "b4-H3PO4", "y1-NH3", "y4-H3PO4"} <= ions.keys()
    assert not {"b1-H2O", "b3-H3PO4", "b6-NH3", "y3-H3PO4"} & ions.keys()
    assert ions["b4"] - ions["b4-H3PO4"] == pytest.approx(97.9769, abs=1e-4)


def test_precursor_immonium_and_reporter_ions_have_their_published_masses():
    chain = Chain("YFK", (Modification(0, 229.162932), Modification(1, PHOSPHO)))
    ions = ions_of(chain, ions="pir", charge=2)
    expected = {
        "p^2": mass.fast_mass("YFK", charge=2) + (229.162932 + PHOSPHO) / 2,
        "IF": 120.0808,
        "IY[+80]": 216.0420,
        "TMT127N": 127.124761,
        "TMT127C": 127.131081,
        "TMT131C": 131.144500,
    }
    assert {label: ions[label] for label in expected} == pytest.approx(expected, abs=1e-4)
    pro = ions_of(Chain("K", (Modification(1, 304.207146),)), ions="r")
    assert (len(pro), pro["TMT135N"]) == (18, pytest.approx(135.151600, abs=1e-5))
    itraq = ions_of(Chain("K", (Modification(1, 144.102063),)), ions="r")
    assert itraq["iTRAQ114"] == pytest.approx(
        mass.calculate_mass(formula="C5C[13]H12N2", charge=1), abs=1e-4
    )


def test_ions_that_span_an_unknown_mass_are_left_out():
    chain = Chain("GABGK", (Modification(None, 16, "Oxidation"),))
    assert ions_of(chain, ions="byp").keys() == {"b1", "b2", "y1", "y2"}
    assert [note.split()[:4] for note in chain.caveats()] == [
        ["Oxidation", "has", "no", "site,"],
        ["The", "mass", "of", "B3"],
    ]


def test_cross_linked_fragments_carry_the_partner_or_a_stub():
    donor, acceptor = Modification(2, 158.003765), Modification(1, 0.0)
    halves = [Half(Chain("KR"), None, acceptor), Half(Chain("AKGR"), donor, None)]
    ions = ions_of(*joined_chains(halves, None))
    assert ions["αb1"] == pytest.approx(ion_mz("AKGR", "b", 1))
    assert ions["αb2"] == pytest.approx(ion_mz("AKGR", "b", 2) + 158.003765 + mass.fast_mass("KR"))
    assert ions["βb1+A"] == pytest.approx(ion_mz("KR", "b", 1) + 54.01056)


def test_no_fragment_parts_the_ends_of_a_loop_link():
    half = Half(Chain("AKGKR"), Modification(2, 138.068), Modification(4, 0.0))
    ions = ions_of(*joined_chains([half], None))
    assert ions.keys() == {"b1", "b4", "y1", "y4"}
    assert ions["b4"] == pytest.approx(ion_mz("AKGKR", "b", 4) + 138.068)


def test_an_ion_takes_the_most_intense_peak_in_tolerance():
    y1 = ion_mz("PEK", "y", 1)
    spectrum = spectrum_of([y1, y1 + 0.4, y1 + 0.6], [10, 30, 60])
    annotation = annotate(spectrum, [Chain("PEK")], 1, Settings())
    (match,) = annotation.matches
    assert (match.ion.label, match.peak, match.error_da) == ("y1", 1, pytest.approx(0.4))
    assert annotation.explained_intensity == pytest.approx(0.3)
    assert annotation.bond_counts == (1, 2)


def test_a_plain_ion_labels_a_peak_before_a_loss():
    settings = Settings(NARROW, ions=parse_ions("yz"), losses=frozenset({"NH3"}))
    annotation = annotate(spectrum_of([ion_mz("PEK", "z", 1)]), [Chain("PEK")], 1, settings)
    assert [match.ion.label for match in annotation.matches] == ["z1", "y1-NH3"]


def test_isotopes_count_only_above_a_matched_peak():
    y1, y2 = ion_mz("PEK", "y", 1), ion_mz("PEK", "y", 2, 2)
    spectrum = spectrum_of([y1 + 1.0034, y2, y2 + 0.5017, y2 + 1.0034])
    annotation = annotate(spectrum, [Chain("PEK")], 2, Settings(NARROW, isotopes=2))
    assert [match.ion.label for match in annotation.matches] == ["y2^2", "y2+i^2", "y2+2i^2"]


def test_a_reporter_peak_belongs_to_the_nearest_channel():
    chain, settings = Chain("K", (Modification(1, 229.1629),)), Settings(ions=parse_ions("r"))
    annotation = annotate(spectrum_of([127.1248, 127.1311], [9, 1]), [chain], 2, settings)
    assert [(m.ion.label, m.peak) for m in annotation.matches] == [("TMT127N", 0), ("TMT127C", 1)]


def test_only_the_ions_between_two_sites_decide():
    spectrum = spectrum_of(ladder("ASGTLEK", 2))
    right, wrong = (annotate(spectrum, [phosphorylated(n)], 1, Settings(NARROW)) for n in (2, 4))
    assert {ion.label for ion in deciding_ions(right, wrong)} == {"b2", "b3", "y4", "y5"}
    assert not deciding_ions(wrong, right) & {match.ion for match in wrong.matches}
    assert not deciding_ions(right, annotate(spectrum, [Chain("ASGTLEK")], 1, Settings()))


@given(st.lists(st.tuples(st.integers(200, 700), st.integers(1, 5)), min_size=1, max_size=60))
def test_the_binomial_score_follows_its_definition(points):
    peaks = sorted((position / 2, height) for position, height in points)
    expected_ions = [100 + 12.3 * n for n in range(20)]
    total = 0
    for depth in range(1, 11):
        kept = []
        for window in range(4):
            inside = [peak for peak in peaks if 100 * window < peak[0] <= 100 * window + 100]
            kept += sorted(inside, key=lambda peak: (-peak[1], peak[0]))[:depth]
        found = sum(any(abs(ion - mz) <= 0.5 for mz, _ in kept) for ion in expected_ions)
        p = depth / 100
        tail = sum(math.comb(20, k) * p**k * (1 - p) ** (20 - k) for k in range(found, 21))
        total -= 10 * math.log10(tail)
    spectrum = spectrum_of(*map(list, zip(*peaks, strict=True)))
    score = binomial_score(spectrum, expected_ions, Tolerance(0.5, "Da"))
    assert score == pytest.approx(total / 10, abs=1e-6)


@pytest.mark.parametrize(
    ("gap", "name"),
    [
        (113.0841, "L/I"),
        (333.1477, "F+W"),
        (43.516, "S (2+)"),
        (79.9663, "Phospho"),
        (166.9984, "S[Phospho]"),
    ],
)
def test_a_gap_is_named(gap, name):
    assert explain_gap(500, 500 + gap, [phosphorylated(2)], 2, Settings(NARROW))[0] == name


@pytest.mark.parametrize(
    ("search", "activation", "resolution", "tolerance", "ions"),
    [
        (Search(), None, None, "0.5 Da", "bypr"),
        (Search(), "ETD", False, "0.5 Da", "cyz•pr"),
        (Search(high_resolution=True), None, None, "20 ppm", "bypir"),
        (Search(high_resolution=True), "CID", False, "0.5 Da", "bypr"),
        (Search(activation="HCD"), None, None, "20 ppm", "bypir"),
        (Search(Tolerance(0.3, "Da"), series=frozenset("aby")), None, True, "0.3 Da", "abypr"),
    ],
)
def test_defaults_come_from_the_files(search, activation, resolution, tolerance, ions):
    settings = choose_settings(Choices(), search, activation, resolution)
    assert (str(settings.tolerance), ions_text(settings.ions)) == (tolerance, ions)


def test_the_files_mass_table_is_used_but_a_fixed_modification_is_not_counted_twice():
    protocol = metadata.Protocol(
        "search",
        modifications=(metadata.SearchModification(57.021464, "C", fixed=True),),
        mass_tables=(metadata.MassTable("15N", (2,), {"G": 58.0185, "C": 160.03065}),),
    )
    masses = choose_settings(Choices(), search_of(protocol), None, None).masses
    assert (masses["G"], masses["C"]) == (58.0185, pytest.approx(103.00918))


@pytest.mark.parametrize(
    ("name", "tolerance", "origin"),
    [
        ("fragment mass type average", 0.8, "average masses"),
        ("fragment mass type mono", 0.8, "monoisotopic"),
        ("fragment mass type average", 0.02, "monoisotopic"),
    ],
)
def test_fragments_are_average_only_if_name_and_tolerance_agree(name, tolerance, origin):
    protocol = metadata.Protocol(
        "search",
        params=(metadata.Param(name, "MS:1001255"),),
        fragment_tolerance=metadata.SearchTolerance(tolerance, tolerance, "Da"),
    )
    assert choose_settings(Choices(), search_of(protocol), None, None).masses_origin == origin


def test_ions_and_losses_are_parsed():
    assert parse_ions("C, z.") == parse_ions("cz+1") == {"c", "z•"}
    assert parse_losses("water,nh3") == {"H2O", "NH3"}
    assert parse_losses("none") == set()
    for parse in (parse_ions, parse_losses):
        with pytest.raises(UsageError, match="'q'"):
            parse("q")
