"""The tabs that appear once a command has an answer."""

from screenshots.driving import driving
from tests.app.snapshot import check_snapshots
from tests.spectra.samples import experiment


async def test_a_query_and_a_motif_get_their_tabs(tmp_path):
    async with driving([experiment(tmp_path)]) as d:
        await d.command("sql")
        await d.enter("SELECT charge, count(*) AS psms FROM psms GROUP BY 1 ORDER BY 1")
        await check_snapshots(d, "query")
        await d.command("motif")
        await d.press("enter")
        await check_snapshots(d, "motifs")
