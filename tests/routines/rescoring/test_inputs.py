"""One simulated search in each kind of file, and by each way to run the step."""

import os
import subprocess
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from pyteomics import mass

import mzidtui
from tests.benchmarks import simulated_pins as pins
from tests.benchmarks.harness import MZIDTUI
from tests.corpus import CORPUS, needs_corpus
from tests.formats.writing.checks import pyteomics_items

pytestmark = pytest.mark.exhaustive

PIN = pins.simulated(5, 3000, features=4)
SCORES = {"hyperscore": "hyperscore", "deltacn": "f1", "spscore": "f2", "ions": "f3"}


def hits():
    for row in range(len(PIN.is_true)):
        cells = {name: values[row] for name, values in PIN.columns.items()}
        peptide = cells["Peptide"][2:-2]
        yield cells, peptide, mass.fast_mass(peptide)


def as_pepxml(folder):
    queries = (
        f"""<spectrum_query spectrum="run.{c["ScanNr"]}.{c["ScanNr"]}.2" start_scan="{c["ScanNr"]}"
        end_scan="{c["ScanNr"]}" precursor_neutral_mass="{weight}" assumed_charge="2"
        index="{c["ScanNr"]}" retention_time_sec="{c["rt_seconds"]}"><search_result>
        <search_hit hit_rank="1" peptide="{peptide}" protein={quoteattr(c["Proteins"])}
        num_tot_proteins="1" calc_neutral_pep_mass="{weight}" massdiff="0">
        {"".join(f'<search_score name="{n}" value="{c[f]}"/>' for n, f in SCORES.items())}
        </search_hit></search_result></spectrum_query>"""
        for c, peptide, weight in hits()
    )
    (path := folder / "search.pep.xml").write_text(f"""<?xml version="1.0"?>
        <msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">
        <msms_run_summary base_name="run" raw_data=".mzML">
        <search_summary base_name="run" search_engine="X! Tandem" search_id="1"/>
        {"".join(queries)}</msms_run_summary></msms_pipeline_analysis>""")
    return path


def as_table(folder):
    rows = [["peptide", "scan", "charge", "m/z", "protein", *SCORES]] + [
        [
            peptide,
            c["ScanNr"],
            2,
            weight / 2 + 1.007276,
            c["Proteins"],
            *(c[f] for f in SCORES.values()),
        ]
        for c, peptide, weight in hits()
    ]
    (path := folder / "search.csv").write_text("\n".join(",".join(map(str, r)) for r in rows))
    return path


def as_mzidentml(folder):
    with mzidtui.open(as_pepxml(folder), jobs=1) as results:
        results.save(folder / "search.mzid")
    return folder / "search.mzid"


def run(*words, **variables):
    command = [*MZIDTUI, *map(str, words)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | variables)


@pytest.mark.parametrize("write", [as_pepxml, as_table, as_mzidentml])
def test_each_kind_of_file_gains_true_psms_and_saves_them(write, tmp_path):
    with mzidtui.open(write(tmp_path), jobs=1) as results:
        after = results.rescore()
        rows = after.table("psms", "q_value <= 0.01 and not is_decoy", ["spectrum_id", "score"])
        before = results.fdr().table("psms", "q_value <= 0.01 and not is_decoy")
        peps = after.table("psms")["mzidtui:PEP"].to_pylist()
        after.save(tmp_path / "out.mzid")
    assert len(rows) > 1.2 * len(before) > 500
    scans = [int(id.rpartition("=")[2]) for id in rows["spectrum_id"].to_pylist()]
    assert PIN.is_true[np.array(scans) - 1].mean() > 0.98
    items = pyteomics_items(tmp_path / "out.mzid")
    assert [item["mzidtui:PEP"] for item in items] == pytest.approx(peps)
    assert set(rows["score"].to_pylist()) < {item["mzidtui:rescored"] for item in items}


@pytest.mark.parametrize(
    "steps",
    [
        ['command = "rescore"', 'command = "filter"'],
        ['command = "filter"\nrescore = true'],
    ],
)
def test_a_recipe_accepts_what_the_command_does(steps, tmp_path):
    path, recipe = as_pepxml(tmp_path), tmp_path / "recipe.toml"
    recipe.write_text("format = 1\n" + "".join(f"[[step]]\n{step}\n" for step in steps))
    run("run", recipe, path, "-o", tmp_path / "out")
    run("filter", "--rescore", path, "-o", tmp_path / "direct.mzid")
    [written] = (tmp_path / "out").glob("*.mzid")
    with mzidtui.open(written) as one, mzidtui.open(tmp_path / "direct.mzid") as other:
        tables = [r.table("psms", "pass_threshold", ["id", "score"]) for r in (one, other)]
        assert tables[0] == tables[1] and len(tables[0]) > 1000
        assert one.dataset.main_score().name == "mzidtui:rescored"
    assert ".psms_after\t" in (tmp_path / "out/summary.tsv").read_text()


@needs_corpus
def test_the_output_is_the_same_on_any_number_of_cores(tmp_path):
    for jobs in "14":
        (folder := tmp_path / jobs).mkdir()
        run(
            *("rescore", CORPUS / "pin/yeast.pin.gz", "--jobs", jobs, "-o", folder / "out.mztab"),
            OPENBLAS_NUM_THREADS=jobs,
            MZIDTUI_CACHE=str(folder / "cache"),
        )
    one, four = ((tmp_path / jobs / "out.mztab").read_text().splitlines() for jobs in "14")
    assert one == four and len(one) > 19_000


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        "mzid/1.1/Gsulf709_run3_29Dec07_Andromeda_07-11-18_msgfplus.mzid.gz",
        "dialects/psm_utils.tsv.gz",
        "dialects/qpx_openms_erwinia_psms.parquet",
    ],
)
def test_real_results_of_other_formats_gain(name):
    with mzidtui.open(CORPUS / name) as results:
        better = "higher" if "psm_utils" in name else None
        before, after = (
            len(one.table("psms", "q_value <= 0.01 and not is_decoy"))
            for one in (results.fdr(better=better), results.rescore())
        )
    assert after > 1.005 * before > 2000
