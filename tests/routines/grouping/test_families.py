"""Families with conserved peptides, where plain searches would take quadratic time."""

import random

import numpy as np

import mzidtui
from mzidtui.routines.grouping.graph import Holders, Role
from tests.routines.grouping.test_methods import by_proteogrouper, graph_of, infer


def test_a_subsumed_protein_lists_a_cover_and_not_its_family():
    size = 300
    founders = [{"all", f"a{n}", f"b{n}", f"w{n}"} for n in range(size)]
    others = [{"all", f"w{n}", f"w{(n + 1) % size}"} for n in range(size)]
    found = infer(by_proteogrouper, founders + others)
    assert found.subsumers == {size + n: sorted([n, (n + 1) % size]) for n in range(size)}


def test_shortcuts_agree_with_plain_searches():
    chance = random.Random(1)
    sets = [{f"own{n}", *map(str, chance.sample(range(12), 3))} for n in range(150)]
    sets += [set(map(str, chance.sample(range(12), chance.randint(2, 6)))) for _ in range(300)]
    graph = graph_of(sets)
    order = graph.order(np.zeros(len(sets)))
    holders, found = Holders(graph, order), infer(by_proteogrouper, sets)
    founders = [one for one in order if found.roles[one] == Role.REPRESENTATIVE]
    for protein, own in enumerate(sets):
        assert holders.first_with_all_of(protein) == next(one for one in order if own <= sets[one])
    assert len(found.subsumers) > 20
    for protein, cover in found.subsumers.items():
        assert cover[0] == max(founders, key=lambda one: len(sets[one] & sets[protein]))
        assert sets[protein] <= set().union(*(sets[one] for one in cover))


def test_a_constant_score_does_not_stop_grouping(tmp_path):
    rows = "".join(f"{scan}\t{'A' * scan}PEPK\tP{scan % 3}\t50\n" for scan in range(1, 31))
    (tmp_path / "psms.tsv").write_text("Scan\tPeptide\tProtein\tHyperscore\n" + rows)
    with mzidtui.open(tmp_path / "psms.tsv") as results:
        assert results.group().steps[-1].counts["groups"] == 3
