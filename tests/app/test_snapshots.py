"""Each pane at 80x24. Those of special searches are checked in tests/widgets/experiment."""

from mzidtui.widgets.pane import AskCommand
from mzidtui.widgets.registry import PANES
from screenshots import special_searches as made
from screenshots.driving import driving
from tests import documents as xml
from tests.app.snapshot import SNAPSHOTS, check_snapshots
from tests.spectra.samples import experiment


async def test_the_panes_of_every_search(tmp_path):
    async with driving([path := experiment(tmp_path)]) as d:
        await check_snapshots(d, "psms", "peptides", "proteins", "spectra", "stats", "protocols")
        d.app.post_message(AskCommand("validate", {"file": path}))
        await d.until(lambda: len(d.app.screen_stack) == 2)
        await d.settle()
        await d.press("enter")
        await check_snapshots(d, "findings")


async def test_groups_and_uniprot(tmp_path):
    details = {"accession": "P02768", "status": "current", "gene": "ALB", "name": "Albumin"}
    terms = "".join(xml.user(f"UniProt {name}", value) for name, value in details.items())
    content = xml.small_search().replace("</DBSequence>", terms + "</DBSequence>", 1)
    async with driving([xml.written(tmp_path, content)]) as d:
        await check_snapshots(d, "groups", "hypotheses", "uniprot")


async def test_frames(tmp_path):
    async with driving(made.nucleic_acids(tmp_path)) as d:
        await check_snapshots(d, "frames")


def test_every_pane_with_a_tab_has_a_snapshot():
    assert {spec.name for spec in PANES} == {path.stem for path in SNAPSHOTS.iterdir()}
