"""Verdicts by hand: what they change, what they leave alone, and that none is lost."""

import pytest

import mzidtui
from mzidtui.api.recipes import read_recipe, write_recipe
from mzidtui.cli.main import run
from mzidtui.dataset.view import Record
from mzidtui.support.errors import InputError, UsageError
from tests.corpus import CORPUS, needs_corpus
from tests.formats.writing.checks import schema_errors, tree_of
from tests.routines.searches import EXPECT, OMSSA, Hit, sequence_of, write_search

ACCEPTED = "pass_threshold and not is_decoy"
ONLY, TWICE, SHARED, RAZOR, POOR = map(sequence_of, range(5))
# At 30%, the first six pass. SHARED counts for BIG, so that SMALL rests on RAZOR alone.
HITS = [
    Hit(0, ONLY, "LONE", 1e-9),
    Hit(1, TWICE, "BIG", 1e-8),
    Hit(2, TWICE, "BIG", 1e-7),
    Hit(3, SHARED, "BIG SMALL", 1e-6),
    Hit(4, RAZOR, "SMALL", 1e-5),
    Hit(5, sequence_of(5), "BIG", 1e-4),
    Hit(6, sequence_of(6), "DECOY_A", 1e-2),
    Hit(7, sequence_of(7), "DECOY_B", 2e-2),
    Hit(8, sequence_of(8), "DECOY_C", 3e-2),
    Hit(9, POOR, "BIG", 1e-1),
    Hit(10, POOR, "BIG", 2e-1),
]


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    path = write_search(tmp_path_factory.mktemp("review") / "raw.mzid", HITS)
    with mzidtui.open(path, jobs=1) as results:
        yield results


@pytest.fixture(scope="module")
def filtered(raw):
    return raw.filter(0.3)


@pytest.fixture(scope="module")
def reviewed(filtered):
    return (
        filtered.review(id="i0_1", verdict="rejected", note='=noise <"&">')
        .review(id=TWICE, verdict="rejected")
        .review(id="i9_1", verdict="accepted")
        .review(id="SMALL", verdict="rejected", note="keratin")
        .review(id=RAZOR, note="synthesise")
    )


def passing(results, table="psms", column="spectrum_id"):
    return set(results.table(table, ACCEPTED)[column].to_pylist())


def spectra(*numbers):
    return {f"index={number}" for number in numbers}


def said(results):
    names = {"psms": "spectrum_id", "peptides": "proforma", "groups": "accession"}
    return {
        row[name]: (row["verdict"], row["note"])
        for table, name in names.items()
        for row in results.table(table, "verdict is not null or note is not null").to_pylist()
    }


def estimates(results):
    return [
        results.table(table, columns=[name, "score", "q_value"], sort=name).to_pylist()
        for table, name in (("psms", "id"), ("peptides", "proforma"), ("groups", "accession"))
    ]


def test_verdicts_change_flags_and_counts_but_no_estimate(filtered, reviewed):
    assert passing(filtered) == spectra(0, 1, 2, 3, 4, 5)
    assert passing(reviewed) == spectra(3, 4, 5, 9)
    assert passing(reviewed, "peptides", "sequence") == {SHARED, RAZOR, sequence_of(5), POOR}
    assert passing(filtered, "groups", "accession") == {"LONE", "BIG", "SMALL"}
    assert passing(reviewed, "groups", "accession") == {"BIG"}
    assert passing(reviewed, "proteins", "accession") == {"BIG"}
    assert said(reviewed) == {
        "index=0": ("rejected", '=noise <"&">'),
        "index=9": ("accepted", None),
        TWICE: ("rejected", None),
        RAZOR: (None, "synthesise"),
        "SMALL": ("rejected", "keratin"),
    }
    assert estimates(reviewed) == estimates(filtered)
    counts = reviewed.report("qc").data
    assert (counts["psms"], counts["peptides"], counts["groups"]) == (4, 4, 1)
    assert counts["basis"].endswith("; 1 accepted and 3 rejected by hand")


def test_a_filter_takes_no_verdict_as_empty_text(reviewed):
    wheres = [
        "verdict != 'rejected'",
        "not verdict = 'rejected'",
        "verdict = ''",
        "verdict is null",
    ]
    assert [reviewed.view("psms", where).count() for where in wheres] == [10, 10, 9, 9]


def test_a_group_falls_with_its_last_own_peptide_and_returns_with_it(filtered):
    judged = filtered.review(id="SMALL", verdict="accepted").review(id="i4_1", verdict="rejected")
    assert passing(judged, "groups", "accession") == {"LONE", "BIG"}
    assert passing(judged.review(id="i4_1", verdict="undecided"), "groups", "accession") == {
        *("LONE", "BIG", "SMALL")
    }


def test_an_accepted_peptide_takes_its_best_psm_and_no_decoy_is_raised(filtered):
    judged = filtered.review(id=POOR, verdict="accepted").review(id="i8_1", verdict="accepted")
    flagged = judged.table("psms", "pass_threshold")["spectrum_id"].to_pylist()
    assert set(flagged) - set(
        filtered.table("psms", "pass_threshold")["spectrum_id"].to_pylist()
    ) == spectra(9)
    assert passing(judged.review(id="i9_1", verdict="rejected")) >= spectra(10)


@pytest.mark.exhaustive
def test_verdicts_outlast_later_steps(raw, filtered):
    early = raw.review(id="i0_1", verdict="rejected").filter(0.3)
    assert "Now accepted: 5 PSMs, 4 peptides, 2 groups" in " ".join(early.steps[-1].notes)
    regrouped = early.review(id="SMALL", verdict="rejected").group()
    assert passing(regrouped, "groups", "accession") == {"BIG"}
    assert estimates(regrouped) == estimates(filtered.group())


@pytest.mark.exhaustive
def test_deleting_what_was_accepted_by_hand_is_refused(reviewed):
    with pytest.raises(UsageError, match="would lose 1 row accepted or noted by hand"):
        reviewed.threshold("score", 1e-3, delete=True)


@pytest.mark.parametrize("spliced", [True, pytest.param(False, marks=pytest.mark.exhaustive)])
def test_saved_verdicts_come_back_and_can_be_removed(
    filtered, reviewed, tmp_path, monkeypatch, spliced
):
    if not spliced:
        monkeypatch.setattr("mzidtui.formats.mzidentml.writing.writer.fits_source", lambda _: False)
    reviewed.save(path := tmp_path / "saved.mzid")
    assert schema_errors(path) == []
    tree = tree_of(path)
    marked = {
        term.getparent().get("dBSequence_ref") or term.getparent().getparent().get("spectrumID"): (
            term.get("value"),
            term.getparent().get("passThreshold"),
        )
        for term in tree.iterfind(".//{*}cvParam[@accession='MS:1001125']")
    }
    assert marked == {
        "index=0": ("rejected", "false"),
        "index=1": ("peptide rejected", "false"),
        "index=2": ("peptide rejected", "false"),
        "index=9": ("accepted", "true"),
        "SMALL": ("rejected", "false"),
    }
    assert tree.find(".//{*}cvParam[@accession='MS:1002404']").get("value") == "1"
    assert len(tree.findall(".//{*}cvParam[@accession='MS:1002500'][@value='true']")) == 5
    with mzidtui.open(path, jobs=1) as again:
        assert not again.warnings
        assert said(again) == said(reviewed)
        assert passing(again) == passing(reviewed)
        for name in ("i0_1", "i9_1", TWICE, "SMALL"):
            again = again.review(id=name, verdict="undecided")
        assert passing(again) == passing(filtered)
        assert passing(again, "groups", "accession") == {"LONE", "BIG", "SMALL"}


@pytest.mark.exhaustive
def test_other_formats_are_refused_until_the_verdicts_may_go(reviewed, tmp_path):
    with pytest.raises(UsageError, match=r"verdicts and notes of 5 rows\. Save as \.mzid"):
        reviewed.save(tmp_path / "out.mztab")
    reviewed.save(tmp_path / "out.mztab", drop="verdicts")
    rows = [line for line in (tmp_path / "out.mztab").read_text().splitlines() if line[:3] == "PSM"]
    assert {row.split("\t")[1] for row in rows} == {SHARED, RAZOR, sequence_of(5), POOR}


@pytest.mark.exhaustive
@pytest.mark.parametrize("combined", [False, True])
def test_verdicts_outlast_merging_and_combining(raw, tmp_path, combined):
    settings = {"score": OMSSA} if combined else {"run": "other.mgf", "score": EXPECT}
    with mzidtui.open(write_search(tmp_path / "other.mzid", HITS, **settings), jobs=1) as other:
        other = other.filter(0.3).review(id="i0_1", verdict="rejected", note="noise")
        other = other.review(id=TWICE, verdict="rejected").review(id="SMALL", verdict="rejected")
        other.save(tmp_path / "b.mzid")
    raw.filter(0.3).review(id=TWICE, verdict="accepted").save(tmp_path / "a.mzid")
    with mzidtui.open(tmp_path / "a.mzid", tmp_path / "b.mzid", jobs=1) as both:
        assert "1 row was both accepted and rejected" in " ".join(both.warnings)
        if combined:
            # In between, no group holds the verdict on SMALL.
            both.combine().save(tmp_path / "c.mzid")
        else:
            with pytest.raises(UsageError, match="'i3_1' names 2 PSMs"):
                both.review(id="i3_1", verdict="rejected")
            both.save(tmp_path / "c.mzid")
    with mzidtui.open(tmp_path / "c.mzid", jobs=1) as last:
        assert said(last.group()) == {
            "index=0": ("rejected", "noise"),
            TWICE: ("rejected", None),
            "SMALL": ("rejected", None),
        }


def test_a_recipe_repeats_verdicts_only_on_the_same_psms(raw, tmp_path):
    judged = raw.review(id="i0_1", peptide=ONLY, verdict="rejected")
    write_recipe(judged.steps, tmp_path / "recipe.toml")
    [step] = read_recipe(tmp_path / "recipe.toml")
    assert said(raw.apply(step.command, **step.options)) == {"index=0": ("rejected", None)}
    with pytest.raises(UsageError, match=f"has the peptide {TWICE}, not {ONLY}"):
        raw.apply(step.command, **{**step.options, "id": "i1_1"})


@pytest.mark.exhaustive
@pytest.mark.parametrize("table", ["psms", "peptides", "groups"])
def test_an_exported_table_is_a_table_of_verdicts(filtered, reviewed, tmp_path, table):
    reviewed.report("export", table=table, output=tmp_path / "rows.csv")
    merged = filtered.review(tmp_path / "rows.csv")
    columns = ["verdict", "note"]
    assert merged.table(table, columns=columns) == reviewed.table(table, columns=columns)


def test_a_table_as_a_spreadsheet_saves_it(raw, tmp_path):
    text = 'From Ana;;\r\n\r\nNotes;ID;Verdict\r\n"a; b\r\nc";i0_1; Reject\r\n;;\r\n;i1_1;\r\n'
    (tmp_path / "ana.csv").write_text(text, "utf-16", newline="")
    assert said(raw.review(tmp_path / "ana.csv")) == {"index=0": ("rejected", "a; b c")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,verdict\ni0_1,rejected\nnone,accepted\n", r"1 id matches no PSM.*'none' \(line 3\)"),
        ("id,verdict\ni0_1,maybe\n", "line 2: 'maybe' is not a verdict"),
        ("id,verdict\ni0_1,accepted\ni0_1,rejected\n", "line 2 and line 3 give 'i0_1' different"),
        ("id,verdict\n,accepted\n", "line 2: the row has no id"),
        ("id,verdict,note\ni0_1,accepted,a, b\n", "line 2 has more cells"),
        ('id,note\ni0_1,"a\ni1_1,b\n', "line 2: a cell starts with a quotation mark"),
        ("id,verdict\ni0_1,\n", "no verdict and no note"),
        ("name,score\na,1\n", "needs a header line"),
    ],
)
def test_a_wrong_table_is_refused_with_its_line(raw, tmp_path, text, message):
    (tmp_path / "wrong.csv").write_text(text)
    with pytest.raises((InputError, UsageError), match=message):
        raw.review(tmp_path / "wrong.csv")


def test_unknown_ids_write_nothing(raw, tmp_path, capsys):
    (table := tmp_path / "v.tsv").write_text("id\tverdict\nnone\trejected\n")
    words = ["review", raw.paths[0], "--verdicts", table, "-o", tmp_path / "out.mzid"]
    assert run([*map(str, words)]) == 2
    assert "'none'" in capsys.readouterr().err
    assert not (tmp_path / "out.mzid").exists()


def test_a_pair_stands_or_falls_whole(search):
    pair = [Hit(0, ONLY, "A", 1e-9, pair=1), Hit(0, TWICE, "B", 1e-9, pair=1)]
    results = search([*pair, Hit(1, RAZOR, "A", 1e-8)])
    for name in ("i0_2", ONLY):
        assert passing(results.review(id=name, verdict="rejected")) == spectra(1)
    turned = results.review(id="i0_2", verdict="rejected").review(id="i0_1", verdict="accepted")
    assert turned.table("psms")["verdict"].to_pylist() == ["accepted", "accepted", None]


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "name",
    [
        "mzid/1.1/PeptideShacker_Tutorial.mzid.gz",
        "mzid/1.1/MPC_example_Multiple_search_engines.mzid",
        "pairs/xifdr_ecoli_dsso/mgf_ecoli_dsso.mzid",
    ],
)
def test_a_file_s_own_groups(name, tmp_path):
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        before = passing(results, "groups", "accession")
        first, second, *_ = results.view("groups", ACCEPTED, "psms").page(0, 2)
        judged = results.review(id=second["id"], verdict="rejected", note="poor")
        for psm in results.view("psms", within=Record("groups", first["_key"])).page(0, 99):
            judged = judged.review(id=psm["id"], level="psm", verdict="rejected")
        lost = before - passing(judged, "groups", "accession")
        assert lost >= {first["accession"], second["accession"]}
        judged.save(tmp_path / "out.mzid")
        assert schema_errors(tmp_path / "out.mzid") == schema_errors(CORPUS / name) == []
        with mzidtui.open(tmp_path / "out.mzid", jobs=1) as again:
            assert said(again) == said(judged)
            assert passing(again, "groups", "accession") == before - lost
