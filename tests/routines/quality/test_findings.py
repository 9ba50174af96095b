import csv
import json
import statistics
from collections import Counter
from datetime import datetime

import jsonschema
import numpy as np
import pytest

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.cli.main import run
from mzidtui.routines.common.added_tables import psms_meeting
from mzidtui.routines.quality import distributions
from mzidtui.routines.quality.checks import CHECKS, Experiment
from mzidtui.routines.quality.judging import judgements
from mzidtui.routines.quality.limits import read_limits
from mzidtui.routines.quality.metrics import MeasuredRun
from mzidtui.routines.quality.proofs import proof
from mzidtui.support.errors import InputError
from screenshots.driving import driving
from tests.corpus import CORPUS, needs_corpus
from tests.routines.quality.simulated_runs import SOILING, facility, run_table, write


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "results.sage.tsv"
    planted = facility(path, seed=0, size=800)
    with mzidtui.open(path, jobs=1) as results:
        yield results, planted


def codes(data):
    return sorted((one["run"], one["code"]) for one in data["findings"])


def run_with(planted, code):
    return next(name for name, one in planted.items() if one == code)


def test_each_planted_fault_gets_its_code_and_no_good_run_gets_any(day):
    results, planted = day
    report = results.report("qc")
    assert codes(report.data) == sorted(planted.items())
    assert report.status == 0


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(1, 31))
def test_planted_faults_are_found_over_many_seeds(tmp_path, seed):
    planted = facility(tmp_path / "results.sage.tsv", seed, size=(900, 2000)[seed % 2])
    with mzidtui.open(tmp_path / "results.sage.tsv", jobs=1) as results:
        assert codes(results.report("qc").data) == sorted(planted.items())


def test_metrics_equal_those_worked_out_from_the_table(day):
    results, planted = day
    name = run_with(planted, "incomplete_labelling")
    found = next(one for one in results.report("qc").data["runs"] if one["run"] == name)
    chosen = f"pass_threshold and not is_decoy and run = '{name}'"
    passing = set(results.filter().table("psms", chosen)["spectrum_id"].to_pylist())
    with open(results.paths[0]) as file:
        rows = csv.DictReader(file, delimiter="\t")
        rows = [row for row in rows if row["filename"] == name and row["scannr"] in passing]
    peptides = [row["peptide"] for row in rows]
    termini, lysines = sum(p.startswith("[") for p in peptides), "".join(peptides).count("K")
    errors = [1e6 * (float(row["expmass"]) / float(row["calcmass"]) - 1) for row in rows]
    soiled = Counter(row["proteins"] for row in rows if row["proteins"] in SOILING)
    expected = {
        "psms": len(rows),
        "peptides": len(set(peptides)),
        "missed_cleavage_percent": 100
        * np.mean(["R" in p[:-1].replace("RP", "") for p in peptides]),
        "contaminant_percent": 100 * soiled.total() / len(rows),
        "labelled_n_term_percent": 100 * termini / len(rows),
        "labelled_percent": 100 * (termini + lysines) / (len(rows) + lysines),
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["median_error_ppm"] == pytest.approx(statistics.median(errors), abs=0.01)
    assert found["top_contaminants"] == sorted(soiled, key=lambda one: (-soiled[one], one))
    assert found["oxidation_percent"] is None
    assert found["not_measured"]["oxidation_percent"] == "No peptide has a free M."


def test_drift_and_gap_of_known_series():
    seconds = np.arange(1000.0)
    assert distributions.drift(seconds[::-1], seconds[::-1] / 100).ppm == pytest.approx(8)
    assert distributions.gap(seconds).percent == 0
    assert distributions.gap(np.r_[seconds[:400], seconds[600:]]).percent == 20
    assert distributions.gap(np.zeros(600)) is None


def measured(**values):
    usual = {"psms": 2000, "errors": 2000, "cleavable": 2000, "peptides": 1500}
    usual |= {"rule": "(?<=[KR])", "counted_as": "identified", "error_spread_ppm": 1}
    return MeasuredRun(None, usual | values)


BSA = {"contaminant_percent": 90, "peptides": 200}


@pytest.mark.parametrize(
    ("code", "own", "others", "warns"),
    [
        ("mass_shift", {"median_error_ppm": 2.8}, {"median_error_ppm": -2.5}, True),
        ("mass_shift", {"median_error_ppm": 0}, {"median_error_ppm": 8}, False),
        ("mass_shift", {"median_error_ppm": 90, "error_spread_ppm": 200}, {}, False),
        ("mass_shift", {"median_error_ppm": 9, "errors": 19}, {}, False),
        (
            "missed_cleavages",
            {"missed_cleavage_percent": 30},
            {"missed_cleavage_percent": 10},
            True,
        ),
        (
            "missed_cleavages",
            {"missed_cleavage_percent": 30, "cleavable": 20},
            {"missed_cleavage_percent": 10},
            False,
        ),
        ("missed_cleavages", {"missed_cleavage_percent": 45}, {}, True),
        ("missed_cleavages", {"missed_cleavage_percent": 45, "cleavable": 25}, {}, False),
        ("missed_cleavages", {"missed_cleavage_percent": 80, "rule": "(?<=[FYWL])"}, {}, False),
        (
            "missed_cleavages",
            {"missed_cleavage_percent": 60, "best_missed_percent": 20, "counted_as": "passing"},
            {},
            False,
        ),
        ("contaminants", BSA | {"contaminant_psms": [("P02769", 1700)]}, {}, False),
        ("contaminants", BSA | {"contaminant_psms": [("P04264", 1700)]}, {}, True),
        (
            "contaminants",
            BSA | {"contaminant_psms": [("P02769", 1700)]},
            {"contaminant_percent": 2},
            True,
        ),
    ],
)
def test_default_warnings_alone_and_against_the_others(code, own, others, warns):
    runs = [measured(**own), *(measured(**others) for _ in range(3))]
    check = next(one for one in CHECKS if one.code == code)
    assert bool(check.warning(runs[0], Experiment(runs, [], False))) == warns


def test_labels_count_out_of_the_sites_that_hold_nothing_else():
    builder = Builder("Mascot")
    forms = (
        "[TMT6plex]-AM[Oxidation]MK[TMT6plex]",
        "A[TMT6plex]AMK",  # some engines put the terminal label on the first residue
        "[Acetyl]-AK[Acetyl]AK[TMT6plex]",
        "Q[Gln->pyro-Glu]AAR",
        "AAMR",
    )
    for number, form in enumerate(forms):
        builder.add_psm("a.mgf", f"index={number}", form, charge=2, exp_mz=0)
    with builder.results() as results:
        (found,) = results.report("qc").data["runs"]
    names = ("labelled_n_term", "labelled_lysine", "labelled", "oxidation")
    assert [found[f"{name}_percent"] for name in names] == pytest.approx([200 / 3] * 3 + [25])


def test_limits_replace_the_warnings_of_their_codes_and_fail(day, tmp_path):
    (results, planted), limits = day, tmp_path / "limits.toml"
    limits.write_text(
        "[mass_shift]\nmax_ppm = 4\n[contaminants]\nmax_percent = 60\n"
        "[gradient_gap]\nmax_percent = 50\n[few_identifications]\nmin_percent_of_others = 50\n"
    )
    report = results.report("qc", limits=limits, output=tmp_path / "a_mqc.json")
    levels = {one["code"]: one["level"] for one in report.data["findings"]}
    assert levels == dict.fromkeys(("mass_shift", "few_identifications"), "failure") | (
        dict.fromkeys(("mass_drift", "missed_cleavages", "incomplete_labelling"), "warning")
    )
    assert report.status == 1
    weak = run_with(planted, "few_identifications")
    assert (weak, "gradient_gap") in [
        (u["run"], u["code"]) for u in report.data["unmeasured_limits"]
    ]
    content = json.loads((tmp_path / "a_mqc.json").read_text())
    assert (content["plot_type"], len(content["data"])) == ("table", 20)
    assert content["data"][weak]["findings"] == "few_identifications"
    limits.write_text("[gradient_gap]\nmax_percent = 50\n")
    assert results.report("qc", limits=limits).status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# ours\n[mass_shft]\nmax_ppm = 5", "line 2: .* Did you mean 'mass_shift'"),
        (
            "[mass_drift]\nmax_ppm = 5\n[contaminants]\n\nmax_ppm = 5",
            "line 5: .* takes max_percent",
        ),
        ("max_ppm = 5", "line 1: max_ppm is not under a code"),
        ("[mass_shift]\nmax_ppm = 2,5", "line 2: .* has a comma"),
        ("[contaminants]\nmax_percent = 20%", "line 2: .* has a unit"),
        ("[contaminants]\nmax_percent = 120", "line 2: .* from 0 to 100"),
        ("[incomplete_labelling]\nmin_percent = 0.95", "line 2: .* write 95"),
        ("[mass_shift]\nmax_ppm = nan", "line 2: .* takes a number"),
        ("[mass_shift]\nmax_ppm = true", "line 2: .* takes a number"),
        ("[mass_shift]\nmax_ppm = 5\nmax_ppm = 6", "line 3: .* repeats"),
        ("[mass_shift]\n", "line 1: .* has no limit"),
    ],
)
def test_a_bad_file_of_limits_names_the_line_and_the_cause(tmp_path, text, message):
    (tmp_path / "l.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_limits(tmp_path / "l.toml")


def test_limits_are_read_as_windows_and_people_write_them(tmp_path):
    (tmp_path / "l.toml").write_text("[Mass-Shift]\r\nMax_PPM = 2.5 # ours\r\n", "utf-16")
    assert read_limits(tmp_path / "l.toml") == {"mass_shift": {"max_ppm": 2.5}}


def test_mzqc_holds_each_runs_metrics_under_their_terms(day, tmp_path):
    data = day[0].report("qc", output=tmp_path / "a.mzQC").data
    text = (tmp_path / "a.mzQC").read_text()
    document, first = json.loads(text)["mzQC"], data["runs"][0]
    assert datetime.fromisoformat(document["creationDate"]).tzinfo
    assert [one["metadata"]["label"] for one in document["runQualities"]] == [
        one["run"] for one in data["runs"]
    ]
    values = {m["accession"]: m["value"] for m in document["runQualities"][0]["qualityMetrics"]}
    assert (values["MS:1003251"], values["MS:1003250"]) == (first["identified"], first["peptides"])
    assert values["MS:4000206"][1] == pytest.approx(first["median_error_ppm"])
    assert sum(values["MS:4000180"]["NCIT:C150827"]) == first["peptides"]
    assert sum(values["MS:4000209"]["UO:0000191"]) == pytest.approx(1)
    assert "MS:4000060" not in values  # there is no peak file
    assert "mass_drift (warning)" in document["description"]
    assert day[0].paths[0].parent.name not in text


@needs_corpus
def test_mzqc_is_valid_against_its_schema(day, tmp_path):
    day[0].report("qc", output=tmp_path / "a.mzqc")
    schema = json.loads((CORPUS / "settings/mzqc_schema.json").read_text())
    jsonschema.validate(json.loads((tmp_path / "a.mzqc").read_text()), schema)


def test_unreadable_files_are_findings_and_namesakes_are_told_apart(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed, folder in enumerate("abc"):
        (tmp_path / folder).mkdir()
        table = run_table("run", "", 200, np.random.default_rng(seed))
        write(tmp_path / folder / "r.sage.tsv", [table[:0] if folder == "c" else table])
    (tmp_path / "cut.mzid").write_text("<MzIdentML><Seq")
    (tmp_path / "l.toml").write_text("[mass_shift]\nmax_ppm = 5")
    files = ["a/r.sage.tsv", "cut.mzid", "b/r.sage.tsv", "c/r.sage.tsv"]
    assert run(["qc", *files, "--json", "--jobs", "1", "--limits", "l.toml"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert [one["run"] for one in data["runs"]] == [
        *("run.mzML in a/r.sage.tsv", "run.mzML in b/r.sage.tsv", "c/r.sage.tsv", "cut.mzid")
    ]
    assert codes(data) == [(name, "no_identifications") for name in ("c/r.sage.tsv", "cut.mzid")]
    assert data["fdr"] == 0.01
    assert run(["qc", "cut.mzid", "-o", "cut.mzqc"]) == 0
    assert run(["qc", "mistyped.mzid"]) == 2


def test_a_chart_shows_what_its_finding_states(day):
    results, planted = day
    runs = {one.name: one.measured for one in judgements(results)}
    checks = [check for check in CHECKS if not check.needs_dia]
    charts = {c.code: proof(results, runs[run_with(planted, c.code)], c) for c in checks}
    assert not any(charts["gradient_gap"].series[0].y[22:29])
    assert charts["missed_cleavages"].heights(1)[0] > 2 * charts["missed_cleavages"].heights(1)[1]
    assert set(charts["contaminants"].categories) == {"K2C1_HUMAN", "K1C10_HUMAN", "ALBU_BOVIN"}
    for chart in (charts["gradient_gap"], charts["mass_shift"]):
        bar = int(np.argmax(chart.series[0].y))
        listed = results.view(psms_meeting(results.dataset, chart.bar_filter(bar)))
        assert listed.count() == chart.heights(bar)[0]


async def test_the_runs_pane_puts_bad_runs_first_and_enter_shows_the_proof(day):
    results, planted = day
    async with driving(results.paths) as driver:
        await driver.app.stacks.show("runs")
        await driver.settle()
        assert "20 runs, 7 with findings" in driver.text()
        name = driver.pane.table.row["run"]
        assert planted[name] == "missed_cleavages"
        await driver.press("enter")
        assert f"Missed cleavages: {name}" in driver.text()
        await driver.press("down")
        assert "No finding." in driver.text()
        await driver.press("escape", "p")
        assert driver.pane.table.row["run"] == name
