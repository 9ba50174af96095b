"""Small mzIdentML documents for tests, written as text so that they can be untidy."""

from xml.sax.saxutils import quoteattr

NAMESPACE = "http://psidev.info/psi/pi/mzIdentML/1.2"
MASCOT_SCORE = "MS:1001171"


def term(accession, value=None, name="term", extra=""):
    valued = "" if value is None else f" value={quoteattr(str(value))}"
    return f'<cvParam cvRef="PSI-MS" accession="{accession}" name="{name}"{valued}{extra}/>'


def user(name, value):
    return f"<userParam name={quoteattr(name)} value={quoteattr(str(value))}/>"


def protein(id, accession=None, sequence="", description=None):
    body = f"<Seq>{sequence}</Seq>" if sequence else ""
    body += term("MS:1001088", description) if description else ""
    named = quoteattr(accession or id)
    return f'<DBSequence id="{id}" accession={named} searchDatabase_ref="DB">{body}</DBSequence>\n'


def modification(location, mass, accession="MS:1001460"):
    placed = "" if location is None else f' location="{location}"'
    weighed = "" if mass is None else f' monoisotopicMassDelta="{mass}"'
    return f"<Modification{placed}{weighed}>{term(accession)}</Modification>"


def peptide(id, sequence, *modifications):
    body = f"<PeptideSequence>{sequence}</PeptideSequence>{''.join(modifications)}"
    return f'<Peptide id="{id}">{body}</Peptide>\n'


def evidence(id, peptide_ref, protein_ref, start=None, end=None, decoy=False):
    placed = "" if start is None else f' start="{start}" end="{end}"'
    return (
        f'<PeptideEvidence id="{id}" peptide_ref="{peptide_ref}" dBSequence_ref="{protein_ref}"'
        f'{placed} isDecoy="{str(decoy).lower()}"/>\n'
    )


def psm(id, peptide_ref, evidence_refs=(), *params, rank=1, passes=True, mz=(500, 0), charge=2):
    """`mz` is observed and calculated; a calculated 0 leaves the peptide unweighed."""
    links = "".join(f'<PeptideEvidenceRef peptideEvidence_ref="{ref}"/>' for ref in evidence_refs)
    return (
        f'<SpectrumIdentificationItem id="{id}" rank="{rank}" chargeState="{charge}" '
        f'peptide_ref="{peptide_ref}" experimentalMassToCharge="{mz[0]}" '
        f'calculatedMassToCharge="{mz[1]}" passThreshold="{str(passes).lower()}">'
        f"{links}{''.join(params)}</SpectrumIdentificationItem>\n"
    )


def result(number, *content, run="RUN"):
    return (
        f'<SpectrumIdentificationResult id="R{number}" spectrumID="index={number}" '
        f'spectraData_ref="{run}">\n{"".join(content)}</SpectrumIdentificationResult>\n'
    )


def hypothesis(id, protein_ref, support, *params):
    body = "".join(
        f'<PeptideHypothesis peptideEvidence_ref="{evidence_ref}">'
        f'<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="{psm_ref}"/>'
        "</PeptideHypothesis>"
        for evidence_ref, psm_ref in support
    )
    return (
        f'<ProteinDetectionHypothesis id="{id}" dBSequence_ref="{protein_ref}" '
        f'passThreshold="true">{body}{"".join(params)}</ProteinDetectionHypothesis>'
    )


def group(id, *content):
    return f'<ProteinAmbiguityGroup id="{id}">{"".join(content)}</ProteinAmbiguityGroup>\n'


def tolerance(value, unit="UO:0000169"):
    bounds = (term(f"MS:100141{n}", value, extra=f' unitAccession="{unit}"') for n in (2, 3))
    return f"<ParentTolerance>{''.join(bounds)}</ParentTolerance>"


def document(sequences="", results="", groups="", protocol=""):
    detection = groups and f'<ProteinDetectionList id="PDL">\n{groups}</ProteinDetectionList>\n'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="{NAMESPACE}" id="test" version="1.2.0">
<SequenceCollection>
{sequences}</SequenceCollection>
<AnalysisProtocolCollection><SpectrumIdentificationProtocol id="SIP">{protocol}
</SpectrumIdentificationProtocol></AnalysisProtocolCollection>
<DataCollection><Inputs><SpectraData id="RUN" location="C:\\data\\run%201.mgf"/></Inputs>
<AnalysisData><SpectrumIdentificationList id="SIL">
{results}{user("closing remark", "of the list")}</SpectrumIdentificationList>
{detection}</AnalysisData></DataCollection>
</MzIdentML>
"""


def score(value):
    return term(MASCOT_SCORE, value, "Mascot:score")


def small_search():
    """Two targets that share a peptide, a decoy and a contaminant, in five PSMs and one group."""
    oxidised = modification(1, 15.994915, "UNIMOD:35")
    return document(
        protein("A", "sp|ALBU", "MKAAAKCCCRDDDKEEEEER", "Serum albumin & co")
        + protein("B", "sp|B", "MKAAAKGGGR", "=1+1")
        + protein("D", "DECOY_A")
        + protein("K", "CON__keratin", "WWWK")
        + peptide("P1", "AAAK")
        + peptide("P2", "MKAAAKCCCR", oxidised)
        + peptide("P3", "KAAA")
        + peptide("P4", "WWWK")
        + peptide("P1_again", "AAAK")
        + evidence("E1A", "P1", "A", 3, 6)
        + evidence("E1B", "P1", "B", 3, 6)
        + evidence("E2", "P2", "A", 1, 10)
        + evidence("E3", "P3", "D", decoy=True)
        + evidence("E4", "P4", "K")
        + evidence("E5", "P1_again", "A", 3, 6),
        result(0, psm("S1", "P1", ["E1B", "E1A"], score(50)), term("MS:1000796", "first"))
        + result(
            1,
            psm("S2", "P2", ["E2"], score(70), user("charge", 7)),
            psm("S3", "P3", ["E3"], score(10), rank=2, passes=False),
        )
        + result(2, psm("S4", "P4", ["E4"], score("NaN"), passes=False))
        + result(3, psm("S5", "P1_again", ["E5"], score(60))),
        group(
            "G",
            hypothesis("HB", "B", [("E1B", "S1")], term("MS:1001596", "HA"), term("MS:1002402")),
            hypothesis("HA", "A", [("E1A", "S1"), ("E2", "S2")], term("MS:1002403"), score(120)),
            term("MS:1002415", "true"),
        ),
    )


def written(folder, content, name="test.mzid"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
