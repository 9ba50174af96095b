import gzip
import io
import json
import re

import pytest

import mzidtui
from mzidtui.cli.main import run
from tests.corpus import CASES, CORPUS, manifest, smaller_than
from tests.peer_vocabulary import psi_ms

COUNTS = ("results", "psms", "peptides", "proteins", "groups", "hypotheses", "psms_passing")
VARIED = ("phospho", "Mascot_MSMS_example.mzid.gz", "55merge_omssa.mzid", "Xlink_EDC")
# With the cause that its error must name. Any other failure of pyteomics fails the test.
PYTEOMICS_CANNOT_READ = {
    "mzid/1.1/PeptideShacker_Tutorial.mzid.gz": "MS:100XXX",
    "mzid/1.3/scores_and_thresholds_1_3_0_draft.mzid": "MS:XXXXXXX",
    "pairs/55merge/proteogrouper_out.xml.mzid.gz": "XML declaration allowed only at the start",
}


def is_varied(row):
    return "1.0/" not in row["path"] and any(name in row["path"] for name in VARIED)


@pytest.mark.parametrize("row", manifest("mzid", quick=smaller_than(30_000)))
def test_counts_are_the_manifests(row, capsys):
    assert run(["info", str(CORPUS / row["path"]), "--json"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert {name: info[name] for name in COUNTS} == {name: int(row[name]) for name in COUNTS}
    assert info["version"] == row["version"]


@pytest.mark.parametrize("case", sorted(CASES.glob("*")), ids=lambda case: case.name)
def test_awkward_case(case):
    expected = json.loads((case / "expected.json").read_text())
    if "error_mentions" in expected:
        with pytest.raises(mzidtui.InputError) as refusal:
            mzidtui.open(case / "input.mzid")
        assert all(word in str(refusal.value) for word in expected["error_mentions"])
        return
    with mzidtui.open(case / "input.mzid") as results:
        found = results.table("psms", columns=list(expected["psms"][0]))
    assert found.to_pylist() == expected["psms"]


def named(record, name):
    """Some real files get the letter case of attributes wrong."""
    return next((value for key, value in record.items() if key.lower() == name.lower()), None)


def pyteomics_items(path):
    from pyteomics import mzid

    content = path.read_bytes()
    content = gzip.decompress(content) if path.suffix == ".gz" else content

    def read(tag):
        options = {"retrieve_refs": False, "use_index": False}
        with mzid.MzIdentML(io.BytesIO(content), cv=psi_ms(), **options) as file:
            return list(file.iterfind(tag))

    # pyteomics can follow the references itself, but takes minutes over it.
    items = read("SpectrumIdentificationItem")
    peptides, evidence, proteins = (
        {record["id"]: record for record in reversed(read(tag))}
        for tag in ("Peptide", "PeptideEvidence", "DBSequence")
    )
    for item in items:
        references = (
            named(link, "peptideEvidence_ref") for link in item.get("PeptideEvidenceRef", [])
        )
        links = [evidence[reference] for reference in references if reference in evidence]
        item |= peptides.get(item.get("peptide_ref"), {})
        item["links"] = [proteins.get(named(link, "dBSequence_ref"), {}) | link for link in links]
    return items


def is_decoy(link):
    """Some files tag their decoys and do not flag them."""
    return link.get("isDecoy") or re.search(r"^Rnd\d|^DECOY_|_REVERSED", link.get("accession", ""))


@pytest.mark.parametrize("row", manifest("mzid", quick=is_varied))
def test_psms_agree_with_pyteomics(row):
    if row["version"].startswith("1.0"):
        pytest.skip("pyteomics does not read version 1.0")
    if cause := PYTEOMICS_CANNOT_READ.get(row["path"]):
        with pytest.raises((KeyError, SyntaxError), match=cause):
            pyteomics_items(CORPUS / row["path"])
        pytest.skip(f"pyteomics cannot read it: {cause}")
    items = pyteomics_items(CORPUS / row["path"])
    with mzidtui.open(CORPUS / row["path"]) as results:
        rows = results.table("psms").to_pylist()
        scores = {s.name: s for s in results.dataset.scores_of("psms")}
        labels = {c.score.name: c.name for c in results.view("psms").columns if c.score}
        said = " ".join(results.warnings)
        is_completed = "It was added to" in said or "mass shift of unknown position" in said
        is_corrected = "only that fits" in said
        modified = results.dataset.rows(
            "SELECT list((location, mass)) FILTER (m.key IS NOT NULL) FROM psms AS p "
            "LEFT JOIN modifications AS m USING (peptide_key) GROUP BY p.key ORDER BY p.key"
        )
    for item, ours, (modifications,) in zip(items, rows, modified, strict=True):
        assert (ours["rank"], ours["charge"]) == (item["rank"], item["chargeState"])
        if "PeptideSequence" in item:
            residues = list(item["PeptideSequence"])
            for change in item.get("SubstitutionModification", []):
                residues[change["location"] - 1] = change["replacementResidue"]
            assert ours["sequence"] == re.sub(r"\s", "", "".join(residues))
            extra = len(modifications or []) - len(item.get("Modification", []))
            assert extra >= 0 if is_completed else extra == 0
            for theirs in item.get("Modification", []):
                if "monoisotopicMassDelta" in theirs and "location" in theirs and not is_corrected:
                    assert (theirs["location"], theirs["monoisotopicMassDelta"]) in modifications
        links = item["links"]
        accessions = sorted({link["accession"] for link in links if "accession" in link})
        assert (ours["proteins"] or "") == ";".join(accessions)
        assert ours["is_decoy"] == (bool(links) and all(map(is_decoy, links)))
        for name in scores.keys() & item.keys():
            if isinstance(item[name], float) and item[name] == item[name]:
                assert ours[labels[name]] == item[name]
