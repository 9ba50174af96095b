"""`filter` holds a DIA report to its own q-values."""

import pytest

from mzidtui.support.errors import UsageError
from tests.formats.dia.reports import DIANN, SPECTRONAUT, without
from tests.formats.samples import opened


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("report"), DIANN) as results:
        yield results


def passing(results, table="psms", name="sequence"):
    return results.table(table, where="pass_threshold")[name].to_pylist()


def test_every_level_applies_and_precursors_at_one_time_do_not_compete(report):
    filtered = report.apply("filter")
    assert passing(filtered) == ["AACK", "ELVISK"]
    # P3 contains an accepted peptide too, but the engine gave that to the group of P1.
    assert passing(filtered, "groups", "accession") == ["P1"]
    assert "PG.Q.Value ≤ 0.05, Global.PG.Q.Value ≤ 0.01" in filtered.dataset.steps[-1].notes[0]


def test_a_wider_limit(report):
    assert len(passing(report.apply("filter", fdr=0.05))) == 5


@pytest.mark.parametrize("option", [{"where": "charge = 2"}, {"score": "CScore"}])
def test_options_of_an_estimate_are_refused(report, option):
    with pytest.raises(UsageError, match=f"--{next(iter(option))}"):
        report.apply("filter", **option)


@pytest.mark.exhaustive
def test_after_match_between_runs_the_librarys_q_values_decide(tmp_path):
    text = DIANN.replace("\t0\t0\t10.5", "\t0.5\t0.001\t10.5")
    with opened(tmp_path, text) as results:
        assert passing(results.apply("filter")) == ["LIVESK", "SAMPLER"]
    with opened(tmp_path, text, match_between_runs=False) as results:
        assert passing(results.apply("filter")) == ["AACK", "ELVISK"]


@pytest.mark.exhaustive
def test_without_q_values_no_fdr_is_claimed(tmp_path):
    with opened(tmp_path, without(SPECTRONAUT, "EG.Qvalue")) as results:
        with pytest.raises(UsageError, match=r"EG\.Qvalue"):
            results.apply("filter")
        assert set(results.table("runs")["counted_as"].to_pylist()) == {"passing"}
