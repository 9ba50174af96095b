from xml.etree import ElementTree

import pytest

import mzidtui
from mzidtui.routines.entrapment import pairs
from mzidtui.routines.entrapment.estimates import Estimates
from mzidtui.support.errors import InputError, OutputError, UsageError
from mzidtui.support.progress import Progress
from tests.routines.searches import Hit, Simulation, sequence_of, write_search

LEVELS = ("psm", "peptide", "group")
# Best first: 194 originals and 6 entrapments, then decoys, then 3 originals that fail.
# Three entrapments have those as partners, one outscores its partner, and two do not.
PARTNERS = {10: 230, 20: 231, 30: 232, 40: 41, 50: 1, 60: 2}


def protein(number):
    return f"{'DECOY_' if 200 <= number < 230 else 'TRAP_' * (number in PARTNERS)}P{number}"


def levels(results, **options):
    return results.report("entrapment", **{"marker": "^TRAP_", "ratio": 1} | options).data["levels"]


def fdrbench(folder, more=""):
    rows = ["sequence\tdecoy\tproteins\tpeptide_type\tpeptide_pair_index"]
    for index, pair in enumerate(PARTNERS.items()):
        for number, kind in zip(pair, ("p_target", "target"), strict=True):
            rows.append(f"{sequence_of(number)}\tNo\t{protein(number)}\t{kind}\t{index}")
    (path := folder / "pep.txt").write_text("\n".join(rows) + "\n" + more)
    return path


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    hits = [Hit(n, sequence_of(n), protein(n), 10 ** (n / 20 - 15)) for n in range(233)]
    with mzidtui.open(write_search(tmp_path_factory.mktemp("trap") / "s.mzid", hits)) as results:
        yield results


@pytest.fixture(scope="module")
def filtered(search):
    return search.filter(0.005)


def test_the_published_formulas_at_each_level(filtered, tmp_path):
    names = (f"{of(e)};{of(o)}\n" for e, o in PARTNERS.items() for of in (sequence_of, protein))
    (table := tmp_path / "pairs.csv").write_text(
        "My pairs\n\nEntrapment;ORIGINAL\n" + "".join(names)
    )
    found = levels(filtered, pairs=table)
    expected = {"original": 194, "entrapment": 6, "lower_bound": 0.03, "combined": 0.06}
    expected |= {"paired": 0.055, "fdr": 0.005}
    for level in LEVELS:
        assert {name: found[level][name] for name in expected} == pytest.approx(expected)
        assert found[level]["verdict"] == "failed"
        assert pytest.approx(expected) in found[level]["curve"]
    assert levels(filtered, ratio=2)["psm"]["combined"] == pytest.approx(0.045)


@pytest.mark.parametrize(
    ("limit", "paired", "verdict"),
    [
        (0.029, 0.055, "failed"),
        (0.03, 0.055, "inconclusive"),
        (0.055, None, "inconclusive"),
        (0.055, 0.055, "supported"),
        (0.06, None, "supported"),
    ],
)
def test_verdicts(limit, paired, verdict):
    assert Estimates(194, 6, 0.03, 0.06, paired).verdict(limit) == verdict


def test_fdrbench_pairs_peptides_but_not_proteins(filtered, tmp_path):
    found = levels(filtered, pairs=fdrbench(tmp_path, "KAAAA\tYes\trev_P\tdecoy\t0\n"))
    assert [found[level]["paired"] for level in LEVELS] == [0.055, 0.055, None]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("CCCK\tNo\tP\tp_target\t0\n", "7 entrapment and 6 original"),
        ("CCCK\tNo\tP\tother\t9\n", "line 14: the peptide_type 'other'"),
        ("CCCK\tNo\tP\tp_tar", "line 14 lacks"),
        ("C" * 3000, "over the limit"),
    ],
)
def test_bad_tables_of_pairs(tmp_path, monkeypatch, more, cause):
    monkeypatch.setattr(pairs, "LARGEST_TABLE", 2000)
    with pytest.raises(InputError, match=cause):
        pairs.read_pairs(fdrbench(tmp_path, more), set(), Progress())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"marker": "ARATH"}, "matches no protein accession"),
        ({"marker": "TRAP|"}, "matches every target protein.*means 'or'"),
        ({"marker": "DECOY"}, "matches only decoys"),
        ({"marker": "TRAP("}, "not a valid regular expression"),
        ({"ratio": 0}, "--ratio takes"),
        ({"ratio": "inf"}, "--ratio takes"),
        ({"ratio": 2, "pairs": "p.tsv"}, "--pairs needs a --ratio of 1"),
        ({"stated": True}, "states no q-values"),
    ],
)
def test_causes_are_named(filtered, options, cause):
    with pytest.raises(UsageError, match=cause):
        levels(filtered, **options)


def test_nothing_accepted_is_inconclusive(search):
    found = levels(search, fdr=0.001)["psm"]
    assert (found["original"], found["lower_bound"], found["verdict"]) == (0, None, "inconclusive")


def test_a_score_threshold_gets_estimates_but_no_verdict(search):
    found = levels(search.threshold("X!Tandem:expect", 1.01e-14))["psm"]
    assert (found["original"], found["entrapment"], found["verdict"]) == (19, 2, None)


def test_the_charts_are_drawn_and_written(filtered, tmp_path):
    options = {"marker": "^TRAP_", "ratio": 1, "output": tmp_path / "e.svg"}
    text = filtered.report("entrapment", **options).text
    assert text.count("stated FDR (%)") == 3
    assert max(map(len, text.splitlines())) <= 80
    titles = ElementTree.parse(options["output"]).findall(".//{*}title")
    assert [title.text for title in titles] == ["PSMs", "Peptides", "Groups"]
    with pytest.raises((UsageError, OutputError), match="--force"):
        filtered.report("entrapment", **options)


def test_an_engines_claim_is_checked_apart_from_ours(tmp_path):
    # Its q-values are ten times too small. A peptide that an original shares is original.
    hits = [Hit(n, sequence_of(n), protein(n), (n + 1) / 25_000) for n in range(233)]
    hits[10] = Hit(10, sequence_of(10), "TRAP_P10 P11", 0.0004)
    hits[20] = Hit(20, sequence_of(20), "TRAP_P20 DECOY_P20", 0.0008)
    q_value = 'accession="MS:1002354" name="PSM-level q-value"'
    with mzidtui.open(write_search(tmp_path / "s.mzid", hits, score=q_value)) as results:
        found = levels(results.filter(), stated=True)
    assert [found["psm"][name] for name in ("original", "entrapment")] == [198, 5]
    assert [found[level]["verdict"] for level in LEVELS] == ["failed", None, None]


@pytest.mark.exhaustive
def test_the_estimates_follow_the_truth_of_a_simulation(tmp_path):
    # A quarter of the proteins can be present, so the upper half is absent.
    simulation = Simulation(4000, 400, seed=1)
    hits = simulation.search()
    with mzidtui.open(write_search(tmp_path / "s.mzid", hits)) as results:
        options = {"marker": r"^P[23]\d\d$", "fdr": 0.1}
        found, kept = levels(results, **options), results.filter(0.1)
        psms = kept.table("psms", where="pass_threshold and not is_decoy").to_pylist()
        counts = kept.steps[-1].counts
    for level in LEVELS:
        total = found[level]["original"] + found[level]["entrapment"]
        assert total == counts[f"{level}s"]["targets"]
    spectra = {int(psm["spectrum_id"].removeprefix("index=")): psm["sequence"] for psm in psms}
    false = [simulation.truth.get(spectrum) != found for spectrum, found in spectra.items()]
    share = sum(false) / len(false)
    assert found["psm"]["lower_bound"] < share
    assert found["psm"]["combined"] == pytest.approx(share, rel=0.2)
    assert found["psm"]["paired"] is None
