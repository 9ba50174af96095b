import json

import pytest

from mzidtui.commands.pride import listings
from screenshots.driving import driving
from tests.services.stand_in import Reply

HUMAN, MOUSE = "Homo sapiens (human)", "Mus musculus (mouse)"
PHOSPHO = {"accession": "MOD:00696", "name": "phosphorylated residue"}
PROJECTS = [
    ([HUMAN], "Liver", "Q Exactive", [PHOSPHO]),
    (["Homo sapiens"], "Liver", "Q Exactive HF", [{"name": "monohydroxylated residue"}]),
    ([HUMAN, MOUSE], "Brain", "Orbitrap Fusion", [PHOSPHO, "deamidated residue"]),
    ([MOUSE], "Liver", "LTQ Orbitrap", ["iodoacetamide derivatized residue"]),
    (["Human herpesvirus 1"], "Cell culture, primary", "Q Exactive", []),
    ([HUMAN, "Homo sapiens"], "Liver", "Q Exactive", ["O-phospho-L-serine"]),
]


@pytest.fixture(autouse=True)
def projects(server):
    server.page_size = 2
    for number, (organisms, tissue, instrument, modifications) in enumerate(PROJECTS):
        server.add_project(
            f"PXD00010{number}",
            f"Study {'odd' if number % 2 else 'even'}",
            publicationDate=f"202{number}-01-01",
            organisms=organisms,
            organismsPart=[tissue],
            instruments=[instrument],
            identifiedPTMStrings=modifications,
        )


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        (["--organism", "Homo sapiens"], "5210"),
        (["--organism", "HUMAN"], "5210"),
        (["--organism", "human", "--organism", "mouse"], "2"),
        (["--organism", "human", "--tissue", "liver", "odd"], "51"),
        (["--instrument", "q-exactive"], "540"),
        (["--instrument", "orbitrap"], "32"),
        (["--tissue", "cell culture"], "4"),
        (["--modification", "Phosphorylation"], "520"),
        (["--modification", "mod:00696", "--tissue", "liver"], "0"),
        (["--modification", "Oxidation"], "1"),
        (["--modification", "Carbamidomethyl"], "3"),
        (["--modification", "amidation"], ""),
        (["--organism", "human", "--limit", "3"], "521"),
    ],
)
def test_filters(cli, words, numbers):
    status, out, _ = cli("pride", "search", *words, "--json")
    assert status == 0
    assert "".join(one["accession"][-1] for one in json.loads(out)) == numbers


def test_the_notes_say_what_was_searched(cli, monkeypatch):
    err = cli("pride", "search", "--organism", "homo sapiens")[2]
    assert err == f"Organism: {HUMAN} or Homo sapiens.\n4 projects.\n"
    assert "Did you mean 'liver'?" in cli("pride", "search", "--tissue", "livver")[2]
    assert "The commonest: Liver;" in cli("pride", "search", "--tissue", "xyz")[2]
    assert "name: phosphorylated residue" in cli("pride", "search", "--modification", "xyz")[2]
    monkeypatch.setattr(listings, "MOST_RECORDS", 2)
    err = cli("pride", "search", "--modification", "phospho", "--limit", 2)[2]
    assert "only the newest 2 projects were checked" in err


def test_a_field_that_the_archive_would_ignore_is_not_sent(server, cli):
    server.spoil("/facet/projects", Reply({"organisms": {HUMAN: 3}}))
    status, _, err = cli("pride", "search", "--tissue", "liver")
    assert (status, server.asked("/search/projects")) == (2, [])
    assert "does not offer a search by tissue" in err


@pytest.mark.exhaustive
async def test_filters_on_screen(small_file):
    async with driving([small_file]) as d:
        await d.command("pride")
        await d.press("tab", *"mouse", "tab", "tab", "tab", *"phospho", "enter")
        assert f"1 project, newest first  Organism: {MOUSE}" in d.text()
        assert "PXD000102" in d.text()
