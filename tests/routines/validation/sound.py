"""A small search with every element that a rule looks at and no fault, and ways to check it."""

import dataclasses
import re

import pytest
from pyteomics import mass

from mzidtui.chemistry import vocabulary
from mzidtui.routines.validation import identity
from mzidtui.routines.validation.rules import load_rules
from mzidtui.routines.validation.survey import Settings
from mzidtui.routines.validation.validating import validate_file
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

RULES = load_rules()
OXYGEN = 15.994915
MZ1 = round(mass.calculate_mass(sequence="GDLVTEAFK", charge=2), 4)
MZ2 = round(mass.calculate_mass(sequence="TYEMLNSVGR", charge=2) + OXYGEN / 2, 4)
DALTON = ' unitAccession="UO:0000221" unitName="dalton" unitCvRef="UO"'


def term(accession, value=None, more=""):
    accession = accession if ":" in str(accession) else f"MS:{accession}"
    prefix = accession.partition(":")[0].replace("MS", "PSI-MS")
    valued = "" if value is None else f' value="{value}"'
    name = vocabulary.term_name(accession)
    return f'<cvParam cvRef="{prefix}" accession="{accession}" name="{name}"{valued}{more}/>'


TOLERANCE = term(1001412, 0.5, DALTON) + term(1001413, 0.5, DALTON)
EMAIL = term(1000589, "someone@example.org")
SCORE1, SCORE2 = term(1001171, 61.5), term(1001171, 54.5)
OXIDATION = term("UNIMOD:35")
PLAIN, NO_THRESHOLD = term(1002495), term(1001494)
LEADING, NON_LEADING, REPRESENTATIVE = term(1002401), term(1002402), term(1002403)
COVERED = term(1001093, 90) + term(1001121, 5) + term(1001124, 9) + term(1002235, 3)

SOUND = f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="test" version="1.2.0"
 creationDate="2024-01-31T12:00:00">
<cvList>
<cv id="PSI-MS" fullName="PSI-MS" version="4.1.100" uri="https://example.org/psi-ms.obo"/>
<cv id="UNIMOD" fullName="UNIMOD" uri="https://example.org/unimod.obo"/>
<cv id="XLMOD" fullName="XLMOD" uri="https://example.org/XLMOD.obo"/>
<cv id="UO" fullName="UO" uri="https://example.org/unit.obo"/>
</cvList>
<AnalysisSoftwareList><AnalysisSoftware id="SW" version="2.8">
<ContactRole contact_ref="ORG"><Role>{term(1001267)}</Role></ContactRole>
<SoftwareName>{term(1001207)}</SoftwareName>
</AnalysisSoftware></AnalysisSoftwareList>
<Provider id="PROVIDER"><ContactRole contact_ref="PERSON"><Role>{term(1001271)}</Role></ContactRole>
</Provider>
<AuditCollection>
<Person id="PERSON">{EMAIL}<Affiliation organization_ref="ORG"/></Person>
<Organization id="ORG" name="A laboratory">{term(1000588, "https://example.org")}</Organization>
</AuditCollection>
<AnalysisSampleCollection><Sample id="SAMPLE">
<ContactRole contact_ref="ORG"><Role>{term(1001268)}</Role></ContactRole>
</Sample></AnalysisSampleCollection>
<SequenceCollection>
<DBSequence id="DB1" accession="ALPHA" searchDatabase_ref="SDB">
<Seq>MKGDLVTEAFKTYEMLNSVGRAH</Seq>{term(1001088, "Alpha kinase")}</DBSequence>
<DBSequence id="DB2" accession="BETA" searchDatabase_ref="SDB">
<Seq>MRGDIVTEAFKSLR</Seq>{term(1001088, "Beta kinase")}</DBSequence>
<Peptide id="P1"><PeptideSequence>GDLVTEAFK</PeptideSequence></Peptide>
<Peptide id="P2"><PeptideSequence>TYEMLNSVGR</PeptideSequence>
<Modification location="4" monoisotopicMassDelta="{OXYGEN}">{OXIDATION}</Modification></Peptide>
<PeptideEvidence id="E1" peptide_ref="P1" dBSequence_ref="DB1" start="3" end="11" pre="K" post="T"/>
<PeptideEvidence id="E2" peptide_ref="P2" dBSequence_ref="DB1" start="12" end="21"/>
<PeptideEvidence id="E3" peptide_ref="P1" dBSequence_ref="DB2" start="3" end="11"/>
</SequenceCollection>
<AnalysisCollection>
<SpectrumIdentification id="SI" spectrumIdentificationProtocol_ref="SIP"
 spectrumIdentificationList_ref="SIL">
<InputSpectra spectraData_ref="RUN"/><SearchDatabaseRef searchDatabase_ref="SDB"/>
</SpectrumIdentification>
<ProteinDetection id="PD" proteinDetectionProtocol_ref="PDP" proteinDetectionList_ref="PDL">
<InputSpectrumIdentifications spectrumIdentificationList_ref="SIL"/></ProteinDetection>
</AnalysisCollection>
<AnalysisProtocolCollection>
<SpectrumIdentificationProtocol id="SIP" analysisSoftware_ref="SW">
<SearchType>{term(1001083)}</SearchType>
<AdditionalSearchParams>{term(1001211)}{PLAIN}</AdditionalSearchParams>
<ModificationParams><SearchModification fixedMod="false" massDelta="{OXYGEN}" residues="M">
<SpecificityRules>{term(1001189)}</SpecificityRules>
{OXIDATION}</SearchModification></ModificationParams>
<Enzymes><Enzyme id="ENZ" missedCleavages="1"><EnzymeName>{term(1001251)}</EnzymeName></Enzyme>
</Enzymes>
<MassTable id="MT" msLevel="1 2"><Residue code="G" mass="57.021464"/>
<AmbiguousResidue code="B">{term(1001360, "D N")}</AmbiguousResidue></MassTable>
<FragmentTolerance>{TOLERANCE}</FragmentTolerance>
<ParentTolerance>{TOLERANCE}</ParentTolerance>
<Threshold>{NO_THRESHOLD}</Threshold>
<DatabaseFilters><Filter><FilterType>{term(1001020)}</FilterType>
<Include>{term(1001467, 9606)}</Include><Exclude>{term(1001467, 10090)}</Exclude>
</Filter></DatabaseFilters>
<DatabaseTranslation><TranslationTable id="TT">{term(1001025, "FFLL")}</TranslationTable>
</DatabaseTranslation>
</SpectrumIdentificationProtocol>
<ProteinDetectionProtocol id="PDP" analysisSoftware_ref="SW">
<AnalysisParams>{term(1001316, 0.05)}</AnalysisParams><Threshold>{term(1001316, 0.05)}</Threshold>
</ProteinDetectionProtocol>
</AnalysisProtocolCollection>
<DataCollection>
<Inputs>
<SourceFile id="SF" location="run.dat"><FileFormat>{term(1001199)}</FileFormat></SourceFile>
<SearchDatabase id="SDB" location="proteins.fasta"><FileFormat>{term(1001348)}</FileFormat>
<DatabaseName><userParam name="proteins"/></DatabaseName>{term(1001197)}</SearchDatabase>
<SpectraData id="RUN" location="run.mgf"><FileFormat>{term(1001062)}</FileFormat>
<SpectrumIDFormat>{term(1000774)}</SpectrumIDFormat></SpectraData>
</Inputs>
<AnalysisData>
<SpectrumIdentificationList id="SIL">
<FragmentationTable><Measure id="MZ">{term(1001225)}</Measure></FragmentationTable>
<SpectrumIdentificationResult id="R1" spectrumID="index=0" spectraData_ref="RUN">
<SpectrumIdentificationItem id="S1" rank="1" chargeState="2" peptide_ref="P1" passThreshold="true"
 experimentalMassToCharge="{MZ1}" calculatedMassToCharge="{MZ1}">
<PeptideEvidenceRef peptideEvidence_ref="E1"/><PeptideEvidenceRef peptideEvidence_ref="E3"/>
<Fragmentation><IonType index="1" charge="1"><FragmentArray values="147.1" measure_ref="MZ"/>
{term(1001220)}</IonType></Fragmentation>
{SCORE1}</SpectrumIdentificationItem>
</SpectrumIdentificationResult>
<SpectrumIdentificationResult id="R2" spectrumID="index=1" spectraData_ref="RUN">
<SpectrumIdentificationItem id="S2" rank="1" chargeState="2" peptide_ref="P2" passThreshold="true"
 experimentalMassToCharge="{MZ2}" calculatedMassToCharge="{MZ2}">
<PeptideEvidenceRef peptideEvidence_ref="E2"/>
{SCORE2}</SpectrumIdentificationItem>
</SpectrumIdentificationResult>
</SpectrumIdentificationList>
<ProteinDetectionList id="PDL">
<ProteinAmbiguityGroup id="G1">
<ProteinDetectionHypothesis id="H1" dBSequence_ref="DB1" passThreshold="true">
<PeptideHypothesis peptideEvidence_ref="E1">
<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="S1"/></PeptideHypothesis>
<PeptideHypothesis peptideEvidence_ref="E2">
<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="S2"/></PeptideHypothesis>
{COVERED}{REPRESENTATIVE}{LEADING}</ProteinDetectionHypothesis>
<ProteinDetectionHypothesis id="H2" dBSequence_ref="DB2" passThreshold="true">
<PeptideHypothesis peptideEvidence_ref="E3">
<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="S1"/></PeptideHypothesis>
{COVERED}{NON_LEADING}</ProteinDetectionHypothesis>
{term(1002415, "true")}</ProteinAmbiguityGroup>
{term(1002404, 1)}</ProteinDetectionList>
</AnalysisData>
</DataCollection>
</MzIdentML>
"""
PEAKS = "".join(
    f"BEGIN IONS\nTITLE=s{scan}\nSCANS={scan}\nPEPMASS={mz}\nCHARGE=2+\nRTINSECONDS={scan * 60}\n"
    "147.1 10\nEND IONS\n"
    for scan, mz in ((31, MZ1), (47, MZ2))
)


def changed(text, *pairs):
    """`text` with the first of each old string replaced by the new one after it."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def element(tag, text=SOUND, place=0):
    return re.findall(rf"<{tag}\b[^>]*/>|<{tag}\b.*?</{tag}>", text, re.DOTALL)[place]


def as_version(version, text=SOUND):
    stated = version if version == "1.1.1" else f"{version}.0"
    return changed(text, "mzIdentML/1.2", f"mzIdentML/{version}", '"1.2.0"', f'"{stated}"')


def written(folder, content, name="search.mzid", peaks=PEAKS):
    if peaks is not None:
        (folder / "run.mgf").write_text(peaks)
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def settings(only=None, **asked):
    """With `only`, the other rules that are queries are off, which makes a test much quicker.
    With "", those of the schema stay on.
    """
    queries = {rule.id for rule in RULES.catalogue.values() if rule.query}
    others = set() if only is None else (queries | set(identity.QUERIES if only else ())) - {only}
    rules = dataclasses.replace(RULES, disabled=frozenset(others))
    return Settings(rules, Resources(1, 2**29), **asked)


def verdict_of(folder, content, only=None, peaks=PEAKS, **asked):
    return validate_file(written(folder, content, peaks=peaks), settings(only, **asked), Progress())


def found(verdict, rule):
    return next((finding for finding in verdict.findings if finding.rule.id == rule), None)


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


def first_of_each(cases):
    """Parameters named by their first value. Further cases of a name are for the exhaustive run."""
    names = [case[0] for case in cases]
    return [
        pytest.param(case, id=case[0], marks=[pytest.mark.exhaustive] * (case[0] in names[:place]))
        for place, case in enumerate(cases)
    ]
