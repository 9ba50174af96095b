"""Every result file of the corpus besides mzIdentML, against its manifest and other readers."""

import gzip
import io
from collections import Counter

import pytest
from pytest import approx

import mzidtui
from mzidtui.chemistry.masses import PROTON, mz_to_mass
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.formats.samples import column, psms, rows

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::UserWarning:pyteomics")]

TABLES = ("sage", "sage-parquet", "fragpipe", "maxquant", "pin", "pout", "omssa-csv")
DOCUMENTS = ("pepxml", "tandem", "omssa-omx", "mascotxml", "idxml")
# These state masses that are not their peptides': made-up examples, an edit, or average masses.
WRONG_MASSES = ("_CQI.mzTab", "_SQI.mzTab", "_WITH_SUBSTITUTIONS.xml.gz", "pepxml/test.pep.xml")
QUICK_BYTES = 16_000


def files(*formats):
    """Large files run only in the exhaustive suite."""
    return [
        pytest.param(row, id=one.id, marks=[pytest.mark.exhaustive] * is_large)
        for one in manifest(*formats)
        for row in one.values
        for is_large in [(CORPUS / row["path"]).stat().st_size > QUICK_BYTES]
    ]


MZTAB = [row for row in files("mztab") if not row.values[0]["version"].endswith("-M")]
EVERY = files(*TABLES, *DOCUMENTS, "pridexml") + MZTAB
SHIFTS = """SELECT coalesce(sum(mass), 0) FROM psms LEFT JOIN modifications USING (peptide_key)
    GROUP BY psms.key ORDER BY psms.key"""


def content(row):
    data = (CORPUS / row["path"]).read_bytes()
    return gzip.decompress(data) if row["path"].endswith(".gz") else data


def count(results, table):
    return rows(results, f"SELECT count(*) FROM {table}")[0][0]


@pytest.mark.parametrize("row", EVERY)
def test_counts_and_masses(row):
    from pyteomics.mass import fast_mass

    with mzidtui.open(CORPUS / row["path"]) as results:
        counted = {"results": "results", "psms": "psms", "proteins": "proteins"}
        if row["format"] == "pridexml":
            # Its manifest counts spectra, and a PSM once for each protein.
            counted |= {"results": "embedded_spectra", "psms": "psm_evidence"}
        for name, table in counted.items():
            if row[name] and row["format"] != "mztab":
                assert count(results, table) == int(row[name]), name
        assert not [one for one in results.warnings if "Dangling" in one or "Duplicate" in one]
        weighed = zip(psms(results), rows(results, SHIFTS), strict=True)
    for psm, (shift,) in () if row["path"].endswith(WRONG_MASSES) else weighed:
        if psm["calc_mz"] and psm["charge"] and not set(psm["sequence"]) & set("BXZ"):
            stated = mz_to_mass(psm["calc_mz"], psm["charge"])
            assert fast_mass(psm["sequence"]) + shift == approx(stated, abs=0.02, rel=5e-6), psm


@pytest.mark.parametrize("row", files("pepxml"))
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


@pytest.mark.parametrize("row", files("tandem"))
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

    file = mztab.MzTab(io.StringIO(content(row).decode(errors="replace")), table_format="dict")
    table = file.spectrum_match_table["rows"]
    assert len(table) == int(row["psms"])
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
    with mzidtui.open(CORPUS / row["path"], spectra=[CORPUS / row["spectra"]]) as results:
        statuses = {key: link.status for key, _, link in results.spectra.linked_results()}
        identified = rows(results, "SELECT DISTINCT result_key FROM psms")
    assert {statuses[key] for (key,) in identified} <= {"confirmed"}
    assert set(statuses.values()) <= {"confirmed", "unchecked"}
