"""Decoy tags, main scores, retention times and repeated ids, whatever the format."""

import pytest

import mzidtui
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.support.errors import InputError, MissingOptionError, UsageError
from tests.corpus import CORPUS, needs_corpus
from tests.documents import (
    document,
    evidence,
    group,
    hypothesis,
    peptide,
    protein,
    psm,
    result,
    term,
)
from tests.routines.searches import Hit, write_search

PEPTIDES = ["GDLVTEAFK", "TYEPLNSVGR", "AHFDSLEWVK", "VNGSELTYAR", "LSDKAEFGR", "ETLGYNPVK"]
MZ = [round(mass_to_mz(peptide_mass(one), 2), 4) for one in PEPTIDES]


def column(data, name, table="psms"):
    return data.table(table)[name].to_pylist()


def search(path, proteins, **options):
    hits = [Hit(n, PEPTIDES[n], name, 10.0 ** (n - 9)) for n, name in enumerate(proteins)]
    write_search(path, hits, **options)
    return path


def table(path, header, rows):
    path.write_text("\n".join("\t".join(map(str, row)) for row in [header, *rows]) + "\n")
    return path


@pytest.mark.parametrize(
    ("accession", "is_decoy"),
    [
        *((name, True) for name in ("XXX_P1", "sp|rev_Q00002|B_TEST", "dec_sp|Q3|C", "pseudo_P1")),
        *((name, True) for name in ("sp|Q00002_REVERSED|B_TEST", "tr|DECOY_Q00002|B", "P1_rev")),
        *((name, False) for name in ("sp|Q00005|REV_HV1H2", "sp|Q00001|DEC1_HUMAN", "REV1_YEAST")),
        *((name, False) for name in ("sp|P61587|RND3_HUMAN", "Rnd3", "REV1-201", "PREV_1")),
        ("mimic|Random_1234_0", False),
    ],
)
def test_a_usual_tag_makes_a_decoy_though_the_file_flags_none(tmp_path, accession, is_decoy):
    with mzidtui.open(search(tmp_path / "a.mzid", ["P0", accession])) as data:
        assert column(data, "is_decoy") == [False, is_decoy]


def test_no_fdr_is_estimated_until_the_user_says_whether_tags_or_flags_hold(tmp_path):
    path = search(tmp_path / "a.mzid", ["P0", "rev_P1", "P2", "DECOY_P3"])
    with mzidtui.open(path) as data:
        for step in (data.fdr, data.filter):
            with pytest.raises(MissingOptionError, match=r"'rev_'.*--decoy tags"):
                step()
        by_tags, by_flags = data.fdr(decoy="tags"), data.fdr(decoy="flags")
        assert column(by_tags, "is_decoy") == [False, True, False, True]
        assert column(by_flags, "is_decoy") == [False, False, False, True]
        assert column(by_flags.fdr(), "q_value") == column(by_flags, "q_value")
        by_tags.save(tmp_path / "saved.mzid")
    assert (tmp_path / "saved.mzid").read_text().count('isDecoy="true"') == 2
    with mzidtui.open(path, decoy_accessions="^DECOY_") as data:
        assert column(data.fdr(), "is_decoy") == [False, False, False, True]


@pytest.mark.parametrize("expects", [[-1] * 6, [0.9, 0.8, 0.7, 0.03, 0.02, 0.01]])
def test_a_score_that_is_constant_or_favours_decoys_is_not_the_main_one(tmp_path, expects):
    rows = [(n, PEPTIDES[n], 2, ("P", "DECOY_P")[n > 2], expects[n], 60 - n) for n in range(6)]
    header = ("Scan", "Peptide", "Charge", "Protein", "expect", "hyperscore")
    with mzidtui.open(table(tmp_path / "hits.tsv", header, rows)) as data:
        assert column(data, "score") == [60, 59, 58, 57, 56, 55]


def test_ranks_that_followed_a_constant_score_follow_the_main_one(tmp_path):
    rows = [(n // 2, PEPTIDES[n], 2, "P", 1, 50 + n) for n in range(6)]
    header = ("Scan", "Peptide", "Charge", "Protein", "expect", "hyperscore")
    with mzidtui.open(table(tmp_path / "hits.tsv", header, rows)) as data:
        ranks = dict(zip(column(data, "score"), column(data, "rank"), strict=True))
    assert ranks == {50: 2, 51: 1, 52: 2, 53: 1, 54: 2, 55: 1}


def timed_search(folder, unit, peaks=True):
    results = [
        result(n, psm(f"S{n}", f"P{n}", mz=(MZ[n], MZ[n])), term("MS:1000016", 20 + n, extra=unit))
        for n in range(3)
    ]
    path = folder / "timed.mzid"
    peptides = "".join(peptide(f"P{n}", PEPTIDES[n]) for n in range(3))
    path.write_text(document(peptides, "".join(results)))
    spectra = "BEGIN IONS\nPEPMASS={}\nRTINSECONDS={}\n200 1\nEND IONS\n"
    if peaks:
        (folder / "run 1.mgf").write_text(
            "".join(spectra.format(MZ[n], 1200 + 60 * n) for n in range(3))
        )
    return path


@pytest.mark.parametrize("unit", ["", ' unitAccession="UO:0000010"', ' unitAccession="UO:0000031"'])
def test_the_peak_file_settles_the_unit_of_times(tmp_path, unit):
    with mzidtui.open(timed_search(tmp_path, unit)) as data:
        assert column(data, "rt_seconds") == [1200, 1260, 1320]
        assert not data.steps


def test_times_that_could_be_minutes_or_seconds_are_missing_until_the_user_says(tmp_path):
    path = timed_search(tmp_path, "", peaks=False)
    with mzidtui.open(path) as data, mzidtui.open(path, time_unit="minutes") as told:
        assert column(data, "rt_seconds") == [None] * 3
        assert column(told, "rt_seconds") == [1200, 1260, 1320]


@needs_corpus
def test_metamorpheus_minutes():
    with mzidtui.open(CORPUS / "pairs/metamorpheus_yeast/SmallCalibratible_Yeast.mzID") as data:
        assert all(24 * 60 < time < 26 * 60 for time in column(data, "rt_seconds"))


def test_different_records_with_one_id_are_told_apart_by_what_fits(opened):
    sequences = [
        protein("D", "A", "MK" + PEPTIDES[0]),
        protein("D", "B", "MK" + PEPTIDES[1]),
        *(peptide("P", one) for one in PEPTIDES[:2]),
        *(evidence(f"E{n}", "P", "D") for n in range(2)),
    ]
    results = [result(n, psm(f"S{n}", "P", [f"E{n}"], mz=(MZ[n], MZ[n]))) for n in range(2)]
    groups = [group("G", hypothesis("H", "D", [("E1", "S1")]))]
    data = opened(document(*map("".join, (sequences, results, groups))))
    assert column(data, "sequence") == PEPTIDES[:2]
    assert column(data, "proteins") == ["A", "B"]
    assert column(data, "accession", "groups") == ["B"]


def test_an_id_that_nothing_settles_is_refused(opened):
    sequences = [peptide("P", "GDLVTEAFK"), peptide("P", "GDIVTEAFK")]
    with pytest.raises(InputError, match="2 different peptide records have the id 'P'"):
        opened(document("".join(sequences), result(0, psm("S", "P", mz=(MZ[0], MZ[0])))))


def test_a_hypothesis_without_a_protein_has_that_of_its_evidence(opened):
    sequences = [protein("D", "A"), peptide("P", PEPTIDES[0]), evidence("E", "P", "D")]
    groups = [group("G", hypothesis("H", "D", [("E", "S")]).replace('dBSequence_ref="D"', ""))]
    data = opened(document("".join(sequences), result(0, psm("S", "P", ["E"])), *groups))
    assert column(data, "accession", "groups") == ["A"]


def built(path, sequence, peptides, **settings):
    builder = mzidtui.Builder("Invented", "1.0", **settings)
    builder.add_protein("contig_1", sequence=sequence)
    for place, one in enumerate(peptides):
        mz = mass_to_mz(peptide_mass(one), 2)
        builder.add_psm(
            f"{path.stem}.mgf", f"index={place}", one, charge=2, exp_mz=mz, proteins=["contig_1"]
        )
    builder.add_group(["contig_1"])
    builder.save(path)
    return path


def test_merging_keeps_apart_proteins_of_one_accession_and_different_sequences(tmp_path):
    paths = [
        built(tmp_path / f"{name}.mzid", sequence, [one])
        for name, sequence, one in [
            ("a", "MK" + PEPTIDES[0], PEPTIDES[0]),
            ("b", "MK" + PEPTIDES[1], PEPTIDES[1]),
            ("c", "MK" + PEPTIDES[1], PEPTIDES[1]),
        ]
    ]
    with mzidtui.open(*paths) as data:
        assert column(data, "psms", "proteins") == [1, 2]


def test_empai_digests_with_the_searched_enzyme(tmp_path):
    sequence = "MAGSTEDLRVNPQYFAKGLSDEWQKHDSTYLPERAGQVNDEFKAYEDLNSVFRGTEWLQDAVNSK"
    found = ["GLSDEWQK", "AYEDLNSVFRGTEWLQDAVNSK"]
    with mzidtui.open(built(tmp_path / "a.mzid", sequence, found, enzyme="Lys-C")) as data:
        assert column(data.empai(), "empai", "hypotheses") == column(
            data.empai(enzyme="Lys-C"), "empai", "hypotheses"
        )
        assert column(data.empai(), "empai", "hypotheses") != column(
            data.empai(enzyme="Trypsin"), "empai", "hypotheses"
        )
    with (
        mzidtui.open(built(tmp_path / "b.mzid", sequence, ["GLSDEWQ", "HDSTYLP"])) as data,
        pytest.raises(MissingOptionError, match="--enzyme"),
    ):
        data.empai()


def test_spectra_with_one_scan_number_and_other_precursors_are_not_compared(tmp_path):
    header = ("Run", "Scan", "Peptide", "Charge", "Precursor m/z", "Protein", "hyperscore")
    paths = [
        table(
            tmp_path / f"{shift}.tsv",
            header,
            [("run", (n + shift) % 6, PEPTIDES[n], 2, MZ[n], "P", 50 + n) for n in range(6)],
        )
        for shift in (0, 1)
    ]
    with mzidtui.open(*paths) as data, pytest.raises(UsageError, match="precursor"):
        data.table("disagreements")


def test_a_modification_probability_scores_its_site(tmp_path):
    path = tmp_path / "sites.mztab"
    chance = "[MS, MS:1001876, modification probability, {}]"
    listed = f"4{chance.format(0.9)}|5{chance.format(0.1)}-UNIMOD:21"
    path.write_text(
        "MTD\tmzTab-version\t1.0.0\nMTD\tms_run[1]-location\tfile:///run.mgf\n"
        "PSH\tsequence\tPSM_ID\taccession\tmodifications\tcharge\tspectra_ref\n"
        f"PSM\tGDLSTEAFK\t1\tP1\t{listed}\t2\tms_run[1]:scan=1\n"
    )
    with mzidtui.open(path) as data:
        [row] = data.table("localisations").to_pylist()
    assert (row["site"], row["status"], row["site_score"]) == ("S4", "localised", 0.9)


def test_files_of_targets_and_of_decoys_are_one_search(tmp_path):
    paths = [search(tmp_path / "targets.mzid", ["P"] * 6), tmp_path / "decoys.mzid"]
    write_search(paths[1], [Hit(n, PEPTIDES[n][::-1], "DECOY_P", 2e-5) for n in (4, 5)])
    with mzidtui.open(*paths) as data:
        estimated = data.fdr()
        assert not any("Warning" in note for note in estimated.steps[-1].notes)
        assert len(estimated.table("psms", where="q_value is not null")) == 6
