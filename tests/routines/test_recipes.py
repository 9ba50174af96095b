from pathlib import Path

import pytest

from mzidtui.api.catalogue import commands
from mzidtui.api.command import Kind
from mzidtui.api.recipes import RecipeStep, read_recipe, write_recipe
from mzidtui.support.errors import InputError
from mzidtui.support.options import describe
from mzidtui.support.settings import read_settings, settings_path
from tests.routines.searches import Hit


def test_a_saved_recipe_repeats_the_steps(search, tmp_path):
    results = search([Hit(0, "AAAK", "A", 1e-5), Hit(1, "CCCK", "fake", 0.1)])
    done = results.fdr(decoy=r"^f\w+", plus_one=False).threshold("q_value", 0.01).group(log=True)
    write_recipe(done.steps, tmp_path / "r.toml")
    for step in read_recipe(tmp_path / "r.toml"):
        results = results.apply(step.command, **step.options)
    assert results.steps == done.steps
    assert results.table("groups") == done.table("groups")


def test_every_path_of_every_step_starts_at_the_recipe(tmp_path):
    steps = [command for command in commands().values() if command.kind is Kind.STEP]
    paths = [
        (step.name, one.name)
        for step in steps
        for one in describe(step.options_type)
        if one.type is Path
    ]
    lines = "".join(f'[[step]]\ncommand = "{step}"\n{name} = "file"\n' for step, name in paths)
    (tmp_path / "r.toml").write_text(f"format = 1\n{lines}")
    found = [step.options for step in read_recipe(tmp_path / "r.toml")]
    assert found == [{name: str(tmp_path / "file")} for _, name in paths]


def test_format_one_stays_readable_however_it_was_saved(tmp_path):
    text = (
        'format = 1\r\n[[step]]\r\ncommand = "fdr"\r\ndecoy-ratio = 2\r\n'
        '[[step]]\r\ncommand = "fasta"\r\nfasta = "db.fasta"\r\n'
    )
    (tmp_path / "r.toml").write_bytes(text.encode("utf-16"))
    assert read_recipe(tmp_path / "r.toml") == [
        RecipeStep("fdr", {"decoy_ratio": 2}),
        RecipeStep("fasta", {"fasta": str(tmp_path / "db.fasta")}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1\n[[step]\n", "line 2"),
        ('[[step]]\ncommand = "fdr"', "format = 1"),
        ("format = 2\nnovelty = 1", "Upgrade"),
        ("format = 1", "no steps"),
        ('format = 1\n[[steps]]\ncommand = "fdr"', "'steps' is unknown"),
        ("format = 1\n[[step]]\nscore = 1", "step 1 has no command"),
    ],
)
def test_bad_recipes(tmp_path, text, message):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_recipe(tmp_path / "r.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("x = " + "{a=" * 5000, "nested too deeply"),
        ("a." * 400_000 + "a = 1", "nested too deeply"),
        ("[" + '"a\\"" . ' * 50_000 + "a]", "nested too deeply"),
        ("x = " + "9" * 5000, "digits"),
        ("# " + "x" * 2**20, "over 1 MiB"),
    ],
    ids=range(6),
)
def test_recipes_and_settings_past_a_limit_are_refused(tmp_path, monkeypatch, text, message):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (path := settings_path()).parent.mkdir()
    path.write_text(text)
    for read in (read_settings, lambda: read_recipe(path)):
        with pytest.raises(InputError, match=f"settings.toml .*{message}"):
            read()
