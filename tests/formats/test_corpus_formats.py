"""Every result file of the corpus besides mzIdentML, against its manifest and other readers."""

import gzip
import io
import re
from collections import Counter

import pytest
from lxml import etree
from pytest import approx

import mzidtui
from mzidtui.chemistry.masses import PROTON, mz_to_mass
from tests.corpus import CORPUS, manifest, needs_corpus, smaller_than
from tests.formats.samples import column, psms, rows
from tests.formats.writing import checks

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::UserWarning:pyteomics")]

TABLES = ("sage", "sage-parquet", "fragpipe", "maxquant", "pin", "pout", "omssa-csv")
DOCUMENTS = ("pepxml", "tandem", "omssa-omx", "mascotxml", "idxml")
SMALL = smaller_than(16_000)
MZTAB = [
    row for row in manifest("mztab", quick=SMALL) if not row.values[0]["version"].endswith("-M")
]
EVERY = manifest(*TABLES, *DOCUMENTS, "pridexml", quick=SMALL) + MZTAB
# Counts that the manifest gives only in its notes.
NOTED = {
    r"(\d+|no) decoys": "psms WHERE is_decoy",
    r"(\d+) embedded spectra": "embedded_spectra",
    r"(\d+) (?:data rows|domain elements)": "psm_evidence",
}


def content(row):
    data = (CORPUS / row["path"]).read_bytes()
    return gzip.decompress(data) if row["path"].endswith(".gz") else data


def count(results, table):
    return rows(results, f"SELECT count(*) FROM {table}")[0][0]


@pytest.mark.parametrize("row", EVERY)
def test_counts(row):
    with mzidtui.open(CORPUS / row["path"]) as results:
        counted = {"results": "results", "psms": "psms", "proteins": "proteins"}
        if row["format"] == "pridexml":
            # Its manifest counts spectra, and a PSM once for each protein.
            counted |= {"results": "embedded_spectra", "psms": "psm_evidence"}
        for name, table in counted.items():
            if row[name] and row["format"] != "mztab":
                assert count(results, table) == int(row[name]), name
        assert not [one for one in results.warnings if "Dangling" in one or "Duplicate" in one]
        for note, table in NOTED.items():
            if found := re.search(note, row["features"]):
                assert count(results, table) == int(found[1].replace("no", "0")), note


@pytest.mark.parametrize("row", manifest("mascotxml", quick=SMALL))
def test_mascot_has_the_psms_that_its_elements_list(row):
    listed = etree.fromstring(content(row)).iter("{*}peptide", "{*}u_peptide", "{*}q_peptide")
    expected = {
        (
            f"query={one.get('query')}",
            one.findtext("{*}pep_seq"),
            one.findtext("{*}pep_var_mod_pos") or "",
            float(one.findtext("{*}pep_score")),
        )
        for one in listed
        if one.findtext("{*}pep_seq")
    }
    with mzidtui.open(CORPUS / row["path"]) as results:
        found = [(p["spectrum_id"], p["sequence"], p["Mascot:score"]) for p in psms(results)]
    assert sorted(found) == sorted((id, sequence, score) for id, sequence, _, score in expected)


@pytest.mark.parametrize("row", manifest("pepxml", quick=SMALL))
def test_pepxml_agrees_with_pyteomics(row):
    from pyteomics import pepxml

    expected = Counter(
        (
            *(hit["peptide"], hit["hit_rank"], query["assumed_charge"]),
            round(query["precursor_neutral_mass"], 2),
            ";".join(sorted({protein["protein"].split()[0] for protein in hit["proteins"]})),
        )
        for query in pepxml.PepXML(io.BytesIO(content(row)), use_index=False)
        for result in query.get("search_result", [query])
        for hit in result.get("search_hit", [])
    )
    with mzidtui.open(CORPUS / row["path"]) as results:
        assert expected == Counter(
            (
                *(psm["sequence"], psm["rank"], psm["charge"]),
                *(round(round(mz_to_mass(psm["exp_mz"], psm["charge"]), 9), 2), psm["proteins"]),
            )
            for psm in psms(results)
        )


@pytest.mark.parametrize("row", manifest("tandem", quick=SMALL))
def test_tandem_agrees_with_pyteomics(row):
    from pyteomics import tandem

    expected = set()
    for group in tandem.TandemXML(io.BytesIO(content(row))):
        for protein in group["protein"]:
            peptides = protein["peptide"]
            for one in peptides if isinstance(peptides, list) else [peptides]:
                if not any("pm" in aa for aa in one.get("aa", [])):
                    mass = round(group["mh"], 6)
                    expected.add((one["seq"], group["z"], mass, one["expect"], one["hyperscore"]))
    with mzidtui.open(CORPUS / row["path"]) as results:
        substituted = count(results, "substitutions")
        found = {
            (
                *(psm["sequence"], psm["charge"]),
                round(mz_to_mass(psm["exp_mz"], psm["charge"]) + PROTON, 6),
                *(psm["X!Tandem:expect"], psm["X!Tandem:hyperscore"]),
            )
            for psm in psms(results)
        }
    assert expected <= found and len(found - expected) == substituted


@pytest.mark.parametrize("row", MZTAB)
def test_mztab_agrees_with_pyteomics(row):
    from pyteomics import mztab

    # Crux writes a metadata row without a value, on which pyteomics fails.
    text = re.sub(r"(?m)^MTD\t[^\t\n]*\n", "", content(row).decode(errors="replace"))
    file = mztab.MzTab(io.StringIO(text), table_format="dict")
    table = file.spectrum_match_table["rows"]
    sizes = [len(table), len(file.peptide_table["rows"]), len(file.protein_table["rows"])]
    assert sizes == [int(row[name]) for name in ("psms", "peptides", "proteins")]
    expected = {
        (str(one["PSM_ID"]), letters(one["sequence"]), one["charge"], one["exp_mass_to_charge"])
        for one in table
    }
    pairs = {
        (str(one["PSM_ID"]), letters(one["sequence"]), accession.partition("(")[0])
        for one in table
        for accession in str(one["accession"] or "").split(",")
        if accession
    }
    with mzidtui.open(CORPUS / row["path"]) as results:
        named = "FROM psms JOIN params ON key = owner_key AND owner = 'psms' AND name = 'PSM_ID'"
        assert set(rows(results, f"SELECT value, sequence, charge, exp_mz {named}")) == expected
        listed = f"SELECT value, sequence, unnest(string_split(proteins, ';')) {named}"
        assert set(rows(results, listed)) == pairs
        proteins = file.protein_table["rows"]
        groups = [p for p in proteins if p.get("opt_global_result_type") != "protein_details"]
        amounts = [
            value
            for one in groups + file.peptide_table["rows"]
            for name, value in one.items()
            if "abundance" in name and "_std" not in name and value is not None
        ]
        assert count(results, "groups") == len(groups)
        assert sorted(v for (v,) in rows(results, "SELECT value FROM quantities")) == sorted(
            amounts
        )


def letters(sequence):
    return "".join(filter(str.isupper, sequence.replace("[Oxidation]", "")))


@pytest.mark.parametrize("stem", ["55merge_tandem", "55merge_tandem_WITH_SUBSTITUTIONS"])
def test_tandem_gives_the_psms_of_the_mzid_beside_it(stem):
    def summary(name):
        with mzidtui.open(CORPUS / "pairs/55merge" / name) as results:
            found = sorted(psms(results), key=lambda psm: (psm["spectrum_id"], psm["proforma"]))
        names = ("spectrum_id", "proforma", "charge", "rank", "proteins", "X!Tandem:expect")
        mz = column(found, "exp_mz") + column(found, "calc_mz")
        return [column(found, name) for name in names], mz

    (ours, our_mz), (theirs, their_mz) = summary(f"{stem}.xml.gz"), summary(f"{stem}.xml.mzid.gz")
    assert ours == theirs
    assert our_mz == approx(their_mz, abs=1e-5)


@pytest.mark.parametrize("row", [row for row in EVERY if row.values[0]["spectra"]])
def test_spectra_link(row):
    checks.assert_spectra_link(CORPUS / row["path"], CORPUS / row["spectra"])
