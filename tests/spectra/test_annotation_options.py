import pytest

import mzidtui
from mzidtui.routines.spectra.annotation_options import AnnotationOptions, option_values
from mzidtui.support.options import build
from tests.spectra.samples import experiment


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"tolerance": "0.0123456789Da", "ions": "cz.p", "losses": "none", "isotopes": 0},
        {"tolerance": "7.5ppm", "losses": "all", "max_charge": 2, "masses": "average"},
        {"recorded": True},
    ],
)
def test_a_form_filled_from_the_screen_gives_the_same_choices(values):
    choices = build(AnnotationOptions, values).choices()
    assert build(AnnotationOptions, option_values(choices)).choices() == choices


def test_the_options_of_an_export_do_not_outlast_it(tmp_path):
    with mzidtui.open(experiment(tmp_path)) as results:
        before = results.table("ions")
        assert "b" in before["ion"].to_pylist()
        output = tmp_path / "ions.tsv"
        results.report("export", table="ions", ions="y", columns="ion", output=output)
        assert set(output.read_text().split()) == {"ion", "y"}
        assert results.table("ions") == before
