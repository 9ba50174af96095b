"""After each routine, a valid file is still valid, and another reader finds the same in it."""

import functools
import re

import pytest

import mzidtui
from mzidtui.support.errors import UsageError
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.formats.writing.checks import schema_errors, text_of
from tests.peer_vocabulary import psi_ms
from tests.routines.integrity import dangling_keys

VALID = [
    row
    for row in manifest("mzid")
    if row.values[0]["xsd_valid"] == "yes" and not row.values[0]["version"].startswith("1.0")
]
# Made-up sequences are taken only if they have each protein's peptides and length.
FITTING_SEQUENCES = """
    SELECT accession, rpad(string_agg(DISTINCT p.sequence, '' ORDER BY p.sequence),
        coalesce(nullif(max(d.length), 0), 1000)::INTEGER, 'MAAAAAAAKCCCCCCCCCCR')
    FROM proteins AS d JOIN evidence ON protein_key = d.key
    JOIN peptides AS p ON p.key = peptide_key GROUP BY 1 ORDER BY 1 LIMIT 50"""


def dangling_references(path):
    text = text_of(path)
    ids = set(re.findall(rb"""\sid=["']([^"']*)""", text))
    return set(re.findall(rb"""_ref=["']([^"']*)""", text)) - ids


def check_saved(results, path, already_dangling=frozenset()):
    from pyteomics.mzid import MzIdentML

    assert dangling_keys(results.dataset) == []
    results.save(path, force=True)
    assert schema_errors(path) == []
    assert dangling_references(path) <= already_dangling
    assert len(
        re.findall(rb"<(?:\w+:)?ProteinAmbiguityGroup\s", text_of(path))
    ) == results.dataset.count("groups")
    if b"MS:XXXXXXX" in text_of(path):
        return  # A draft's placeholder term, for which pyteomics refuses the original too.
    # References are checked above; pyteomics would take minutes to look each one up.
    with MzIdentML(str(path), cv=psi_ms(), retrieve_refs=False, use_index=False) as reader:
        items = [item for result in reader for item in result["SpectrumIdentificationItem"]]
    counts = results.dataset.rows("SELECT count(*), count(*) FILTER (pass_threshold) FROM psms")
    assert [(len(items), sum(bool(item["passThreshold"]) for item in items))] == counts


def middle(results, table):
    return results.dataset.value(
        f"SELECT median({results.dataset.find_score(None, table).column}) FROM {table}"
    )


def routines(results, fasta):
    better = {}
    if (score := results.dataset.main_score()) and score.higher_is_better is None:
        better = {"better": "higher"}
    grouped = functools.cache(lambda: results.group(all_psms=True, **better))

    def halved(source, **options):
        return source.threshold("score", middle(source, "psms"), **better, **options)

    def groups_halved():
        return grouped().threshold("score", middle(grouped(), "groups"), level="group", delete=True)

    return {
        "fdr": lambda: results.fdr(**better),
        "peptide fdr": lambda: results.fdr(level="peptide", **better),
        "group fdr": lambda: results.fdr(level="group"),
        "threshold": lambda: halved(results),
        "delete": lambda: halved(results, delete=True),
        "group": grouped,
        "occam": lambda: results.group(method="occam", all_psms=True, **better),
        "delete groups": groups_halved,
        "filter": lambda: results.filter(0.2, **better),
        "fasta": lambda: results.fasta(fasta),
        "empai": lambda: grouped().empai(fasta=fasta),
    }


def is_justified(routine, refusal, results):
    """Whether the file really lacks what the routine says that it lacks."""

    def lacks(rows):
        return not results.dataset.rows(f"FROM {rows} LIMIT 1")

    has_pairs = not lacks("psms WHERE pair_id NOT NULL")
    if "have no scores" in refusal:
        tables = ("groups", "hypotheses") if routine == "group fdr" else ("psms",)
        return not any(map(results.dataset.scores_of, tables))
    if "no proteins" in refusal:
        return lacks("evidence WHERE protein_key NOT NULL") or lacks("psm_evidence")
    if "no protein groups" in refusal:
        return routine == "group fdr" and lacks("groups")
    if "cross-link" in refusal:
        return routine in ("filter", "peptide fdr", "group fdr") and has_pairs
    if "no decoys" in refusal and routine == "group fdr":
        return lacks("hypotheses JOIN proteins AS d ON d.key = protein_key WHERE d.is_decoy")
    if "no decoys" in refusal:
        return routine in ("fdr", "peptide fdr", "filter") and (
            has_pairs or lacks("psms WHERE is_decoy AND rank <= 1")
        )
    if "--enzyme" in refusal:
        enzymes = [one for search in results.dataset.metadata.protocols for one in search.enzymes]
        return routine == "empai" and not {one.name for one in enzymes} & {"Trypsin", "Trypsin/P"}
    if "observable masses" in refusal:
        return lacks("psms WHERE pass_threshold AND charge != 0 AND exp_mz > 0")
    return False


def check_routines(path, folder, chosen=None):
    already_dangling = dangling_references(path)
    applied = []
    with mzidtui.open(path, jobs=1) as results:
        entries = results.dataset.rows(FITTING_SEQUENCES) or [("A", "MK")]
        fasta = folder / "db.fasta"
        fasta.write_text("".join(f">{name} <&>\n{sequence}\n" for name, sequence in entries))
        for name, routine in routines(results, fasta).items():
            if chosen and name not in chosen:
                continue
            try:
                changed = routine()
            except UsageError as refusal:
                assert is_justified(name, str(refusal), results), f"{name}: {refusal}"
                continue
            check_saved(changed, folder / f"{name}.mzid", already_dangling)
            applied.append(name)
    return applied


@needs_corpus
def test_one_file_stays_valid(tmp_path):
    chosen = ["delete", "filter", "empai"]
    path = CORPUS / "pairs/searchgui_omssa/searchgui_smallspectra.msgf.mzid.gz"
    assert check_routines(path, tmp_path, chosen) == chosen


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", VALID)
def test_every_valid_file_stays_valid(row, tmp_path):
    # Between them, these four make every kind of change.
    chosen = ["filter", "delete", "empai", "fasta"] if int(row["psms"]) > 1000 else None
    assert "fasta" in check_routines(CORPUS / row["path"], tmp_path, chosen)


@needs_corpus
@pytest.mark.exhaustive
def test_combined_engines_make_a_valid_file(tmp_path):
    names = ("55merge_omssa.mzid", "55merge_tandem.mzid")
    with mzidtui.open(*(CORPUS / "pairs/55merge" / name for name in names), jobs=1) as results:
        check_saved(results.combine(decoy_ratio=3), tmp_path / "combined.mzid")
