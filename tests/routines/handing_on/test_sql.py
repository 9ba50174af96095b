import pytest

import mzidtui
from mzidtui.api.catalogue import COMMANDS
from mzidtui.api.command import Kind
from mzidtui.api.sql import answer_to
from mzidtui.cli.main import run
from mzidtui.routines.handing_on import query
from mzidtui.routines.handing_on.answer_chart import answer_chart


def test_a_pivot_of_a_join(study):
    answer = study.sql("""
        PIVOT (FROM psms JOIN peptides p USING (proforma) SELECT p.gene, run WHERE p.gene NOT NULL)
        ON run USING count(*) ORDER BY gene; -- by run""")
    assert answer.to_pydict() == {
        "gene": ["A2M", "ALB", "TP53"],
        "one.mgf": [1, 2, 1],
        "two.mgf": [0, 2, 1],
    }


def test_any_answer_has_plain_types_and_names_that_differ(study):
    answer = study.sql("SELECT sum(charge) AS _key, 1.5 AS x, [1] AS X, count(*) FROM psms")
    assert answer.to_pylist() == [{"key": 16, "x": 1.5, "X (2)": "[1]", "count": 8}]


def test_a_summary_is_charted_with_a_bar_for_each_row(study):
    text = "SELECT run, length(sequence), count(*) FROM psms GROUP BY ALL ORDER BY ALL"
    table = answer_to(study, text)
    chart = answer_chart(study.view(table), "count")
    assert chart.categories == ["one.mgf 9", "one.mgf 10", "two.mgf 8", "two.mgf 10"]
    assert [study.view(table, where).count() for where in chart.filters] == [1] * 4


def test_the_command_line_prints_the_answer(study_file, capsys):
    assert run(["sql", str(study_file), 'SELECT max("Mascot:score") AS best FROM psms']) == 0
    assert capsys.readouterr().out == "best\n70\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DELETE FROM psms", "only read.*DELETE"),
        ("WITH gone AS (DELETE FROM psms RETURNING *) FROM gone", "only read"),
        ("COPY psms TO 'FOLDER/new.csv'", "only read.*COPY"),
        ("SELECT 1; SELECT 2", "2 statements"),
        ("FROM read_csv('FOLDER/mine.csv')", "cannot reach files"),
        ("FROM 'FOLDER/mine.csv'", "cannot reach files"),
        ("FROM psm", "no table 'psm'. Tables: psms"),
        ("SELECT chrage FROM psms", 'chrage.*"charge"'),
        ("FROM range(100000)", "larger than"),
    ],
)
def test_refusals_name_the_cause(study, tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(query, "MOST_ANSWER_BYTES", 10_000)
    (tmp_path / "mine.csv").write_text("a\n1\n")
    with pytest.raises(mzidtui.UsageError, match=cause):
        study.sql(text.replace("FOLDER", str(tmp_path)))
    assert [path.name for path in tmp_path.iterdir()] == ["mine.csv"]


def test_every_command_on_results_is_a_method(study):
    offered = [one for one in COMMANDS if one.kind is not Kind.TOOL and one.on_command_line]
    assert {one.name.replace("-", "_") for one in offered} <= set(dir(study))
    psm = study.table("psms")["id"][0].as_py()
    assert study.spectrum(psm)["proforma"] == "LVNELTEFAK"
    with pytest.raises(mzidtui.UsageError, match="given twice"):
        study.spectrum(psm, psm_id=psm)
