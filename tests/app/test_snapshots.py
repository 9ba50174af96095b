"""Each pane at 80x24, as plain text. To accept a change, run with UPDATE_SNAPSHOTS=1."""

import os
from pathlib import Path

from mzidtui.api.builder import Builder
from mzidtui.widgets.pane import AskCommand
from mzidtui.widgets.registry import PANES
from screenshots import special_searches as made
from screenshots.driving import driving
from tests import documents as xml
from tests.spectra.samples import experiment

SNAPSHOTS = Path(__file__).parent / "snapshots"


async def compare(d, *names):
    screens = {}
    for name in names:
        assert name in [spec.name for spec in d.app.stacks.tabs]
        d.app.call_later(d.app.action_pane, name)
        await d.settle()
        screens[SNAPSHOTS / f"{name}.txt"] = d.text() + "\n"
    for path, screen in screens.items():
        if os.environ.get("UPDATE_SNAPSHOTS"):
            path.write_text(screen, "utf-8")
        assert screen == path.read_text("utf-8"), path.name


async def test_the_panes_of_every_search(tmp_path):
    async with driving([path := experiment(tmp_path)]) as d:
        await compare(d, "psms", "peptides", "proteins", "spectra", "stats", "protocols")
        d.app.post_message(AskCommand("validate", {"file": path}))
        await d.until(lambda: len(d.app.screen_stack) == 2)
        await d.settle()
        await d.press("enter")
        await compare(d, "findings")


async def test_groups_and_uniprot(tmp_path):
    details = {"accession": "P02768", "status": "current", "gene": "ALB", "name": "Albumin"}
    terms = "".join(xml.user(f"UniProt {name}", value) for name, value in details.items())
    content = xml.small_search().replace("</DBSequence>", terms + "</DBSequence>", 1)
    async with driving([xml.written(tmp_path, content)]) as d:
        await compare(d, "groups", "uniprot")


async def test_panes_of_special_searches(tmp_path):
    searches = {
        "crosslinks": made.cross_links,
        "frames": made.nucleic_acids,
        "sites": made.phosphopeptides,
        "quantities": made.abundances,
    }
    for name, search in searches.items():
        async with driving(search(tmp_path)) as d:
            await compare(d, name)


async def test_genome_and_peptide_groups(tmp_path):
    async with driving(made.proteogenomics(tmp_path)) as d:
        await compare(d, "genome", "peptide_groups")


async def test_gel_spots(tmp_path):
    builder = Builder("Mascot")
    builder.add_protein("ONE", description="first")
    for number, (run, peptide) in enumerate([("A1", "AAAK"), ("A1", "CCCK"), ("B2", "AAAK")]):
        details = {"proteins": ["ONE"], "scores": {xml.MASCOT_SCORE: 20}}
        builder.add_psm(f"{run}.mgf", str(number), peptide, charge=1, exp_mz=360, **details)
    builder.save(tmp_path / "gel.mzid")
    async with driving([tmp_path / "gel.mzid"]) as d:
        await compare(d, "hits", "runs", "compare", "spectral_counts")


def test_every_pane_with_a_tab_has_a_snapshot():
    assert {spec.name for spec in PANES} == {path.stem for path in SNAPSHOTS.iterdir()}
