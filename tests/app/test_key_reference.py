import re
from pathlib import Path

from mzidtui.app.browser import Browser
from mzidtui.widgets.browse.groups import GroupsPane
from mzidtui.widgets.browse.psms import PsmsPane
from mzidtui.widgets.table import PagedTable

KEYS_PAGE = Path(__file__).resolve().parents[2] / "docs/keys.md"


def test_the_page_of_keys_lists_every_id_and_no_other():
    owners = {base for kind in (Browser, GroupsPane, PsmsPane, PagedTable) for base in kind.__mro__}
    ours = (owner for owner in owners if owner.__module__.startswith("mzidtui"))
    ids = {binding.id for owner in ours for binding in vars(owner).get("BINDINGS", ())} - {None}
    rows = (line.split("|") for line in KEYS_PAGE.read_text("utf-8").splitlines())
    listed = {id for cells in rows if len(cells) == 5 for id in re.findall(r"`(.+?)`", cells[3])}
    assert listed == ids
