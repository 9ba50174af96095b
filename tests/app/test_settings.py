import json

import pytest

from mzidtui.app.browser import Browser
from mzidtui.app.settings_check import problems
from mzidtui.cli.main import run
from mzidtui.support.settings import Settings, settings_path
from screenshots.driving import driving
from tests.documents import document, evidence, peptide, protein, psm, result, score, written

THEMES = ["mzidtui-dark", "nord"]
PEAKS = "BEGIN IONS\nPEPMASS=180.6157\nCHARGE=2+\n147.1628 10\n218.1999 20\nEND IONS\n"


def keep(text):
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text(text)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"keys": {"exprt": "E"}}, "no [keys] id 'exprt'. Did you mean 'export'?"),
        ({"keys": {"export": "Ctrl+E"}}, "'Ctrl+E' is not a key"),
        ({"keys": {"export": "ctrl-e"}}, "'ctrl-e' is not a key"),
        ({"keys": {"export": ","}}, "'' is not a key"),
        ({"keys": {"export": "q"}}, "'q' is also the key of 'quit'"),
        ({"columns": {"PSMs": ["score"]}}, "no table 'PSMs'. Did you mean 'psms'?"),
        ({"theme": "plaid"}, "no theme 'plaid'. There are: mzidtui-dark, nord."),
    ],
)
def test_a_name_that_would_do_nothing_is_pointed_out(given, complaint):
    (problem,) = problems(Settings(**given), THEMES, Browser)
    assert complaint in problem


def test_sound_settings_draw_no_complaint():
    keys = {"export": "c", "columns": "e", "filter": "/, ctrl+g", "save": "f5", "xml": "comma"}
    keys |= {"lost": "o", "ms1": "M", "dia-peak": "M"}  # never live with the key's other action
    assert problems(Settings(keys=keys, columns={"psms": ["score"]}), THEMES, Browser) == []


async def test_an_unknown_id_or_column_is_reported_while_the_others_work(ranked_file):
    keys, columns = {"exprt": "X", "export": "E"}, {"psms": ["Score", "profrma", "charge"]}
    async with driving([ranked_file], keys=keys, columns=columns) as d:
        said = " ".join(d.messages())
        assert "'exprt'" in said and "no column 'profrma'. Did you mean 'proforma'?" in said
        assert d.pane.table.columns.shown == ["score", "charge"]
        await d.press("?")
        assert "then E writes" in d.text()
        await d.press("escape", "E")
        assert "Export 450 PSMs" in d.text()


@pytest.fixture
def no_tolerance_stated(tmp_path):
    """AAAK, with y1 and y2 each 0.05 too high."""
    content = document(
        protein("A") + peptide("P", "AAAK") + evidence("E", "P", "A"),
        result(0, psm("S0", "P", ["E"], score(1), mz=(180.6157, 180.6157))),
    )
    (tmp_path / "run 1.mgf").write_text(PEAKS)
    return written(tmp_path, content)


def annotated(path, capsys, *flags):
    assert run(["spectrum", str(path), "S0", "--json", *flags]) == 0
    return json.dumps(json.loads(capsys.readouterr().out))


def test_the_default_tolerance_serves_commands_unless_one_is_given(no_tolerance_stated, capsys):
    keep('fragment_tolerance = "0.02Da"')
    assert '"y1"' not in annotated(no_tolerance_stated, capsys)
    assert '"y1"' in annotated(no_tolerance_stated, capsys, "--tolerance", "0.06Da")
    keep('fragment_tolerance = "0.06Da"')
    assert '"y1"' in annotated(no_tolerance_stated, capsys)


async def test_the_default_tolerance_is_on_screen_with_its_origin(no_tolerance_stated):
    keep('fragment_tolerance = "0.06Da"')
    async with driving([no_tolerance_stated]) as d:
        await d.until(lambda: "±0.06 Da (from your settings)" in d.text())


def test_the_search_s_own_tolerance_comes_first(no_tolerance_stated, capsys):
    keep('fragment_tolerance = "0.06Da"')
    stating = ["convert", str(no_tolerance_stated), "--fragment-tolerance", "0.02Da"]
    assert run([*stating, "-o", "stated.mzid"]) == 0
    capsys.readouterr()
    assert '"tolerance": "0.02 Da"' in annotated("stated.mzid", capsys)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('fragment_tolerance = "20"', "'20' is not a tolerance"),
        ("fragment_tolerance = 0.5", "with its unit"),
        ('[keys]\nfragment_tolerance = "20ppm"', "move fragment_tolerance above"),
    ],
)
def test_a_bad_tolerance_names_the_settings_file(no_tolerance_stated, capsys, text, complaint):
    keep(text)
    assert run(["spectrum", str(no_tolerance_stated), "S0"]) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert complaint in said and "settings.toml" in said
