from collections import Counter

import pytest

import mzidtui
from mzidtui.support.errors import UsageError
from tests import documents as xml
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus
from tests.plain_xml import value

FETAL_HEART = "mzid/1.2/Fetal_Heartcombined_fdr_peptide_threshold_coord-1.2.mzid.gz"
SCORED = xml.score(30) + xml.term("MS:1002354", 0.01)


def lines_of(results, path):
    results.report("convert", output=path)
    return [line.split("\t") for line in path.read_text().splitlines()]


@pytest.fixture
def opened(opened):
    """The documents here have made-up m/z values, which must not add mass shifts."""
    return lambda text: opened(text, add_fixed_mods=False)


def numbers(text):
    return [int(number) for number in text.split(",")]


@needs_corpus
@pytest.mark.exhaustive
def test_fetal_heart_has_25_columns_and_blocks_that_add_up(tmp_path):
    root, expected, groups = plain_xml.tree(FETAL_HEART), Counter(), Counter()
    evidence, proteins = (
        plain_xml.by_id(root, "PeptideEvidence"),
        plain_xml.by_id(root, "DBSequence"),
    )
    for item in root.iter("SpectrumIdentificationItem"):
        groups[value(item, "MS:1002520"), float(value(item, "MS:1001868"))] += 1
        for ref in item.iter("PeptideEvidenceRef"):
            one = evidence[ref.get("peptideEvidence_ref")]
            if value(one, "MS:1002643") and one.get("isDecoy") != "true":
                protein = proteins[one.get("dBSequence_ref")]
                place = value(protein, "MS:1002637"), value(protein, "MS:1002638")
                expected[*place, value(one, "MS:1002643"), value(one, "MS:1002642")] += 1
    with mzidtui.open(CORPUS / FETAL_HEART) as results:
        lines = lines_of(results, tmp_path / "heart.pro.bed")
        places = results.table(
            "genome", columns=["chromosome", "strand", "exon_starts", "exon_sizes"]
        )
        peptides = results.table("peptide_groups", columns=["id", "q_value", "matches"]).to_pylist()
    found = Counter()
    for cells in lines:
        start, end = int(cells[1]), int(cells[2])
        sizes, offsets = numbers(cells[10]), numbers(cells[11])
        assert len(cells) == 25
        assert int(cells[9]) == len(sizes) == len(offsets)
        assert (offsets[0], start + offsets[-1] + sizes[-1]) == (0, end)
        found[cells[0], cells[5], ",".join(str(start + at) for at in offsets), cells[10]] += 1
    assert found == expected
    assert all(sum(numbers(cells[10])) == 3 * len(cells[13]) for cells in lines)
    assert len({cells[3] for cells in lines}) == len(lines)
    assert lines == sorted(lines, key=lambda cells: (cells[0], int(cells[1])))
    assert {tuple(row.values()) for row in places.to_pylist()} == set(expected)
    assert {(row["id"], row["q_value"]): row["matches"] for row in peptides} == groups


def test_relative_exons_shared_peptides_and_faults(opened, tmp_path):
    def placed(name, peptide, starts, sizes, end=None, decoy=False):
        terms = xml.term("MS:1002643", starts) + xml.term("MS:1002642", sizes)
        opening = xml.evidence(name, peptide, "D", decoy=decoy).replace("/>", ">")
        return f"{opening}{terms}{xml.term('MS:1002640', end)}</PeptideEvidence>"

    gene = xml.term("MS:1002637", "chr2") + xml.term("MS:1002638", "-")
    records = [
        xml.protein("D").replace("</DB", gene + "</DB"),
        xml.peptide("P", "ACDK", xml.modification(2, 57.021464, "UNIMOD:4")),
        xml.peptide("Q", "GGGK"),
        placed("E1", "P", "0,105,", "5,7,", 1112),
        placed("E2", "Q", "500", "12"),
        placed("E3", "Q", "707,600", "4,8"),
        placed("E4", "Q", "10,20", "12"),
        placed("E5", "Q", "ten", "12"),
        placed("E6", "P", "50", "12", decoy=True),
    ]
    psms = (
        xml.psm("A", "P", ["E1", "E6"], SCORED),
        xml.psm("B", "Q", ["E2", "E3", "E4", "E5"], SCORED),
    )
    results = opened(xml.document("".join(records), xml.result(0, *psms)))
    lines = lines_of(results, tmp_path / "out.pro.bed")
    assert [" ".join(cells[:19]) for cells in lines] == [
        "chr2 500 512 D_1 1000 - 500 512 0 1 12 0 D GGGK not-unique[unknown] . 30.0 0.01 .",
        "chr2 600 711 D_2 1000 - 600 711 0 2 8,4 0,107 D GGGK not-unique[unknown] . 30.0 0.01 .",
        "chr2 1000 1112 D_3 1000 - 1000 1112 0 2 5,7 0,105 D ACDK unique . 30.0 0.01 2-UNIMOD:4",
    ]
    notes = results.report("convert", output=tmp_path / "again.pro.bed").notes
    assert "Left out 2 genome locations with no chromosome or unusable exons." in notes


def test_groups_settle_how_the_loci_of_a_shared_peptide_stand(opened, tmp_path):
    def scored(peptide):
        return xml.score(ord(peptide[0])) + xml.term("MS:1002354", 0.01)

    # Each protein's peptides. The first is shared with its neighbour; G is in no group.
    proteins = {"A": "SK", "B": "SK", "C": "TK CK", "D": "TK", "E": "VK EK", "F": "VK FK"}
    proteins |= {"G": "WK", "H": "WK"}
    records, places, groups = [], {}, []
    for number, (name, peptides) in enumerate(proteins.items()):
        gene = xml.term("MS:1002637", f"chr{number}") + xml.term("MS:1002638", "+")
        records.append(xml.protein(name).replace("</DB", gene + "</DB"))
        for at, peptide in enumerate(peptides.split()):
            opening = xml.evidence(name + peptide, peptide, name).replace("/>", ">")
            exon = xml.term("MS:1002643", 100 + 6 * at) + xml.term("MS:1002642", 6)
            records.append(f"{opening}{exon}</PeptideEvidence>")
            places.setdefault(peptide, []).append(name + peptide)
        support = [(name + peptide, f"S{peptide}") for peptide in peptides.split()]
        groups += [xml.group(f"G{name}", xml.hypothesis(f"H{name}", name, support))] * (name != "G")
    records += [xml.peptide(peptide, peptide) for peptide in places]
    matches = (
        xml.result(one, xml.psm(f"S{one}", one, refs, scored(one))) for one, refs in places.items()
    )
    results = opened(xml.document("".join(records), "".join(matches), "".join(groups)))
    lines = lines_of(results, tmp_path / "out.pro.bed")
    assert {cells[12]: cells[14] for cells in lines if cells[14] != "unique"} == {
        name: f"not-unique[{standing}]"
        for standing, names in {
            "same-set": "AB",
            "subset": "D",
            "conflict": "EF",
            "unknown": "CGH",
        }.items()
        for name in names
    }
    assert [cells[13] for cells in lines if cells[14] == "unique"] == ["CK", "EK", "FK"]


def test_a_file_without_coordinates_is_refused(small, tmp_path):
    with pytest.raises(UsageError, match="no genome coordinates"):
        small.save(tmp_path / "out.pro.bed")
    assert list(tmp_path.iterdir()) == []


def mapped(strand="+", location=2, scores=SCORED, with_decoy=False):
    gene = xml.term("MS:1002637", "chr1") + xml.term("MS:1002638", strand)
    exon = xml.term("MS:1002643", 100) + xml.term("MS:1002642", 12)
    peptide = xml.peptide("P", "ACDK", xml.modification(2, 57.021464, "UNIMOD:4"))
    records = [
        xml.protein("A").replace("</DB", gene + "</DB") + xml.protein("DECOY_A"),
        peptide if location else peptide.replace('location="2"', ""),
        xml.peptide("Q", "GGGK"),
        xml.evidence("E", "P", "A").replace("/>", f">{exon}</PeptideEvidence>"),
        xml.evidence("F", "Q", "DECOY_A", decoy=True),
    ]
    decoy = xml.result(1, xml.psm("T", "Q", ["F"], xml.score(5))) * with_decoy
    return xml.document("".join(records), xml.result(0, xml.psm("S", "P", ["E"], scores)) + decoy)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"strand": "?"}, r"a strand \(1 PSM\)"),
        ({"location": None}, "a position for every modification"),
        ({"scores": xml.score(30)}, "needs q-values.*no decoys"),
    ],
)
def test_a_line_that_pride_would_refuse_is_not_written(fault, cause, opened, tmp_path):
    with pytest.raises(UsageError, match=cause):
        opened(mapped(**fault)).save(tmp_path / "out.pro.bed")
    assert not (tmp_path / "out.pro.bed").exists()


def test_q_values_are_estimated_where_decoys_allow(opened, tmp_path):
    results = opened(mapped(scores=xml.score(30), with_decoy=True))
    [cells] = lines_of(results, tmp_path / "out.pro.bed")
    [row] = results.fdr().table("psms", "not is_decoy", ["q_value"]).to_pylist()
    assert float(cells[17]) == row["q_value"]
