import pytest

from mzidtui.api.builder import Builder
from mzidtui.widgets.experiment.crosslinks import link_drawing
from screenshots import special_searches as made
from screenshots.driving import driving
from tests import documents as xml
from tests.app.snapshot import check_snapshots


def extra_tabs(driver):
    return [spec.title for spec in driver.app.stacks.tabs if spec.optional]


async def test_a_plain_file_has_no_extra_tabs_explains_its_groups_and_lists_a_bar(small_file):
    async with driving([small_file]) as driver:
        assert extra_tabs(driver) == []
        await driver.press("1", "o")
        assert "U unique" in driver.text()
        assert "leading" in driver.text()
        await driver.press("escape")
        await driver.press("7")
        stats = driver.pane
        stats.action_turn([one.name for one in stats.providers].index("peptides_per_protein") + 1)
        await driver.settle()
        await driver.press("right")
        await driver.press("enter")
        assert "Stats › PSMs of the bar" in driver.text()
        assert (driver.pane.table.count, driver.pane.where) == (3, "")
        await driver.filter("score > 55")
        assert driver.pane.table.count == 2


async def test_links_lead_to_residue_pairs_and_their_psms_and_can_be_filtered(tmp_path):
    async with driving(made.cross_links(tmp_path)) as driver:
        await check_snapshots(driver, "crosslinks")
        await driver.press("9")
        assert "120 matches" in driver.text()
        await driver.press("d")
        assert "αy" in driver.text()
        await driver.press("r")
        matches = driver.pane.table.row["matches"]
        await driver.press("enter")
        assert driver.pane.table.count == 2 * matches
        for keys in (["escape"], ["escape"], ["f"], ["enter"]):
            await driver.press(*keys)
        await driver.filter("pass_threshold and not is_decoy")
        passing = driver.pane.results.steps[-1].counts["crosslinks"]["targets"]
        assert driver.pane.table.count == passing < 120


@pytest.mark.parametrize(
    ("first", "second", "a", "b", "drawn"),
    [
        ("AKR", "GGGKR", 2, 4, "α   AKR\n     │\nβ GGGKR"),
        ("AKR", "GK", None, None, "α AKR\n  ┊\nβ GK"),
        ("AKGGKR", None, 0, 5, "  AKGGKR\n  └───┘"),
    ],
)
def test_linked_residues_line_up(first, second, a, b, drawn):
    row = {"_sequence_a": first, "_sequence_b": second, "link_a": a, "link_b": b}
    assert link_drawing(row).plain == drawn


async def test_sites_show_scores_on_the_sequence(tmp_path):
    async with driving(made.phosphopeptides(tmp_path)) as driver:
        await check_snapshots(driver, "sites")
        await driver.press("9")
        await driver.press("s")
        await driver.filter("status = 'ambiguous' and site_score = 50")
        lines = driver.pane.detail.text.splitlines()
        assert lines[2].split() == ["50", "50"]
        assert lines[1][lines[2].index("50")] in "STY"
        assert "another site fits equally well" in driver.text()


async def test_the_control_of_the_ratios_can_be_changed(tmp_path):
    async with driving(made.abundances(tmp_path)) as driver:
        await check_snapshots(driver, "quantities")
        await driver.press("9")
        await driver.press("r")
        row = driver.pane.table.row
        assert row["cold / heat"] == row["cold"] / row["heat"]
        assert 2 ** driver.pane.chart.chart.series[1].y[0] == pytest.approx(row["control"])


async def test_genome_places_and_peptide_groups(tmp_path):
    async with driving(made.proteogenomics(tmp_path)) as driver:
        await check_snapshots(driver, "genome", "peptide_groups")
        assert extra_tabs(driver) == ["Genome", "Peptide groups"]
        await driver.press("9")
        assert f"7:{driver.pane.table.row['start'] + 1:,}-" in driver.text()
        await driver.press("9", ">")
        matches = driver.pane.table.row["matches"]
        await driver.press("enter")
        assert driver.pane.table.count == matches


async def test_spots_have_hits_runs_a_comparison_and_counts(tmp_path):
    builder = Builder("Mascot")
    builder.add_protein("ONE", description="[bold]first[/]")
    for number, (run, peptide) in enumerate([("A1", "AAAK"), ("A1", "CCCK"), ("B2", "AAAK")]):
        details = {"proteins": ["ONE"], "scores": {xml.MASCOT_SCORE: 20}}
        builder.add_psm(f"{run}.mgf", str(number), peptide, charge=1, exp_mz=360, **details)
    builder.save(tmp_path / "gel.mzid")
    async with driving([tmp_path / "gel.mzid"]) as driver:
        await check_snapshots(driver, "hits", "runs", "compare", "spectral_counts")
        assert extra_tabs(driver) == ["Hits", "Runs", "Compare", "Counts"]
        await driver.press("9")
        assert "ONE  [bold]first[/]" in driver.pane.detail.text
        assert "CCCK" in driver.pane.detail.text
        await driver.press("9", ">")
        await driver.press("p")
        assert driver.pane.table.count == 2
        await driver.press(">")
        assert "1 only in a, 1 in both, 0 only in b" in driver.text()
        await driver.press(">")
        assert driver.pane.chart.chart.series[0].y == (2, 1)
