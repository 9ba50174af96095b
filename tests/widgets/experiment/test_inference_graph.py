import math
import random

import pytest

import mzidtui
from mzidtui.routines.grouping.preview import Cluster
from mzidtui.widgets.experiment.inference_drawing import Cursor, GraphDrawing
from screenshots.driving import driving
from tests import documents as xml

# Each peptide's proteins, and the scores of its PSMs.
FAMILY = {
    "AAAK": ("A", [90, 20]),
    "CCCK": ("AB", [80]),
    "DDDK": ("B", [30]),
    "EEEK": ("BC", [40]),
    "WWWK": ("Z", [70]),
}


def search(folder, peptides):
    names = sorted({name for holders, _ in peptides.values() for name in holders})
    sequences, results = [xml.protein(name) for name in names], []
    sequences += [xml.peptide(one, one) for one in peptides]
    for one, (holders, scores) in peptides.items():
        sequences += [xml.evidence(one + name, one, name) for name in holders]
        for value in scores:
            refs, number = [one + name for name in holders], len(results)
            results.append(xml.result(number, xml.psm(f"S{number}", one, refs, xml.score(value))))
    return xml.written(folder, xml.document("".join(sequences), "".join(results)))


def groups_of(results):
    rows = results.table("hypotheses").to_pylist()
    members = {row["group"]: set() for row in rows}
    for row in rows:
        members[row["group"]].add(row["accession"])
    return {frozenset(one) for one in members.values()}


_SLOW = [pytest.param(one, marks=pytest.mark.exhaustive) for one in ("occam", "report-all")]


@pytest.mark.parametrize("method", ["proteogrouper", *_SLOW])
def test_the_preview_is_what_threshold_and_group_give(tmp_path, method):
    chance = random.Random(method)
    peptides = {
        "".join(chance.choices("ACDEFG", k=7)): (
            chance.sample("ABCDEFGHJKLM", chance.randint(1, 3)),
            [chance.randint(10, 99) for _ in range(chance.randint(1, 2))],
        )
        for _ in range(24)
    }
    with mzidtui.open(search(tmp_path, peptides)) as results:
        cluster = Cluster(results.apply("group", method=method).dataset, 0)
        names = [protein.accession for protein in cluster.proteins]
        assert len(names) > 8
        for value in (55, 85):
            standings = cluster.preview(cluster.cost_of(value)).standings
            leaders = {one.leader for one in standings.values()} - {None}
            previewed = {
                frozenset(names[place] for place, one in standings.items() if one.leader == leader)
                for leader in leaders
            }
            real = results.apply("threshold", value=value).apply("group", method=method)
            assert previewed == {group for group in groups_of(real) if group <= set(names)}
    # Wherever the cursor is, its node is in view.
    cursor = Cursor()
    for cursor.row in range(len(names) + len(cluster.peptides)):
        drawing = GraphDrawing(cluster, cluster.start, cursor, 40, 8)
        assert cursor.row in [row for _, _, row, _ in drawing.places]


async def test_moving_the_threshold_regroups_the_graph_but_not_the_results(tmp_path):
    with mzidtui.open(search(tmp_path, FAMILY)) as results:
        results.apply("group").save(tmp_path / "grouped.mzid")
    async with driving([tmp_path / "grouped.mzid"]) as d:
        await d.press("1")
        await d.filter("accession = 'B'")
        await d.press("o")
        await d.press("t")
        assert "2 groups, 3 proteins, 4 peptides, 5 PSMs" in d.text()
        assert "●━━━●━━ CCCK ━━━━━● 80" in d.text()
        await d.press("+")
        assert "Mascot:score ≥ 30" in d.text()
        assert "● 90 ─× 20" in d.text()
        await d.press("]", "]")
        assert "1 group (was 2), 2 of 3 proteins, 2 of 4 peptides, 2 of 5 PSMs" in d.text()
        assert "subset, led by A  (was leading)" in d.text()
        assert "no PSM left  (was subset)" in d.text()
        await d.press("[")
        assert "Mascot:score ≥ 40" in d.text()
        await d.press("/")
        await d.enter("95,5")
        assert "0 groups (was 2)" in d.text()
        await d.press("r", "G", "right", "right")
        assert d.pane.limit == math.inf
        assert "AAAK  charge 2; Mascot:score 20" in d.text()
        await d.press("left", "left", "enter")
        assert d.pane.table.count == 2
        assert d.app.workspace.results.dataset.count("groups") == 3
        assert not d.app.workspace.results.steps
