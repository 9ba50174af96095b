"""One test for each way in which a stated FDR could fail to hold, or counts could disagree."""

import dataclasses
import random
import re

import pytest

import mzidtui
from mzidtui.api.recipes import read_recipe, write_recipe
from mzidtui.support.errors import InputError, UsageError
from tests.routines.integrity import column, notes
from tests.routines.searches import Hit, sequence_of, write_search

ACCEPTED = "pass_threshold and not is_decoy"
Q_VALUE = 'accession="MS:1002354" name="PSM-level q-value"'


def ranked(sides, start=0, tag="DECOY_"):
    """A hit for each letter, best first: T is a target, D a decoy, and ? has no protein."""
    names = {"T": "P{}", "D": tag + "P{}", "?": ""}
    return [
        Hit(n, sequence_of(n), names[side].format(n), 1e-9 * (n + 1) ** 2)
        for n, side in enumerate(sides, start)
    ]


def passing(results, table="psms"):
    return len(results.table(table, ACCEPTED))


@pytest.fixture(scope="module")
def filtered(tmp_path_factory):
    """At 10%, 63 PSMs pass. Their proteins have 6 each, but for three one-hit wonders."""
    sound = [dataclasses.replace(h, proteins=f"S{h.spectrum // 6}") for h in ranked("T" * 60)]
    hits = sound + ranked("DDTDTDT" + "DDDDT" + "DT" * 10, 60)
    path = write_search(tmp_path_factory.mktemp("accepted") / "raw.mzid", hits)
    with mzidtui.open(path, jobs=1) as results:
        yield results.filter(0.1)


@pytest.fixture(scope="module")
def saved(filtered):
    path = filtered.paths[0].with_name("filtered.mzid")
    filtered.save(path)
    return path


def test_one_more_decoy(search):
    results = search(ranked("T" * 11 + "D" + "T" * 9 + "DDD"))
    expected = [1 / 11] * 11 + [0.1] * 10 + [0.15, 0.2, 0.25]
    rated = results.fdr()
    assert column(rated, "q_value") == pytest.approx(expected)
    assert "needs 100 target PSMs, and there are 20" in notes(rated)
    assert "can be reached is 9.1%" in notes(rated)
    halved = results.fdr(decoy_ratio=2)
    assert column(halved, "q_value") == pytest.approx([q / 2 for q in expected])
    assert passing(halved.filter(0.05)) == 20


def test_noise_identifies_nothing(search):
    found = search(ranked(["T"] * 4 + random.Random(1).choices("TD", k=200))).filter()
    assert (passing(found), passing(found, "groups")) == (0, 0)


def test_groups_keep_d_over_t_and_report_the_bound(search):
    grouped = search(ranked("T" * 119 + "DT")).group()
    assert max(column(grouped, "q_value", "groups")) == pytest.approx(1 / 120)
    assert "1.67%" in notes(grouped)


def test_precursors_compete_separately(search):
    hits = [
        Hit(99, "AAAK", "A", 1e-9, exp_mz=500.25),
        Hit(99, "CCCK", "C", 1e-7, charge=3, exp_mz=500.25),
        Hit(99, "DDDK", "D", 1e-6, exp_mz=501.10),
        Hit(99, "AAAK", "A", 1e-5, exp_mz=502.20),
    ]
    found = search(hits + ranked("D", 900)).filter(0.5)
    assert column(found, "sequence", where=ACCEPTED) == ["AAAK", "DDDK"]
    assert found.report("qc").data["spectra_identified"] == 1


def test_a_tie_counts_once_at_every_level(search):
    tie = [Hit(50, "AAAK", "A", 1e-9), Hit(50, "CCCK", "C", 1e-9)]
    found = search(tie + ranked("TTTTD")).filter(0.25)
    assert found.steps[-1].summary.startswith("5 PSMs, 5 peptides and 5 groups")


def test_strata_have_their_own_q_values(search):
    hits = ranked("T" * 10 + "DDD" + "T" * 10 + "D")
    results = search(hits[:13] + [dataclasses.replace(hit, charge=3) for hit in hits[13:]])
    of_3 = "charge = 3 and not is_decoy"
    assert set(column(results.fdr(), "q_value", where=of_3)) == {0.2}
    assert set(column(results.filter(0.1, strata="charge"), "q_value", where=of_3)) == {0.1}
    assert set(column(results.filter(0.05, strata="charge"), "q_value", where=of_3)) == {0.2}


def test_rejected_proteins_are_in_no_count(filtered):
    assert (passing(filtered), passing(filtered, "groups")) == (63, 10)
    sound = {f"S{n}" for n in range(10)}
    assert set(column(filtered, "accession", "proteins", "pass_threshold")) == sound
    assert set(column(filtered, "accession", "spectral_counts")) == sound


def test_a_raw_search_is_counted_as_filter_would_and_says_so(search, caplog):
    results = search(ranked("T" * 100 + "DT" * 2))
    assert sum(column(results, "spectra", "spectral_counts")) == 100
    assert "at 1% FDR" in caplog.text


def test_later_steps_keep_the_fdr_of_psms_and_groups(filtered):
    for later in (filtered.group(), filtered.fdr(level="group", better="higher")):
        data = later.report("qc").data
        assert (data["psms"], data["groups"]) == (63, 10)
        assert len(later.table("groups", "pass_threshold")) == 10


def test_groups_take_the_limit_of_psms(filtered):
    grouped = filtered.as_opened.fdr().threshold("q_value", 0.1).group()
    assert "10 pass at 10% FDR" in grouped.steps[-1].summary


def test_a_stricter_threshold_reaches_every_level(filtered):
    strict = filtered.fdr(level="group").threshold("score", 1e-9 * 12.5**2)
    assert "Now accepted: 12 PSMs, 12 peptides, 2 groups" in notes(strict)
    assert passing(strict, "peptide_groups") == 12


def test_another_decoy_ratio_reaches_every_level(filtered):
    later = filtered.fdr(level="group", decoy_ratio=3)
    assert passing(later) == passing(filtered.filter(0.1, decoy_ratio=3)) > 63


def test_stated_q_values_serve_without_decoys(search, tmp_path):
    hits = [dataclasses.replace(h, score=h.spectrum / 1000) for h in ranked("T" * 20)]
    found = search(hits, score=Q_VALUE).filter()
    assert passing(found) == 11 and "the file states" in notes(found)
    assert column(found, "q_value") == [hit.score for hit in hits]
    assert "groups with no FDR" in found.steps[-1].summary
    assert found.dataset.metadata.protein_detection.threshold[0].accession == "MS:1001494"
    with pytest.raises(UsageError, match="no decoys"):
        search(hits).filter()


STEPS = pytest.mark.parametrize("step", ["filter", "group"])


@STEPS
def test_psms_without_a_protein_are_refused(search, step):
    with pytest.raises(UsageError, match="have no protein"):
        search(ranked("T" * 20 + "D" + "?T" * 12)).apply(step)


@STEPS
def test_a_pooled_file_without_decoys_is_refused(search, step):
    pool = search(ranked("T" * 20 + "DT" * 10), ranked("T" * 40), runs=["a.mgf", "b.mgf"])
    with pytest.raises(UsageError, match=r"search1\.mzid has no decoys"):
        pool.apply(step)


@STEPS
def test_nothing_passes_below_where_decoys_stop(search, step):
    found = search(ranked("T" * 50 + "DTDTD" + "T" * 300)).apply(step, fdr=0.1)
    assert passing(found, "groups") == 52 and "decoys were probably removed" in notes(found)


def test_partly_flagged_decoys_are_refused(search):
    with pytest.raises(UsageError, match="rev_"):
        search(ranked("TTD") + ranked("TD", 3, "rev_")).filter()


def test_the_same_spectra_count_once(search):
    hits = ranked("T" * 10 + "D")
    assert passing(search(hits, hits).filter(0.1)) == 10


def test_spectra_that_share_an_id_stay_apart(tmp_path):
    path = write_search(tmp_path / "a.mzid", ranked("T" * 10 + "D"))
    text = re.sub(r'index=(\d+)"', lambda n: f'index={int(n[1]) % 6}"', path.read_text())
    end, times = "</SpectrumIdentificationResult>", iter(range(0, 9000, 600))
    time = '<cvParam cvRef="PSI-MS" accession="MS:1000016" name="scan start time" value="{}" '
    time += 'unitAccession="UO:0000010" unitName="second"/>'
    text = re.sub(end, lambda _: time.format(next(times)) + end, text)
    path.write_text(re.sub(r'(experimentalMassToCharge=")[\d.]+', r"\g<1>500", text))
    with mzidtui.open(path, jobs=1) as results:
        assert passing(results.filter(0.1)) == 10


def test_files_filtered_apart_are_filtered_again_together(search, tmp_path):
    """Each has 1 false and 1 decoy peptide in 21. The pool has 2 of each, in 22."""
    for run in (1, 2):
        hits = ranked("T" * 20) + ranked("DTDDD", 100 * run)
        done = search(hits, run=f"{run}.mgf").filter(0.1).save(tmp_path / f"{run}.mzid")
        done.save(tmp_path / f"targets{run}.mzid", where=ACCEPTED)
        assert passing(done, "peptides") == 21
    with mzidtui.open(tmp_path / "1.mzid", tmp_path / "2.mzid", jobs=1) as pool:
        assert pool.report("qc").data["peptides"] == 21
    with mzidtui.open(tmp_path / "targets1.mzid", tmp_path / "targets2.mzid", jobs=1) as pool:
        for refused in (pool.group, lambda: pool.save(tmp_path / "pool.mzid")):
            with pytest.raises(UsageError, match="decoys were removed"):
                refused()
        assert pool.threshold("q_value", 0.1).report("qc").data["fdr"] is None


def test_the_cumulative_fdr_is_not_called_local(saved):
    assert "local FDR" not in saved.read_text() and "mzidtui:PSM FDR" in saved.read_text()


def test_the_record_stays_out_of_mztab(saved, tmp_path):
    with mzidtui.open(saved, jobs=1) as results:
        results.save(tmp_path / "a.mztab")
    assert "mzidtui decisions" not in (tmp_path / "a.mztab").read_text()


def edited(saved, tmp_path, pattern, new):
    text, count = re.subn(pattern, new, saved.read_text())
    assert count
    (tmp_path / "edited.mzid").write_text(text)
    return mzidtui.open(tmp_path / "edited.mzid", jobs=1)


@pytest.mark.parametrize("record", ["{", "[1]", "{&quot;decoy_ratio&quot;:0}"])
def test_a_damaged_record_is_named(saved, tmp_path, record):
    with pytest.raises(InputError, match=r"edited\.mzid.*'mzidtui decisions' is damaged"):
        edited(saved, tmp_path, '(name="mzidtui decisions" value=")[^"]*', rf"\g<1>{record}")


def test_a_record_that_the_flags_contradict_is_ignored(saved, tmp_path):
    with edited(saved, tmp_path, 'passThreshold="false"', 'passThreshold="true"') as results:
        assert "contradict" in " ".join(results.warnings)
        assert results.report("qc").data["psms"] == 0


def test_a_file_saved_without_a_record_keeps_its_thresholds(saved, tmp_path):
    with edited(saved, tmp_path, '<userParam name="mzidtui decisions"[^>]*>', "") as results:
        data = results.report("qc").data
        assert (data["psms"], data["groups"]) == (63, 10) and "as stated" in data["basis"]


def test_a_recipe_states_its_defaults(filtered, tmp_path):
    write_recipe(filtered.steps, tmp_path / "r.toml")
    (step,) = read_recipe(tmp_path / "r.toml")
    assert {"plus_one": True, "strata": "none", "picked": True}.items() <= step.options.items()
