"""What the DIA readers make of each engine's notation, and what they refuse."""

import pytest

import mzidtui
from mzidtui.cli.main import run
from mzidtui.support.errors import InputError, UsageError
from tests.formats.dia.reports import ALPHADIA, DIANN, SPECTRONAUT, without
from tests.formats.samples import batches, column, opened, psms, read, rows

OF_GROUPS = "SELECT channel, value FROM quantities WHERE group_key IS NOT NULL ORDER BY ALL"


@pytest.fixture(scope="module")
def diann(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("diann"), DIANN) as results:
        yield results


def test_diann(diann):
    first, second, *_ = found = psms(diann)
    assert (first["proforma"], first["run"]) == ("[Acetyl]-AAC[Carbamidomethyl]K", "01")
    assert (first["rt_seconds"], first["peak_width_seconds"]) == (630, 30)
    assert (first["mobility"], second["mobility"], first["proteins"]) == (None, 0.9, "P1;P2;P3")
    assert column(found, "quantity") == [100.5, None, 25, 35, 55, 75]
    assert set(column(found, "rank")) == {1}
    # A group's quantity is on each of its rows, and is not their sum.
    assert rows(diann, OF_GROUPS) == [(0, 40), (0, 60), (0, 500.5), (1, 80)]
    assert not diann.dataset.metadata.warnings


def test_spectronaut_fragments_make_one_precursor(tmp_path):
    with opened(tmp_path, SPECTRONAUT) as results:
        found, metadata = psms(results), results.dataset.metadata
        assert column(found, "proforma") == [
            "[Acetyl]-AM[Oxidation]NK",
            "AN[Deamidated]K[GG]R",
            "AC[Carbamidomethyl]M[Oxidation]K",
        ]
        assert column(found, "quantity") == [7.5, None, None]
        assert rows(results, OF_GROUPS) == [(0, 9.5)]
        assert rows(results, "SELECT mz FROM fragments WHERE psm_key = 0") == [(147.11,), (244.13,)]
        assert metadata.records[0].skipped == {"headers": 1, "further rows of a precursor": 1}
        assert [one.name for one in metadata.channels[2:]] == ["heat", "cold"]


def test_alphadia_2(tmp_path):
    found = read(tmp_path, ALPHADIA)
    assert column(found, "proforma") == ["[Dimethyl]-PEM[Oxidation]K", "ELVISK-[Amidated]"]
    assert column(found, "rt_seconds") == [90.5, 95.5]
    assert column(found, "quantity") == [5.5, None]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        *((DIANN, name) for name in ("Run", "Modified.Sequence", "Precursor.Charge", "Q.Value")),
        *((SPECTRONAUT, name) for name in ("R.FileName", "EG.ModifiedSequence", "FG.Charge")),
        *((ALPHADIA, name) for name in ("raw.name", "precursor.mod_sites", "precursor.qval")),
    ],
    ids=lambda value: value[:20],
)
def test_a_missing_column_is_named(tmp_path, text, header):
    with pytest.raises(InputError, match=f"no column .*'{header}'"):
        batches(tmp_path, without(text, header))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            DIANN.replace("\t0.02\t0.001\t0.001\t0.001", "\t-2\t0.001\t0.001\t0.001"),
            "not a q-value",
        ),
        (DIANN.replace("02\tP1;P2", "01\tP1;P2"), "line 4.*another time or quantity"),
        (DIANN[:-30], "cut off"),
        (ALPHADIA.replace("3;0", "9;0"), "do not fit"),
    ],
    ids=["q-value", "two runs of one name", "cut", "site"],
)
def test_bad_rows_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        batches(tmp_path, text)


@pytest.mark.exhaustive
def test_the_stated_mass_shows_a_missing_modification(tmp_path):
    text = "Run,Modified.Sequence,Precursor.Id,Precursor.Charge,Q.Value,Precursor.Mz\n"
    with opened(tmp_path, text + "a,ELVISK,a,2,0.001,344.7156\na,AAAAK,b,2,0.002,266.0\n") as found:
        assert found.dataset.metadata.mass_mismatches == 1


@pytest.mark.exhaustive
def test_another_column_as_the_quantity(tmp_path):
    assert column(read(tmp_path, DIANN, quantity="Precursor.Quantity"), "quantity")[0] == 90.5
    with pytest.raises(UsageError, match=r"Precursor\.Normalised"):
        read(tmp_path, DIANN, quantity="Area")


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["out.mzid", "out.mztab"])
def test_converting_says_what_is_lost(diann, tmp_path, name, capsys):
    arguments = ["convert", str(diann.paths[0]), "-o", str(tmp_path / name)]
    if name.endswith("mzid"):
        assert run(arguments) == 2
        assert "abundances" in capsys.readouterr().err
        arguments += ["--drop", "abundances"]
    assert run(arguments) == 0
    assert "no place for DIA" in "".join(capsys.readouterr())
    with mzidtui.open(tmp_path / name) as saved:
        assert sorted(column(psms(saved), "proforma")) == sorted(column(psms(diann), "proforma"))
        assert sorted(filter(None, column(psms(saved), "quantity"))) == [25, 35, 55, 75, 100.5]
        assert saved.apply("filter").table("psms", where="pass_threshold").num_rows == 2
