"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mzidtui.cli.reference import reference
from mzidtui.commands.demo.command import demo_files
from tests.doc_examples import examples, run_examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CONTRIBUTING = ROOT / "docs/contributing.md"
SOURCE_FOLDERS = ("mzidtui", "routines", "widgets")


@pytest.fixture
def demo_folder(tmp_path, monkeypatch):
    for path in demo_files():
        (tmp_path / path.name).symlink_to(path)  # so that pages share their indexes
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page != CONTRIBUTING],
    ids=lambda page: page.name,
)
def test_examples_run_on_the_demo_files(page, demo_folder):
    run_examples(page)


def test_the_additions_in_contributing_work_in_a_copy_of_the_source(demo_folder):
    for name in SOURCE_FOLDERS:
        shutil.copytree(ROOT / name, demo_folder / name, symlinks=True)
    changed = [name for _, name, _ in examples(CONTRIBUTING) if name.startswith(SOURCE_FOLDERS)]
    # A file and an entry each for the routine, the reader and the pane; an entry for the dialect.
    assert len(changed) == 7
    # The copy is in the working folder, which comes first on the path.
    command = [sys.executable, "-m", "tests.doc_examples", CONTRIBUTING]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True, timeout=300)


def test_make_help_lists_every_target():
    text = (ROOT / "Makefile").read_text("utf-8")
    listed = subprocess.check_output(["make", "-s", "help"], cwd=ROOT, text=True)
    targets = re.findall(r"^([a-z-]+):", text, re.MULTILINE)
    assert [line.split()[0] for line in listed.splitlines()] == targets


@pytest.mark.parametrize("name", ["architecture.md", "contributing.md"])
def test_the_files_that_a_page_names_exist(name):
    tops = (*SOURCE_FOLDERS, "tests")
    paths = [f"{path}/" for top in tops for path in (ROOT / top, *(ROOT / top).rglob("*"))]
    text = (ROOT / "docs" / name).read_text("utf-8").split("| In `../shared`")[0]
    named = re.findall(r"`(\w[\w/]*(?:\.py|/))`", text)
    ends = [f"/{one.rstrip('/')}/" for one in named]
    assert ends
    assert [end for end in ends if not any(path.endswith(end) for path in paths)] == []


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
