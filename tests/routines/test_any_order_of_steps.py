"""After any sequence of routines, verdicts, undo, saving and merging, every count of what is
accepted agrees, each FDR that is claimed was controlled, and no verdict is lost.
"""

import itertools
import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)
from lxml import etree

import mzidtui
from mzidtui.dataset.facts import decisions_of
from mzidtui.support.errors import UsageError
from tests.routines.integrity import dangling_keys
from tests.routines.searches import EXPECT, OMSSA, Hit, sequence_of, write_search

LIMITS = st.sampled_from([0.1, 0.05, 0.3, 0.001])
LEVELS = st.sampled_from(["psm", "peptide", "group", "protein"])
ACCEPTED = "pass_threshold and not is_decoy"
SCORE = "X!Tandem:expect"


def hits(seed):
    """90 sound spectra and 70 of noise. Some have a runner-up, and some peptides are shared."""
    random, found = np.random.default_rng(seed), []
    for spectrum in range(160):
        for rank in range(1 + (spectrum % 5 == 0)):
            is_sound = spectrum < 90 and not rank
            number = spectrum % 70 if is_sound else int(random.integers(100, 400))
            tag = "DECOY_" * (not is_sound and number % 2)
            names = {number // 3, number // 3 + (number % 7 == 0)}
            proteins = " ".join(f"{tag}P{name}" for name in sorted(names))
            score = 10 ** -random.normal(5 if is_sound else 2, 1.2)
            found.append(Hit(spectrum, sequence_of(number), proteins, score, exp_mz=500.0))
    return found


def within(scored, limit):
    """The reference: the longest list of best (score, is_decoy, name) with (D + 1) / T <= limit."""
    ranked, decoys, length = sorted(scored), 0, 0
    for place, (_, is_decoy, _) in enumerate(ranked, 1):
        decoys += is_decoy
        if place > decoys and (decoys + 1) / (place - decoys) <= limit:
            length = place
    return {name for *_, name in ranked[:length]}


def best_of(psms, name):
    """Each name's best PSM."""
    return list({name(psm): psm for psm in sorted(psms, key=lambda psm: -psm[SCORE])}.values())


def spectrum(psm):
    return psm["run"], psm["spectrum_id"]


def reference(psms, level, limit):
    winners = best_of(psms, spectrum)
    if level == "psm":
        return within(
            [(p[SCORE], p["is_decoy"], (*spectrum(p), p["sequence"])) for p in winners], limit
        )
    best = best_of(winners, lambda psm: psm["sequence"])
    return within([(p[SCORE], p["is_decoy"], p["sequence"]) for p in best], limit)


def rows(results, table, where=None):
    return results.table(table, where).to_pylist()


def qc_counts(results):
    data = results.report("qc").data
    return data["psms"], data["peptides"], data.get("groups", 0), data["basis"]


def verdicts_of(results):
    """Of PSMs and peptides, by names that outlast saving and merging."""
    names = {"psms": ["run", "spectrum_id", "sequence"], "peptides": ["proforma"]}
    return {
        tuple(row[name] for name in names[table]): row["verdict"]
        for table in names
        for row in rows(results, table, "verdict is not null")
    }


def estimates(results):
    columns = ["id", "score", "q_value"]
    return [results.table(table, columns=columns) for table in ("psms", "groups")]


@dataclass(frozen=True)
class State:
    results: mzidtui.Results
    # The PSMs before each deletion. An estimate may date from any of these.
    fields: tuple = ()
    is_combined: bool = False
    is_merged: bool = False


class Session(RuleBasedStateMachine):
    def __init__(self, folder, numbers):
        super().__init__()
        self.folder, self.numbers, self.opened, self.states = folder, numbers, ExitStack(), []

    def teardown(self):
        self.opened.close()

    def open(self, *names):
        return self.opened.enter_context(mzidtui.open(*(self.folder / n for n in names), jobs=1))

    def save(self, results, **options):
        name = f"saved{next(self.numbers)}.mzid"
        results.save(self.folder / name, **options)
        return name

    @property
    def now(self):
        return self.states[-1]

    @initialize(other=st.sampled_from([(), ("fraction.mzid",), ("engine.mzid",)]))
    def start(self, other):
        self.states = [State(self.open("first.mzid", *other))]

    def step(self, command, **options):
        """A step is either refused or leaves everything in agreement."""
        before = self.now
        try:
            results = before.results.apply(command, **options)
        except UsageError:
            return
        fields = before.fields + (rows(before.results, "psms"),) * options.get("delete", False)
        is_combined = before.is_combined or command == "combine"
        self.states.append(replace(before, results=results, fields=fields, is_combined=is_combined))
        if command != "review":
            self.check_kept(before.results, may_lose=options.get("delete", False))
        self.check(results.steps[-1])

    @rule(
        table=st.sampled_from(["psms", "peptides", "groups"]),
        place=st.integers(0, 200),
        verdict=st.sampled_from(["rejected", "accepted", "undecided"]),
    )
    def review(self, table, place, verdict):
        before = self.now.results
        if not (listed := before.view(table).page(0, 999)):
            return
        row = listed[place % len(listed)]
        id = row[{"psms": "id", "peptides": "proforma", "groups": "accession"}[table]]
        self.step("review", id=id, level=table[:-1], position=row["_key"], verdict=verdict)
        [after] = self.now.results.view(table).page(place % len(listed), 1)
        assert (after["verdict"] or "undecided") == verdict
        assert not (verdict == "rejected" and after["pass_threshold"])
        assert estimates(self.now.results) == estimates(before)

    @rule(limit=LIMITS)
    def filter(self, limit):
        self.step("filter", fdr=limit)

    @rule(level=LEVELS)
    def fdr(self, level):
        self.step("fdr", level=level)

    @rule(level=LEVELS, limit=LIMITS, delete=st.booleans())
    def threshold_on_q_values(self, level, limit, delete):
        if not self.now.results.dataset.q_value():
            self.step("fdr", level=level)
        score = "MS:1001868" if level == "peptide" else "q_value"
        self.step("threshold", level=level, score=score, value=limit, delete=delete)

    @rule(level=LEVELS, strict=st.booleans(), delete=st.booleans())
    def threshold_on_a_score(self, level, strict, delete):
        if level in ("psm", "peptide"):
            options = {"score": SCORE, "value": 1e-5 if strict else 1e-2}
        else:
            options = {"value": 50 if strict else 15}
        self.step("threshold", level=level, delete=delete, **options)

    @rule(limit=st.none() | LIMITS, all_psms=st.booleans())
    def group(self, limit, all_psms):
        self.step("group", fdr=limit, all_psms=all_psms)

    @precondition(lambda self: len(self.now.results.paths) > 1 and not self.now.is_combined)
    @rule()
    def combine(self):
        self.step("combine")

    @precondition(lambda self: len(self.states) > 1)
    @rule()
    def undo(self):
        self.states.pop()
        self.check()

    @precondition(lambda self: self.now.results.steps)
    @rule(where=st.sampled_from([None, "not is_decoy"]))
    def reopen(self, where):
        with suppress(UsageError):
            fields = (*self.now.fields, rows(self.now.results, "psms"))
            before, results = self.now.results, self.open(self.save(self.now.results, where=where))
            self.states = [replace(self.now, results=results, fields=fields)]
            self.check_kept(before, may_lose=bool(where))
        self.check()

    @precondition(lambda self: self.now.results.steps and not self.now.is_merged)
    @rule(other=st.sampled_from(["filtered.mzid", "filtered_targets.mzid"]))
    def merge(self, other):
        before, results = self.now.results, self.open(self.save(self.now.results), other)
        self.states = [State(results, is_combined=self.now.is_combined, is_merged=True)]
        self.check_kept(before)
        self.check()

    def check_kept(self, before, may_lose=False):
        old, new = verdicts_of(before), verdicts_of(self.now.results)
        assert new.items() <= old.items() if may_lose else new.keys() == old.keys()

    def check(self, step=None):
        results = self.now.results
        # The FDR is claimed for what passes without the verdicts.
        plain = results.with_dataset(results.dataset.unreviewed)
        decisions = decisions_of(results.dataset)
        if decisions.conflict:
            with pytest.raises(UsageError, match="filtered separately"):
                self.save(results)
            return
        assert dangling_keys(results.dataset) == []
        counts = qc_counts(results)
        psms, groups = rows(results, "psms"), rows(results, "groups")
        if decisions.of_psms:
            self.check_tables(counts, psms, groups)
            self.check_psm_control(decisions, rows(plain, "psms"))
        if decisions.group:
            assert counts[2] == sum(group["pass_threshold"] for group in groups)
            assert not any(group["is_decoy"] and group["pass_threshold"] for group in groups)
            self.check_group_control(decisions.group, rows(plain, "groups"))
        if step:
            self.check_announced(step, counts)
        self.check_saved(counts, psms, groups)

    def check_tables(self, counts, psms, groups):
        results = self.now.results
        accepted = [psm for psm in psms if psm["pass_threshold"] and not psm["is_decoy"]]
        passing = [group for group in groups if group["pass_threshold"]]
        assert counts[:3] == (len(accepted), len({p["sequence"] for p in accepted}), len(passing))
        leaders = {group["accession"] for group in passing}
        assert leaders <= {name for psm in accepted for name in psm["proteins"].split(";")}
        assert leaders == {row["accession"] for row in rows(results, "proteins", "pass_threshold")}
        if groups:
            assert leaders == {row["accession"] for row in rows(results, "spectral_counts")}

    def check_psm_control(self, decisions, psms):
        accepted = [psm for psm in psms if psm["pass_threshold"] and not psm["is_decoy"]]
        if decisions.fdr is not None:
            assert all(psm["q_value"] <= decisions.fdr for psm in accepted)
            assert len({spectrum(psm) for psm in accepted}) == len(accepted)
        if self.now.is_combined:
            return
        fields = (*self.now.fields, psms)
        if decisions.fdr is not None:
            claimed = {(*spectrum(psm), psm["sequence"]) for psm in accepted}
            assert any(claimed <= reference(field, "psm", decisions.fdr) for field in fields)
        if decisions.peptide and decisions.peptide.is_fdr:
            claimed, limit = {psm["sequence"] for psm in accepted}, decisions.peptide.limit
            assert any(claimed <= reference(field, "peptide", limit) for field in fields)

    def check_group_control(self, decision, groups):
        passing = [group for group in groups if group["pass_threshold"]]
        if decision.is_fdr and not decision.each_member:
            listed = [
                g for g in groups if g["q_value"] is not None and g["q_value"] <= decision.limit
            ]
            assert all(group in listed for group in passing)
            decoys = sum(group["is_decoy"] for group in listed)
            assert decoys <= decision.limit * (len(listed) - decoys) + 1e-9

    def check_announced(self, step, counts):
        lines = [note for note in step.notes if note.startswith("Now accepted")]
        for line in lines or [step.summary] * (step.command == "filter"):
            for noun, count in zip(("PSM", "peptide", "group"), counts, strict=False):
                assert re.findall(rf"(\d+) {noun}", line)[:1] in ([], [str(count)])
        if step.command == "threshold" and not lines and step.counts["level"] != "protein":
            place = ("psm", "peptide", "group").index(step.counts["level"])
            assert step.counts["targets"] == counts[place]
        if step.command == "group" and not lines:
            assert (
                step.counts["passing"] == counts[2]
                or not decisions_of(self.now.results.dataset).group
            )

    def check_saved(self, counts, psms, groups):
        name = self.save(self.now.results)
        tree = etree.parse(self.folder / name)
        items = tree.iterfind(".//{*}SpectrumIdentificationItem[@passThreshold='true']")
        assert len(list(items)) == sum(psm["pass_threshold"] for psm in psms)
        flags = tree.iterfind(".//{*}cvParam[@accession='MS:1002415'][@value='true']")
        assert len(list(flags)) == sum(group["pass_threshold"] for group in groups)
        ours = decisions_of(self.now.results.dataset)
        with mzidtui.open(self.folder / name, jobs=1) as saved:
            assert decisions_of(saved.dataset).changed(files=()) == ours.changed(files=())
            assert verdicts_of(saved) == verdicts_of(self.now.results)
            if ours.of_psms:
                assert qc_counts(saved) == counts


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sessions")
    files = {"first": ("a", EXPECT), "fraction": ("b", EXPECT), "engine": ("a", OMSSA)}
    for seed, (name, (run, score)) in enumerate((files | {"third": ("c", EXPECT)}).items()):
        write_search(folder / f"{name}.mzid", hits(seed), run=f"{run}.mgf", score=score)
    with mzidtui.open(folder / "third.mzid", jobs=1) as third:
        filtered = third.filter(0.1).save(folder / "filtered.mzid")
        filtered.save(folder / "filtered_targets.mzid", where=ACCEPTED)
    return folder


@pytest.mark.parametrize(
    ("sessions", "steps"), [(2, 3), pytest.param(12, 8, marks=pytest.mark.exhaustive)]
)
def test_any_order_of_steps(folder, sessions, steps):
    numbers = itertools.count(1000 * sessions)
    rounds = settings(
        max_examples=sessions,
        stateful_step_count=steps,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Session(folder, numbers), settings=rounds)
