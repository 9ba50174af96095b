"""ProteinLynx Global Server's modifications and XML."""

import pytest

import mzidtui
from mzidtui.formats.importing.notation import parse_listed

XML = """<WORKFLOW><RESULT>
<QUERY_MASS><MASS_MATCH ID="7" SCORE="8.5"/></QUERY_MASS>
<HIT><PROTEIN ID="0"><ENTRY>ONE_YEAST</ENTRY><ACCESSION>P1</ACCESSION>
<DESCRIPTION>first+protein</DESCRIPTION><SEQUENCE>kSEMKr</SEQUENCE></PROTEIN>
<PROTEIN ID="1"><ACCESSION>P2</ACCESSION></PROTEIN></HIT>
<PEPTIDE ID="0" PROT_ID="0" QUERY_MASS_ID="7" SEQUENCE="SEMK">
<MATCH_MODIFIER NAME="Oxidation+M" POS="3"/></PEPTIDE>
<PEPTIDE ID="1" PROT_ID="1" QUERY_MASS_ID="7" SEQUENCE="SEMK">
<MATCH_MODIFIER NAME="Oxidation+M" POS="3"/></PEPTIDE>
</RESULT></WORKFLOW>
"""


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("None", []),
        ("Oxidation+M(3);Deamidation+N(4)", [(3, "Oxidation"), (4, "Deamidated")]),
        ("Acetyl+N-TERM(1);Phosphoryl+STY(1)", [(0, "Acetyl"), (1, "Phospho")]),
        ("Oxidation+M(*)", [(None, "Oxidation")]),
        ("Oxidation M(*)", [(None, "Oxidation")]),
    ],
)
def test_modifications(listed, expected):
    found = parse_listed("SEMNK", listed).modifications
    assert [(one.location, one.name) for one in found] == expected


def test_xml(tmp_path):
    (tmp_path / "workflow.xml").write_text(XML)
    with mzidtui.open(tmp_path / "workflow.xml") as results:
        [psm] = results.table("psms", columns=["proforma", "score", "proteins"]).to_pylist()
        assert list(psm.values()) == ["SEM[Oxidation]K", 8.5, "P1;P2"]
        assert results.protein("P1").description == "first protein"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(' PROT_ID="1"', "", "has no PROT_ID.*CSV"), ('PROT_ID="1"', 'PROT_ID="9"', "the ID 9")],
)
def test_another_layout_is_refused(tmp_path, old, new, message):
    (tmp_path / "workflow.xml").write_text(XML.replace(old, new))
    with pytest.raises(mzidtui.InputError, match=message):
        mzidtui.open(tmp_path / "workflow.xml")
