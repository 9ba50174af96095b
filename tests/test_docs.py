"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import glob
import re
import shlex
from pathlib import Path

import pytest

from mzidtui.cli.main import run
from mzidtui.cli.reference import reference
from mzidtui.commands.demo.command import demo_files

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python|toml title=\"(.+?)\")\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_line(line, capsys):
    words = shlex.split(line, comments=True)
    for end in ("|", ">"):
        words = words[: words.index(end)] if end in words else words
    if words[:1] == ["mzidtui"]:
        words = [name for word in words[1:] for name in sorted(glob.glob(word)) or [word]]
        expected = (0, 1) if words[0] in ("validate", "check") else (0,)
        assert run(words) in expected, f"{line}\n{capsys.readouterr().err}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_examples_run_on_the_demo_files(page, tmp_path, monkeypatch, capsys):
    for path in demo_files():
        (tmp_path / path.name).symlink_to(path)  # so that pages share their indexes
    monkeypatch.chdir(tmp_path)
    for language, file_name, code in EXAMPLE.findall(page.read_text("utf-8")):
        if file_name:
            Path(file_name).write_text(code)
        elif language == "python":
            exec(code, {})
        else:
            for line in code.replace("\\\n", " ").splitlines():
                run_line(line, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text("utf-8") == reference(), "run `make docs`"
