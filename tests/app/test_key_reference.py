import re
from pathlib import Path

from mzidtui.app.browser import Browser
from mzidtui.app.settings_check import own_bindings

KEYS_PAGE = Path(__file__).resolve().parents[2] / "docs/keys.md"


def test_the_page_of_keys_lists_every_id_and_no_other():
    ids = {binding.id for binding in own_bindings(Browser)} - {None}
    rows = (line.split("|") for line in KEYS_PAGE.read_text("utf-8").splitlines())
    listed = {id for cells in rows if len(cells) == 5 for id in re.findall(r"`(.+?)`", cells[3])}
    assert listed == ids
