import pytest

import mzidtui
from tests import documents as xml
from tests.corpus import CORPUS, needs_corpus

ONE_ISOTOPE = 500 + 1.003355 / 2


@pytest.mark.parametrize(
    ("exp_mz", "protocol", "recorded", "error_ppm", "isotopes"),
    [
        (500.001, xml.tolerance(10), None, 2, 0),
        (ONE_ISOTOPE + 0.001, xml.tolerance(10), None, 2, 1),
        (1000 - ONE_ISOTOPE, xml.tolerance(10), None, 0, -1),
        (ONE_ISOTOPE + 0.01, xml.tolerance(10), None, 1023.355, 0),
        (ONE_ISOTOPE + 0.01, xml.tolerance(10), 1, 20, 1),
        (ONE_ISOTOPE, "", None, 0, 1),
        (508, xml.tolerance(500, "UO:0000221"), None, 16_000, 0),
    ],
)
def test_isotope_errors_are_taken_out(opened, exp_mz, protocol, recorded, error_ppm, isotopes):
    params = [xml.user("IsotopeError", recorded)] if recorded else []
    found = xml.result(0, xml.psm("S", "P", [], *params, mz=(exp_mz, 500)))
    psm = opened(xml.document(xml.peptide("P", "AAK"), found, protocol=protocol)).psm("S")
    assert (psm.error_ppm, psm.isotope_error) == (pytest.approx(error_ppm, abs=1e-6), isotopes)


@needs_corpus
def test_second_isotope_matches_of_a_real_search_come_within_its_tolerance():
    with mzidtui.open(CORPUS / "pairs/prg2012_sciex/201208-378803-msgf.mzid.gz") as results:
        errors = results.table("psms", "isotope_error = 1")["error_ppm"].to_pylist()
        tolerance = results.dataset.metadata.protocols[0].parent_tolerance
    assert errors
    assert tolerance.unit == "ppm"
    assert max(map(abs, errors)) <= tolerance.plus * 1.01
