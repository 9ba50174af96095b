import json

import pytest

import mzidtui
from mzidtui.services import uniprot
from mzidtui.services.uniprot_entries import uniprot_accession
from mzidtui.support.errors import MzidtuiError, UsageError
from mzidtui.support.progress import Progress
from tests import documents as d
from tests.services.stand_in import Reply, closed_address

SEQUENCE = "MKAAAKCCCRDDDKEEEEER"
BATCH = "/accessions"


def search(*proteins, start=3):
    """Each protein has one PSM of AAAK. A name stands for a protein without a sequence."""
    texts = [p if "<" in p else d.protein("ID", p) for p in proteins]
    sequences = "".join(text.replace('"ID"', f'"D{n}"', 1) for n, text in enumerate(texts))
    sequences += d.peptide("P", "AAAK")
    results = groups = ""
    for n, text in enumerate(texts):
        sequences += d.evidence(f"E{n}", "P", f"D{n}", start, start + 3, decoy="marked" in text)
        mz = (150 + 200 * n,) * 2
        results += d.result(n, d.psm(f"S{n}", "P", [f"E{n}"], mz=mz, passes=n < 2))
        groups += d.group(f"G{n}", d.hypothesis(f"H{n}", f"D{n}", [(f"E{n}", f"S{n}")]))
    return d.document(sequences, results, groups)


def column(results, table, name):
    return results.table(table).column(name).to_pylist()


def entries(*accessions, **options):
    return uniprot.look_up(accessions, Progress(), **options).entries


@pytest.mark.parametrize(
    ("name", "accession"),
    [
        ("P02769", "P02769"),
        ("sp|P02769|ALBU_BOVIN Albumin", "P02769"),
        ("tr|A0A024R161|A0A024R161_HUMAN", "A0A024R161"),
        ("sp|P21802-2|FGFR2_HUMAN", "P21802-2"),
        ("CON__P02769", "P02769"),
        ("contam_sp|P02769|ALBU_BOVIN", "P02769"),
        ("sp|Cont_P00761|TRYP_PIG", "P00761"),
        ("SWISS-PROT:P02769.4", "P02769"),
        ("XYZ_sp|P02769|ALBU_BOVIN", None),
        ("P02769_V123A", None),
        ("NP_000468.1", None),
        ("ALBU_BOVIN", None),
        ("P027690", None),
    ],
)
def test_accessions_within_names(name, accession):
    assert uniprot_accession(name) == accession


def test_coverage_and_empai_are_those_that_a_fasta_file_gives(server, opened, tmp_path):
    sequences = {"P00001": SEQUENCE, "P00002": "GGAAAKWWWWWWWR"}
    for accession, sequence in sequences.items():
        server.add_entry(accession, sequence, "Albumin", "ALB")
    fasta = tmp_path / "db.fasta"
    fasta.write_text("".join(f">{name}\n{text}\n" for name, text in sequences.items()))
    results = opened(search("sp|P00001|A_TEST", "P00002"))
    assert not server.requests
    fetched, local = results.apply("uniprot").empai(), results.fasta(fasta).empai()
    assert column(fetched, "proteins", "coverage") == [20, pytest.approx(100 * 4 / 14)]
    assert column(fetched, "hypotheses", "empai") == column(local, "hypotheses", "empai")
    assert all(column(fetched, "hypotheses", "empai"))
    assert column(fetched, "proteins", "description")[0] == "Albumin OS=Bos taurus GN=ALB"


def test_obsolete_entries_are_reported_and_merged_ones_followed(server, opened):
    server.add_entry("P00001", SEQUENCE, gene="ALB")
    server.retire("P00002", "MERGED", "P00006")
    server.retire("P00006", "MERGED", "P00001")
    server.retire("P00003", "DEMERGED", "Q00001", "Q00002")
    server.retire("P00004", "DELETED")
    results = opened(search(*(f"P0000{n}" for n in range(1, 6)), "NP_1")).apply("uniprot")
    rows = results.table("uniprot", columns=["status", "successors", "gene", "length"]).to_pylist()
    assert [tuple(row.values()) for row in rows] == [
        ("current", None, "ALB", 20),
        ("merged", "P00001", "ALB", 20),
        ("demerged", "Q00001;Q00002", None, None),
        ("deleted", None, None, None),
        ("not found", None, None, None),
    ]
    step = results.steps[-1]
    assert step.summary == "1 of 6 targets found in UniProt, 3 obsolete, 1 not found"
    assert "obsolete in UniProt: P00002, P00003, P00004" in step.notes[0]
    assert column(results, "proteins", "length") == [20, 20, None, None, None, None]


@pytest.mark.parametrize(
    ("protein", "start", "now", "change"),
    [
        (d.protein("ID", "P00001", SEQUENCE), 3, SEQUENCE, None),
        ("P00001", 2, SEQUENCE, None),
        (d.protein("ID", "P00001", SEQUENCE), 3, SEQUENCE[:-1] + "K", "differs"),
        (d.protein("ID", "P00001").replace(" acc", ' length="19" acc'), 3, SEQUENCE, "20 residues"),
        ("P00001", 3, "MKAAGKCCCR", "lacks"),
        ("P00001", 3, "GGGG" + SEQUENCE, "another position"),
    ],
    ids=range(6),
)
def test_a_changed_sequence_is_taken_only_on_request(server, opened, protein, start, now, change):
    server.add_entry("P00001", now)
    before = opened(search(protein, start=start))
    after = before.apply("uniprot")
    (row,) = after.table("uniprot").to_pylist()
    if change is None:
        assert (row["status"], after.protein("P00001").sequence) == ("current", now)
        return
    assert row["status"] == "changed"
    assert change in row["sequence_change"]
    assert after.protein("P00001").sequence == before.protein("P00001").sequence
    assert before.apply("uniprot", take_changed=True).protein("P00001").sequence == now


def test_decoys_get_nothing_even_under_their_targets_accession(server, opened):
    server.add_entry("P00001", SEQUENCE)
    marked = d.protein("ID", "P00001", description="marked")
    results = opened(search("P00001", marked, "sp|P00001|A_TEST_REVERSED", "rev_P00001"))
    assert column(results.apply("uniprot"), "proteins", "length") == [20, None, None, None]


def test_only_passing_proteins_on_request(server, opened):
    opened(search("P00001", "P00002", "P00003")).apply("uniprot", passing=True)
    assert server.asked(BATCH)[0].query["accessions"] == "P00001,P00002"


def test_a_file_without_such_accessions_asks_nothing(server, opened):
    results = opened(d.small_search()).apply("uniprot")
    assert results.steps[-1].summary == "0 of 3 targets found in UniProt"
    assert not server.requests
    with pytest.raises(UsageError, match="no details from UniProt"):
        results.table("uniprot")


def test_batches_are_paged_matched_by_accession_and_cached(server, monkeypatch):
    server.page_size = 60
    lengths = {f"P{n:05}": n + 1 for n in range(230)}
    for accession, length in lengths.items():
        server.add_entry(accession, "A" * length)
    found = entries(*lengths, "Q00001")
    assert {a: len(e.sequence) for a, e in found.items() if e.sequence} == lengths
    sizes = [len(request.query["accessions"].split(",")) for request in server.asked(BATCH)]
    assert (sizes, len(server.requests)) == ([100, 100, 100, 100, 31], 6)
    assert entries(*lengths, "Q00001") == found
    assert len(server.requests) == 6
    entries("P00001", refresh=True)
    monkeypatch.setattr(uniprot, "_FRESH_SECONDS", -1)
    entries("P00001")
    assert len(server.requests) == 8


def test_isoforms_have_their_own_sequences(server):
    server.add_entry("P00001", "AAA")
    server.add_entry("P00001-2", "CCC")
    server.add_entry("P00002", "DDD")
    found = entries("P00001", "P00001-1", "P00001-2", "P00001-3", "P00002-1")
    assert [entry.sequence for entry in found.values()] == ["AAA", "AAA", "CCC", None, "DDD"]


def test_a_broken_service_is_an_error_but_what_came_is_kept(server, monkeypatch):
    monkeypatch.setattr(uniprot, "_BATCH_SIZE", 1)
    server.add_entry("P00001", "AAA")
    server.add_entry("P00002", "CCC")
    faults = (Reply(b""), {"cut_at": 30}, Reply(status=429), Reply({"results": [{}]}))
    server.spoil(BATCH, {}, *faults)
    with pytest.raises(MzidtuiError, match="UniProt sent a reply that cannot be understood"):
        entries("P00001", "P00002")
    server.requests.clear()
    assert entries("P00001", "P00002")["P00002"].sequence == "CCC"
    assert [request.query["accessions"] for request in server.requests] == ["P00002"]


def test_a_damaged_cache_is_made_anew(server, tmp_path):
    server.add_entry("P00001", "AAA")
    entries("P00001")
    (tmp_path / "cache/uniprot/entries.sqlite").write_text("rubbish" * 99)
    assert entries("P00001") == entries("P00001")
    assert len(server.requests) == 2


def test_without_a_network_the_cache_serves_and_the_work_goes_on(
    server, environment, cli, tmp_path
):
    server.add_entry("P00001", SEQUENCE)
    entries("P00001")
    environment.setenv("HTTP_PROXY", closed_address())
    path = d.written(tmp_path, search("P00001", "P00002"))
    status, out, err = cli("uniprot", path, "--refresh", "--json")
    counts = json.loads(out)
    assert (status, counts["found"], counts["from_cache"], counts["not_fetched"]) == (0, 1, 1, 1)
    assert sum("UniProt cannot be reached" in line for line in err.splitlines()) == 1


def test_details_are_saved_and_not_doubled_by_a_second_run(server, cli, tmp_path):
    server.add_entry("P00001", SEQUENCE, 'Albumin <"&">', "ALB")
    assert cli("uniprot", d.written(tmp_path, search("P00001")), "-o", "out.mzid")[0] == 0
    out = cli("export", "out.mzid", "--table", "uniprot")[1]
    assert "current\tALB" in out
    with mzidtui.open("out.mzid") as saved:
        assert saved.protein("P00001").sequence == SEQUENCE
        assert column(saved, "uniprot", "name") == ['Albumin <"&">']
        names = [param.name for param in saved.apply("uniprot").protein("P00001").params]
        assert names.count("UniProt gene") == 1
