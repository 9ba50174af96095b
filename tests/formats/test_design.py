import pytest

from mzidtui.formats.design import read_design
from mzidtui.routines.quantities.reporters import label_key, matching_labels
from mzidtui.support.errors import InputError, UsageError


def read(tmp_path, text, *factors):
    (tmp_path / "design.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_design(tmp_path / "design.txt", factors)


@pytest.mark.parametrize(
    "text",
    [
        "run\tcondition\na\tWT\nb\tno drug\n",
        "My design\n\nRaw file;Group;Notes\r\na;WT;\r\n;;\r\nb ; no drug;again\r\n",
        "Condition,File Name\nWT,a\nno drug,b",
        "run,genotype\na,WT\nb,no drug",
        "a,WT\nb,no drug\n",
        "# typed\nrun   condition\na     WT\nb     no drug\n",
        "run\tcondition\na\tWT\nb\tno drug\n".encode("utf-16"),
        "source name\tComment[data file]\tFactor Value[x]\ns\ta\tNT=WT;AC=1\nt\tb\tNT=no drug;AC=2",
    ],
)
def test_a_design_as_people_write_it(tmp_path, text):
    found = [(row.run, row.condition) for row in read(tmp_path, text).rows]
    assert found == [("a", "WT"), ("b", "no drug")]


def test_a_slip_in_typing_makes_no_new_condition(tmp_path):
    text = "run,condition\na,wt.\nb,WT\nc,WT\nd,NA\ne,5 \u00b5M\nf,5  \u03bcM\ng,WT+"
    found = [row.condition for row in read(tmp_path, text).rows]
    assert found == ["WT", "WT", "WT", None, "5 \u00b5M", "5 \u00b5M", "WT+"]


def test_the_column_of_conditions_is_never_guessed_among_several(tmp_path):
    text = "run,diet,sex\na,fat,f\nb,lean,m"
    with pytest.raises(UsageError, match="--condition one of: run, diet, sex"):
        read(tmp_path, text)
    assert [row.condition for row in read(tmp_path, text, "Diet", "sex").rows] == [
        "fat, f",
        "lean, m",
    ]


@pytest.mark.parametrize(
    ("text", "cause"), [("a\nb\n", "two columns"), (b"PK\x03\x04", "workbook"), ("", "no design")]
)
def test_what_is_no_design_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("stated", "own", "matched"),
    [
        ("TMT127C TMT126 TMT127N", "0 1 2", "2 0 1"),
        ("TMT131 127N", "1 2 3 4 5 6 7 8 9 10", "10 2"),
        ("channel.1 channel.2", "0 1", "0 1"),
        ("light SILAC_heavy", "L H", "L H"),
        ("ITRAQ117", "1 2 3 4", "4"),
    ],
)
def test_labels_find_the_engines_channels(stated, own, matched):
    keys = [label_key(label) for label in stated.split()]
    found = matching_labels(keys, own.split())
    assert [found[key] for key in keys] == matched.split()
