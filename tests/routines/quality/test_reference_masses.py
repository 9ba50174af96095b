import csv

import pytest

import mzidtui
from mzidtui.routines.quality import reference_masses
from tests import corpus


def test_the_file_lies_over_curves_that_are_not_rescaled(tmp_path):
    ions = [(549.99, 2), (550.0, 2), (400.0, 3), (399.9, 3), (1900.0, 4), (400.0, 8)]
    (tmp_path / "a.mgf").write_text(
        "".join(f"BEGIN IONS\nPEPMASS={mz}\nCHARGE={z}+\n100 1\nEND IONS\n" for mz, z in ions)
    )
    with mzidtui.open(tmp_path / "a.mgf") as results:
        chart = reference_masses.mass_against_pride(results, "")
    curves = {one.name: dict(zip(one.x, one.y, strict=True)) for one in chart.series}
    assert {x: y for x, y in curves["all"].items() if y} == {1000: 0.2, 1100: 0.4, 1200: 0.2}
    assert "Not shown: 1 of 7,600 or more" in chart.note
    median = curves["median"]
    assert (max(median, key=median.get), round(median[1100], 4)) == (1100, 0.0872)
    assert round(sum(median.values()), 2) == 0.84


@pytest.mark.parametrize("name", ["PRIDE", "human", "mouse"])
def test_the_tables_are_the_published_ones(name):
    path = corpus.CORPUS / f"reference/{name.lower()}PMDQuartiles.csv"
    if not path.exists():
        pytest.skip("needs the corpus")
    with open(path) as file:
        published = [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]
    table = reference_masses.reference_table()
    columns = (table[f"{name} {curve}"] for curve in ("Q1", "median", "Q3"))
    assert list(zip(table["mass"], *columns, strict=True)) == published
