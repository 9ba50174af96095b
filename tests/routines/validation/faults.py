"""For each rule of mzIdentML that is not a mapping: a sound file, and one way to break it."""

from tests.routines.validation.sound import (
    DALTON,
    EMAIL,
    LEADING,
    MZ1,
    MZ2,
    NO_THRESHOLD,
    NON_LEADING,
    OXIDATION,
    PLAIN,
    REPRESENTATIVE,
    SCORE1,
    SCORE2,
    SOUND,
    as_version,
    changed,
    element,
    term,
)

_IN_S = ' unitAccession="UO:0000010" unitName="second" unitCvRef="UO"'
_GROUP1 = term(1002520, "a") + term(1002500, "true") + term(1001868, 0.01)
_GROUP2 = term(1002520, "b") + term(1002500, "true") + term(1001868, 0.02)
_SITE, _INDEX = term(1001971, "1:0.5:2|3|4:false"), term(1002504, 1)
_CHROMOSOME = term(1002637, "4") + term(1002638, "+") + term(1002644, "GRCh38")
_EXONS = term(1002640, 90) + term(1002641, 1) + term(1002642, 27) + term(1002643, 63)
_PAIR, _LINKER = term(1002511, 7), term("XLMOD:02001")
_DONOR, _ACCEPTOR = term(1002509, 1), term(1002510, 1)
_PAIR_MZ = round(MZ1 + MZ2 - 1.007276 + 138.06808 / 2, 4)
_EXTENSION = term(1003385, "1.0.0")

PEPTIDE_LEVEL = changed(
    SOUND, PLAIN, term(1002490), SCORE1, SCORE1 + _GROUP1, SCORE2, SCORE2 + _GROUP2
)
LOCALISED = changed(
    SOUND,
    *(PLAIN, term(1002491), NO_THRESHOLD, NO_THRESHOLD + term(1002672)),
    *(OXIDATION, OXIDATION + _INDEX, SCORE2, SCORE2 + _SITE),
)
GENOMIC = changed(
    SOUND,
    *(PLAIN, term(1002635), "GRAH</Seq>", "GRAH</Seq>" + _CHROMOSOME),
    *("SLR</Seq>", "SLR</Seq>" + term(1002741)),
    *('post="T"/>', f'post="T">{_EXONS}</PeptideEvidence>', 'end="21"/>', 'end="21" isDecoy="1"/>'),
    *('end="11"/>', f'end="11">{term(1002740)}</PeptideEvidence>'),
)
LINKED = changed(
    SOUND.replace(str(MZ1), str(_PAIR_MZ)).replace(str(MZ2), str(_PAIR_MZ)),
    *(PLAIN, term(1002494), SCORE1, SCORE1 + _PAIR, SCORE2, SCORE2 + _PAIR),
    "K</PeptideSequence>",
    'K</PeptideSequence><Modification location="9" monoisotopicMassDelta="138.06808">'
    f"{_LINKER}{_DONOR}</Modification>",
    "</Modification></Peptide>\n<PeptideEvidence",
    f'</Modification><Modification location="0" monoisotopicMassDelta="0">{_ACCEPTOR}'
    "</Modification></Peptide>\n<PeptideEvidence",
    '</SpectrumIdentificationResult>\n<SpectrumIdentificationResult id="R2" spectrumID="index=1" '
    'spectraData_ref="RUN">',
    "",
    *(LEADING, LEADING + term(1002677, "5.a:11:0.01:false")),
    *(NON_LEADING, NON_LEADING + term(1002677, "5.b:null:0.01:false")),
)
EXTENDED = changed(
    as_version("1.3", LINKED),
    *("</cvList>", "</cvList>" + _EXTENSION, _DONOR, _DONOR + term(1003393, "dss")),
    *("</SearchModification>", term(1003392, "dss") + "</SearchModification>"),
    *(SCORE1, SCORE1 + term(1003332, "9:P"), SCORE2, SCORE2 + term(1003332, "9:C")),
)
SOUND_FILES = {
    "1.1": as_version("1.1"),
    "1.1.1": as_version("1.1.1"),
    "1.2": SOUND,
    "peptide level": PEPTIDE_LEVEL,
    "localised": LOCALISED,
    "genomic": GENOMIC,
    "linked": LINKED,
    "1.3": EXTENDED,
}

_P3 = '<Peptide id="P3"><PeptideSequence>AAK</PeptideSequence></Peptide>\n'
_E2_REF = '<PeptideEvidenceRef peptideEvidence_ref="E2"/>'
_FEATURES = "".join(term(number) for number in (1002492, 1002493, 1002490, 1002491, 1002635))
_G2 = element("ProteinAmbiguityGroup").replace('id="G1"', 'id="G2"').replace('id="H', 'id="K')

# Rule, level, words of the message, the sound file, then old and new text.
FAULTS = [
    ("xml_not_well_formed", "error", "mismatch", SOUND, "</Peptide>", "</Peptid>"),
    ("xml_not_well_formed", "error", "", SOUND, 'id="SW"', "id=SW"),
    ("xml_not_well_formed", "error", "follows", SOUND, "</MzIdentML>", "</MzIdentML><more/>"),
    ("xml_truncated", "error", "truncated", SOUND, SOUND[SOUND.index(SCORE2) :], ""),
    ("xml_ampersand", "error", "Alpha & kinase", SOUND, "Alpha k", "Alpha & k"),
    ("xml_entity", "error", "&beta;", SOUND, "Beta", "&beta;"),
    ("xml_character", "error", "not allowed", SOUND, "Beta", "Beta\x01"),
    ("xml_character", "error", "<", SOUND, "Beta", "<i>Beta</i>"),
    ("xml_encoding", "error", "UTF-16", SOUND, "UTF-8", "UTF-16"),
    ("xml_encoding", "error", "unknown", SOUND, "UTF-8", "ANSI"),
    ("xml_outside_root", "error", "very start", SOUND, "<?xml", "\n<?xml"),
    ("xml_outside_root", "error", "Done", SOUND, "</MzIdentML>", "</MzIdentML>Done"),
    ("schema_namespace", "error", "1.2.0", SOUND, "ML/1.2", "ML/1.2.0"),
    ("schema_namespace", "error", "missing", SOUND, "xmlns=", "xmlns:other="),
    ("schema_not_checked", "warning", "not checked", SOUND, "ML/1.2", "ML/1.0"),
    ("schema_element_unexpected", "error", "Sequence", SOUND, "<Seq>MR", "<Sequence/><Seq>MR"),
    ("schema_element_unexpected", "error", "Peptide is", SOUND, "</SequenceC", _P3 + "</SequenceC"),
    ("schema_element_missing", "error", "cvParam", SOUND, OXIDATION, ""),
    ("schema_attribute_unknown", "error", "Start", SOUND, 'start="12"', 'Start="12"'),
    ("schema_attribute_missing", "error", "rank", SOUND, ' rank="1"', ""),
    ("schema_value", "error", "'2+'", SOUND, 'chargeState="2"', 'chargeState="2+"'),
    ("schema_value", "error", "version", SOUND, '"1.2.0"', '"1.1.0"'),
    ("schema_text", "error", "SequenceCollection", SOUND, "</DBSequence>", "</DBSequence>oops"),
    ("schema_duplicate_id", "error", "R1", SOUND, 'id="R2"', 'id="R1"'),
    ("schema_duplicate_id", "error", "SDB", SOUND, 'id="SF"', 'id="SDB"'),
    ("schema_reference", "error", "P9", SOUND, 'peptide_ref="P2" pass', 'peptide_ref="P9" pass'),
    ("schema_reference", "error", "cvRef", SOUND, SCORE1, SCORE1.replace("PSI-MS", "MS")),
    ("schema_other", "error", "Seq", SOUND, "<Seq>MR", "<Seq><b/>MR"),
    ("term_empty", "error", "Mascot:score", SOUND, "MS:1001171", ""),
    ("term_unknown", "error", "MS:1099999", SOUND, "MS:1001171", "MS:1099999"),
    ("term_unknown", "warning", "", changed(SOUND, "4.1.100", "9.0.1"), "MS:1001171", "MS:1099999"),
    ("term_not_checked", "info", "BTO", SOUND, "MS:1001171", "BTO:0000001"),
    ("term_obsolete", "warning", "MS:1001115", SOUND, SCORE1, SCORE1 + term(1001115, 4)),
    ("term_name", "warning", "mascot:score", SOUND, "Mascot:score", "mascot:score"),
    ("term_cv_ref", "warning", "UNIMOD", SOUND, 'cvRef="UNIMOD"', 'cvRef="PSI-MS"'),
    ("term_value_missing", "error", "MS:1001171", SOUND, ' value="61.5"', ""),
    ("term_value_type", "error", "61,5", SOUND, "61.5", "61,5"),
    ("term_value_type", "warning", "61,5", SOUND_FILES["1.1"], "61.5", "61,5"),
    ("term_unit", "warning", "no unit", SOUND, DALTON, ""),
    ("term_unit", "warning", "in second", SOUND, "UO:0000221", "UO:0000010"),
    ("cv_uri", "warning", "unit", SOUND, "https://example.org/unit", "unit"),
    ("cv_outdated", "info", "4.1.9", SOUND, "4.1.100", "4.1.9"),
    ("search_modification_term", "error", "", SOUND, f"\n{OXIDATION}", term(1001211)),
    ("contact_value", "warning", "email", SOUND, "someone@example.org", ""),
    ("search_type", "error", "six", SOUND, term(1001083), term(1001211)),
    ("search_features", "error", "SIP", SOUND, PLAIN, ""),
    ("search_features_many", "info", "6", SOUND, PLAIN, PLAIN + _FEATURES),
    ("localisation_threshold", "error", "", LOCALISED, term(1002672), ""),
    ("extension_term", "error", "MS:1003385", EXTENDED, _EXTENSION, ""),
    ("miape_sections", "error", "Provider", SOUND, element("Provider"), ""),
    ("miape_software", "error", "version", SOUND, ' version="2.8"', ""),
    ("miape_software", "error", "ContactRole", SOUND, element("ContactRole"), ""),
    ("miape_provider", "error", "e-mail", SOUND, EMAIL, term(1000589, "someone")),
    ("miape_provider", "error", "organisation", SOUND, element("Affiliation"), ""),
    ("miape_tolerance", "error", "Fragment", SOUND, element("FragmentTolerance"), ""),
    ("miape_enzyme", "error", "missedCleavages", SOUND, ' missedCleavages="1"', ""),
    ("miape_enzyme", "error", "NoEnzyme", SOUND, term(1001251), term(1001091)),
    ("spectra_not_checked", "info", "other.mgf", SOUND, "run.mgf", "other.mgf"),
    ("spectrum_missing", "error", "index=7", SOUND, "index=1", "index=7"),
    ("spectrum_precursor", "error", "900.5", SOUND, f'Charge="{MZ2}"', 'Charge="900.5"'),
    ("spectrum_id_form", "warning", "47 instead of index=1", SOUND, "index=1", "47"),
    ("spectrum_id_format", "warning", "Thermo", SOUND, term(1000774), term(1000768)),
    ("spectrum_id_format", "warning", "index=0", SOUND, term(1000774), term(1000776)),
    ("spectra_file_format", "warning", "mzML", SOUND, term(1001062), term(1000584)),
    ("retention_time_unit", "warning", "minutes", SOUND, SCORE1, SCORE1 + term(1000016, 31, _IN_S)),
    ("record_unused", "warning", "P3", SOUND, "<PeptideEvidence ", _P3 + "<PeptideEvidence "),
    ("evidence_range", "error", "lacks", SOUND, ' start="12"', ""),
    ("evidence_range", "error", "below 1", SOUND, 'start="12"', 'start="0"'),
    ("evidence_range", "error", "before start", SOUND, 'end="21"', 'end="11"'),
    ("evidence_range", "error", "after the end", SOUND, 'end="21"', 'end="24"'),
    ("evidence_sequence", "error", "another position", SOUND, '"12" end="21"', '"11" end="20"'),
    ("evidence_sequence", "error", "not in its", SOUND, "MRGDIV", "MRGDAV"),
    ("evidence_context", "warning", "has K and T", SOUND, 'pre="K"', 'pre="R"'),
    ("modification_location", "error", "12", SOUND, 'location="4"', 'location="12"'),
    ("psm_calculated_mz", "warning", "S1", SOUND, f' calculatedMassToCharge="{MZ1}"', ""),
    ("psm_mass", "warning", f"has {MZ2:.4f}", SOUND, element("Modification"), ""),
    ("psm_mass", "warning", "does not match", SOUND, 'chargeState="2"', 'chargeState="3"'),
    ("psm_mass", "warning", "GDLVTEAFK + TYEM", LINKED, "138.06808", "158.0038"),
    ("psm_evidence_peptide", "error", "E1", SOUND, _E2_REF, _E2_REF.replace("E2", "E1")),
    ("psm_evidence_missing", "error", "S2", SOUND, _E2_REF, ""),
    ("psm_evidence_de_novo", "error", "S1", SOUND, term(1001083), term(1001010)),
    ("spectrum_repeated", "error", "one list", SOUND, "index=1", "index=0"),
    ("group_representative", "error", "several", SOUND, NON_LEADING, LEADING + REPRESENTATIVE),
    ("group_representative", "error", "non-leading", SOUND, LEADING, NON_LEADING),
    ("group_leading", "error", "neither", SOUND, NON_LEADING, ""),
    ("group_leading", "error", "no leading", SOUND, LEADING, NON_LEADING),
    ("group_count", "error", "says 2, and 1", SOUND, term(1002404, 1), term(1002404, 2)),
    ("group_cluster", "error", "1.5", SOUND, "</ProteinAmb", term(1002407, 1.5) + "</ProteinAmb"),
    (
        *("group_cluster", "error", "G2", SOUND),
        *("</ProteinAmbiguityGroup>", f"{term(1002407, 1)}</ProteinAmbiguityGroup>{_G2}"),
    ),
    ("peptide_level_terms", "error", "S2", PEPTIDE_LEVEL, term(1002520, "b"), ""),
    ("peptide_level_values", "error", "MS:1001868", PEPTIDE_LEVEL, 'value="b"', 'value="a"'),
    ("localisation_score", "error", "form", LOCALISED, "1:0.5:2|3|4:false", "0.5"),
    ("localisation_score", "error", "index", LOCALISED, "1:0.5:", "2:0.5:"),
    ("localisation_index", "error", "P2", LOCALISED, _INDEX, ""),
    ("proteogenomics_protein", "error", "DB2", GENOMIC, term(1002741), ""),
    ("proteogenomics_evidence", "error", "E1", GENOMIC, term(1002642, 27), ""),
    ("crosslink_modifications", "error", "no acceptor", LINKED, _ACCEPTOR, term(1002510, 2)),
    ("crosslink_modifications", "error", "has no donor or", SOUND, PLAIN, term(1002494)),
    ("crosslink_masses", "error", "has a mass", LINKED, 'Delta="0"', 'Delta="138"'),
    ("crosslink_masses", "error", "name its linker", LINKED, _LINKER, ""),
    ("crosslink_pairs", "error", "7 is on 1", LINKED, _PAIR, ""),
    ("crosslink_pair_values", "error", "charge", LINKED, 'chargeState="2"', 'chargeState="3"'),
    ("crosslink_pair_values", "error", "rank", LINKED, 'rank="1"', 'rank="2"'),
    ("interaction", "error", "form", LINKED, "5.a:11:0.01:false", "5.a:11"),
    ("interaction", "error", "two groups", LINKED, "5.b:null:0.01", "5.b:null:0.02"),
    ("noncovalent_flag", "error", "S1", EXTENDED, SCORE1, SCORE1 + term(1003331, 3)),
    ("multiple_spectra_parent", "error", "9:C", EXTENDED, "9:P", "8:P"),
    ("search_modification_reference", "error", "bs3", EXTENDED, '"dss"', '"bs3"'),
]
