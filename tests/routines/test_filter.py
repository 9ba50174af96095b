import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mzidtui
from mzidtui.model.schema import INDEX_COLUMNS
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.support.errors import UsageError
from tests.routines.integrity import column, dangling_keys, notes
from tests.routines.searches import Hit, Simulation, sequence_of, write_search


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    simulation = Simulation(spectra=20_000, proteins=12_000)
    path = write_search(tmp_path_factory.mktemp("simulated") / "a.mzid", simulation.search())
    with mzidtui.open(path, jobs=1) as results:
        yield simulation, results


def false_shares(simulation, results):
    """Of the passing target PSMs, peptides and groups."""
    passing = "pass_threshold and not is_decoy"
    psms = results.table("psms", passing, ["spectrum_id", "sequence"]).to_pylist()
    right = [simulation.truth.get(int(row["spectrum_id"][6:])) == row["sequence"] for row in psms]
    peptides = {row["sequence"] for row in psms}
    groups = set(column(results, "accession", "groups", passing))
    return (
        1 - sum(right) / len(right),
        len(peptides - set(simulation.truth.values())) / len(peptides),
        len(groups - simulation.present) / max(len(groups), 1),
    )


def test_the_stated_fdr_is_the_true_one_at_each_level(simulated):
    simulation, results = simulated
    psms, _, _ = false_shares(simulation, results.fdr().threshold("q_value", 0.01))
    filtered = results.filter()
    narrowed, peptides, groups = false_shares(simulation, filtered)
    assert psms == pytest.approx(0.01, abs=0.003)
    assert narrowed <= psms
    assert peptides == pytest.approx(0.01, abs=0.003)
    assert groups == pytest.approx(0.01, abs=0.005)
    counts = filtered.steps[-1].counts
    unfiltered = accepted(results.dataset).counts(results.dataset)
    assert unfiltered == {table: counts[table]["targets"] for table in unfiltered}
    for table in ("psms", "peptides", "groups"):
        passing = filtered.table(table, "pass_threshold and not is_decoy")
        assert counts[table]["targets"] == len(passing)
    assert not len(filtered.table("groups", "pass_threshold and is_decoy"))
    assert "Warning" not in notes(filtered)


@pytest.mark.exhaustive
def test_the_stated_fdr_is_the_true_one_on_average(search):
    shares = []
    for seed in range(1, 13):
        simulation = Simulation(20_000, 12_000, seed)
        results = search(simulation.search())
        psms, _, _ = false_shares(simulation, results.fdr().threshold("q_value", 0.01))
        shares.append((psms, *false_shares(simulation, results.filter())[1:]))
    means = [sum(level) / len(level) for level in zip(*shares, strict=True)]
    assert means == pytest.approx([0.01] * 3, abs=0.002)


def test_suspect_decoys_are_warned_of(simulated):
    _, results = simulated
    assert "higher is normally worse" in notes(results.fdr(better="higher"))
    assert "Give --decoy-ratio" in notes(results.fdr(decoy="^P.*[0-5]$"))


def test_nothing_passing_is_said_and_percentages_are_refused(search):
    results = search([Hit(0, "AAAK", "DECOY_A", 0.1), Hit(1, "CCCK", "C", 0.2)])
    filtered = results.filter()
    assert "no PSM is within" in notes(filtered)
    assert filtered.dataset.count("groups") == 0
    with pytest.raises(UsageError, match="fraction"):
        results.filter(1)


@st.composite
def searches(draw):
    """Hits with many ties and shared peptides, in two orders."""
    proteins = st.sets(st.sampled_from(["A", "B", "C", "D", "DECOY_A", "DECOY_E"]), min_size=1)
    homes = [" ".join(sorted(draw(proteins))) for _ in range(8)] + ["DECOY_A", "DECOY_E"]
    cells = st.tuples(st.integers(0, 15), st.integers(0, 9))
    scores = draw(st.dictionaries(cells, st.sampled_from([1e-6, 1e-4, 1e-2]), min_size=10))
    hits = [Hit(s, sequence_of(p), homes[p], score, exp_mz=500) for (s, p), score in scores.items()]
    hits += [Hit(98, "WWWK", "A", 1e-9), Hit(99, "YYYK", "DECOY_B", 1.0)]
    return hits, draw(st.permutations(hits))


def everything(dataset):
    return {table: dataset.rows(f"FROM {table} ORDER BY ALL") for table in INDEX_COLUMNS}


@settings(max_examples=2)
@given(searches())
def test_order_explanation_and_undo(tmp_path_factory, orders):
    outcomes = []
    for hits in orders:
        path = write_search(tmp_path_factory.mktemp("order") / "a.mzid", hits)
        with mzidtui.open(path, jobs=1) as results:
            before = everything(results.dataset)
            filtered = results.filter(0.5, plus_one=False)
            psms = ["spectrum_id", "sequence", "q_value", "MS:1001868", "pass_threshold"]
            groups = ["members", "score", "q_value", "pass_threshold"]
            outcomes.append(
                [
                    filtered.table("psms", columns=psms, sort="spectrum_id,sequence"),
                    filtered.table("groups", columns=groups),
                ]
            )
            leaders = set(column(filtered, "accession", "groups"))
            for proteins in column(filtered, "proteins", where="pass_threshold"):
                assert leaders & set(proteins.split(";"))
            deleted = filtered.threshold("q_value", 0.1, delete=True)
            assert dangling_keys(deleted.dataset) == []
            assert everything(results.dataset) == before
    assert outcomes[0] == outcomes[1]
