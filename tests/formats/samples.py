"""Small made-up result files of each format, and a plain view of what opening one gives."""
# ruff: noqa: E501

import mzidtui
from mzidtui.formats.reading import ReaderOptions, Reading
from mzidtui.formats.registry import format_of
from mzidtui.support.imports import load
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

PSM_QUERY = """
    SELECT p.* EXCLUDE (key, source, result_key, peptide_key, list_key, run_key, pair_id),
        runs.name AS run, results.title, results.scan
    FROM psms AS p JOIN results ON results.key = p.result_key JOIN runs ON runs.key = p.run_key
    ORDER BY p.key"""


def saved(folder, content, name="results.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def opened(folder, content, name="results.txt", **options):
    return mzidtui.open(saved(folder, content, name), no_cache=True, jobs=1, **options)


def batches(folder, content):
    """The rows of each table that the reader yields, without the cost of an index."""
    path = saved(folder, content)
    reading = Reading(path, ReaderOptions(), Resources.choose(1), Progress(), folder, folder)
    *found, _ = load(format_of(path).reader)(reading)
    return [{name: rows.to_pylist() for name, rows in one.tables.items()} for one in found]


def rows(results, sql):
    return [tuple(row.values()) for row in results.dataset.arrow(sql).to_pylist()]


def psms(results):
    """Each PSM as a dictionary, with its scores under their names."""
    names = {score.column: score.name for score in results.dataset.scores}
    found = results.dataset.arrow(PSM_QUERY).to_pylist()
    return [{names.get(column, column): value for column, value in row.items()} for row in found]


def read(folder, content, name="results.txt", **options):
    with opened(folder, content, name, **options) as results:
        return psms(results)


def column(found, name):
    return [psm[name] for psm in found]


def tabbed(text):
    """A table written here with bars, as tab-separated text."""
    lines = text.strip().split("\n")
    return "".join("\t".join(map(str.strip, line.split("¦"))) + "\n" for line in lines)


SAGE = tabbed("""
    peptide ¦ proteins ¦ filename ¦ scannr ¦ rank ¦ label ¦ expmass ¦ calcmass ¦ charge ¦ isotope_error ¦ hyperscore ¦ rt ¦ sage_discriminant_score ¦ spectrum_q
    [+42.0106]-PEM[+15.9949]K ¦ sp|P1|Å;sp|P2|B ¦ a.mzML ¦ scan=7 ¦ 1 ¦ 1 ¦ 562.2502 ¦ 561.2469 ¦ 2 ¦ 1.00335 ¦ 31.25 ¦ 1.5 ¦ 0.875 ¦ 0.001
    ELVISK ¦ rev_sp|P3|C ¦ b.mzML ¦ scan=7 ¦ 1 ¦ -1 ¦ 687.4170 ¦ 687.4167 ¦ 1 ¦ 0.0 ¦ 12.5 ¦ 20.25 ¦ -0.25 ¦ 0.5
    LIVESK-[-0.984] ¦ sp|P2|B ¦ a.mzML ¦ scan=7 ¦ 2 ¦ 1 ¦ 562.2502 ¦ 686.4327 ¦ 2 ¦ 0.0 ¦ 8.5 ¦ 1.5 ¦ 0.125 ¦ 0.25
    """)

FRAGPIPE = tabbed("""
    Spectrum ¦ Peptide ¦ Charge ¦ Retention ¦ Observed M/Z ¦ Calculated Peptide Mass ¦ Probability ¦ Assigned Modifications ¦ STY:79.9663 ¦ Protein ¦ Gene ¦ Mapped Proteins
    my.run.00375.00375.0 ¦ ACSTK ¦ 2 ¦ 100.5 ¦ 344.6172 ¦ 687.2299 ¦ 0.99 ¦ 2C(57.0214), 3S(79.9663), N-term(42.0106) ¦ ACS(0.9)T(0.1)K ¦ sp|P1|A ¦ ABC ¦ sp|P2|B, sp|P3|C
    my.run.00376.00376.2 ¦ ELVISK ¦ 2 ¦ 101.5 ¦ 344.7156 ¦ 687.4167 ¦ 0.5 ¦  ¦  ¦ rev_sp|P1|A
    """)

MAXQUANT = tabbed("""
    Raw file ¦ Scan number ¦ Modified sequence ¦ Phospho (STY) Probabilities ¦ Proteins ¦ Charge ¦ Mass ¦ Mass error [ppm] ¦ Retention time ¦ PEP ¦ Score ¦ Matches ¦ Intensities ¦ Mass deviations [Da] ¦ Masses ¦ Reverse
    run ¦ 5 ¦ _(Acetyl (Protein N-term))ACS(Phospho (STY))TK_ ¦ ACS(0.6)T(0.4)K ¦ P1;P2 ¦ 2 ¦ 687.2299 ¦ 2.0 ¦ 1.5 ¦ 0.01 ¦ 80.5 ¦ y1;y2-H2O(2+);y3* ¦ 10;20;30 ¦ 0.001;-0.002;0 ¦ 147.112;115.58;317.2 ¦
    run ¦ 6 ¦ _ELVISK_ ¦  ¦  ¦ 2 ¦ 687.4167 ¦ -1.0 ¦ 2.5 ¦ 1.25 ¦ 3.5 ¦  ¦  ¦  ¦  ¦ +
    """)

PIN = tabbed("""
    SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ CalcMass ¦ Xcorr ¦ Charge1 ¦ Charge2 ¦ Peptide ¦ Proteins
    DefaultDirection ¦ - ¦ - ¦ - ¦ - ¦ 1 ¦ 0 ¦ 0
    run_5_2_1 ¦ 1 ¦ 5 ¦ 688.4245 ¦ 688.4240 ¦ 2.5 ¦ 0 ¦ 1 ¦ K.ELVISK.A ¦ P1 ¦ P2 ¦ P3
    run_6_1_1 ¦ -1 ¦ 6 ¦ 562.2545 ¦ 562.2541 ¦ 0.5 ¦ 1 ¦ 0 ¦ -.n[42.0106]PEM[15.9949]K.- ¦ shuffled1
    """)

POUT = tabbed("""
    PSMId ¦ score ¦ q-value ¦ posterior_error_prob ¦ peptide ¦ proteinIds
    run_5_2_1 ¦ 3.5 ¦ 0.001 ¦ 1e-05 ¦ K.ELVISK.A ¦ P1 ¦ P2 ¦ P3
    """)

OMSSA_CSV = """\
Spectrum number, Filename/id, Peptide, E-value, Mass, gi, Accession, Start, Stop, Defline, Mods, Charge, Theo Mass, P-value
3,"Cmpd 4, 1.4 min",PEmCK,0.002,679.267,0,P1,5,9,"First, protein",oxidation of M:3,2,679.267,1e-06
3,"Cmpd 4, 1.4 min",PEmCK,0.002,679.267,0,17,1,5,P2 Second protein,oxidation of M:3,2,679.267,1e-06
3,"Cmpd 4, 1.4 min",ELVISK,0.0005,687.417,0,P3,2,7,Third,,2,687.417,2e-07
"""

ANY_TABLE = """\
Scan,Sequence,Modifications,z,Precursor m/z,RT (min),Accession,E-value,Note
5,K.PEMK.A,Oxidation:3,2,260.6254,1.5,P1,0.01,first
5,K.PEMK.A,Oxidation:3,2,260.6254,1.5,P2,0.01,first
5,ELVISK,,2,344.7156,1.5,DECOY_P3,0.001,
"""

MZTAB = tabbed("""
    MTD ¦ mzTab-version ¦ 1.0.0
    MTD ¦ description ¦ made up
    MTD ¦ software[1] ¦ [MS, MS:1001207, Mascot, 2.4]
    MTD ¦ psm_search_engine_score[1] ¦ [MS, MS:1001171, Mascot:score, ]
    MTD ¦ protein_search_engine_score[1] ¦ [MS, MS:1001171, Mascot:score, ]
    MTD ¦ fixed_mod[1] ¦ [UNIMOD, UNIMOD:4, Carbamidomethyl, ]
    MTD ¦ fixed_mod[1]-site ¦ C
    MTD ¦ ms_run[1]-location ¦ file:///data/unused.mgf
    MTD ¦ ms_run[2]-location ¦ file:///data/b.mgf
    MTD ¦ assay[1]-ms_run_ref ¦ ms_run[2]
    MTD ¦ study_variable[1]-assay_refs ¦ assay[1]
    MTD ¦ study_variable[1]-description ¦ control
    COM ¦ a comment
    PRH ¦ accession ¦ description ¦ best_search_engine_score[1] ¦ ambiguity_members ¦ protein_coverage ¦ protein_abundance_assay[1] ¦ protein_abundance_study_variable[1] ¦ protein_abundance_stdev_study_variable[1]
    PRT ¦ P1 ¦ First ¦ 50.5 ¦ P2 ¦ 0.25 ¦ 10.5 ¦ 11.5 ¦ 0.5
    PEH ¦ sequence ¦ accession ¦ modifications ¦ charge ¦ peptide_abundance_assay[1]
    PEP ¦ ELVISK ¦ P1 ¦ null ¦ 2 ¦ 7.5
    PEP ¦ LIVESK ¦ P1 ¦ null ¦ 3 ¦ 8.5
    PSH ¦ sequence ¦ PSM_ID ¦ accession ¦ search_engine_score[1] ¦ modifications ¦ retention_time ¦ charge ¦ exp_mass_to_charge ¦ calc_mass_to_charge ¦ spectra_ref ¦ pre ¦ post ¦ start ¦ end ¦ opt_global_cv_MS:1002217_decoy_peptide
    PSM ¦ ELVISK ¦ 1 ¦ P1 ¦ 20.5 ¦ null ¦ 90.5 ¦ 2 ¦ 344.7158 ¦ 344.7156 ¦ ms_run[2]:index=4 ¦ K ¦ A ¦ 3 ¦ 8 ¦ 0
    PSM ¦ ACSTK ¦ 2 ¦ R1 ¦ 30.5 ¦ 2-MOD:01060,3[MS, MS:1001876, modification probability, 0.8]|4[MS, MS:1001876, modification probability, 0.2]-UNIMOD:21 ¦ 90.5 ¦ 2 ¦ 344.7158 ¦ 323.6170 ¦ ms_run[2]:index=4 ¦ null ¦ null ¦ null ¦ null ¦ 1
    PSM ¦ ELVISK ¦ 1 ¦ P2 ¦ 20.5 ¦ null ¦ 90.5 ¦ 2 ¦ 344.7158 ¦ 344.7156 ¦ ms_run[2]:index=4 ¦ R ¦ - ¦ 13 ¦ 18 ¦ 0
    """)

PEPXML = """<?xml version="1.0"?>
<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">
<analysis_summary analysis="ptmprophet"><ptmprophet_summary version="6"/></analysis_summary>
<msms_run_summary base_name="/data/a" raw_data=".mzML">
<sample_enzyme name="trypsin"><specificity cut="KR" no_cut="P" sense="C"/></sample_enzyme>
<search_summary search_engine="Comet" precursor_mass_type="monoisotopic" search_id="1">
<search_database local_path="db.fasta"/>
<enzymatic_search_constraint enzyme="trypsin" max_num_internal_cleavages="2" min_number_termini="1"/>
<aminoacid_modification aminoacid="C" massdiff="57.021464" mass="160.030649" variable="N"/>
<aminoacid_modification aminoacid="C" massdiff="-17.0265" mass="143.0041" variable="Y"/>
<aminoacid_modification aminoacid="S" massdiff="79.966331" mass="166.998359" variable="Y"/>
<parameter name="peptide_mass_tolerance" value="10"/><parameter name="peptide_mass_units" value="2"/>
<parameter name="decoy_prefix" value="zz"/>
</search_summary>
<spectrum_query spectrum="a.5.5.2" start_scan="5" precursor_neutral_mass="628.2" assumed_charge="2" retention_time_sec="90">
<search_result>
<search_hit hit_rank="1" peptide="CASTK" protein="P1 First" calc_neutral_pep_mass="628.1928">
<alternative_protein protein="zzP2"/>
<modification_info><mod_aminoacid_mass position="1" mass="143.0041"/>
<mod_aminoacid_mass position="3" mass="166.9984"/></modification_info>
<search_score name="expect" value="0.01"/>
<analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.9"/></analysis_result>
<analysis_result analysis="interprophet"><interprophet_result probability="0.95"/></analysis_result>
<analysis_result analysis="ptmprophet"><ptmprophet_result ptm="STY:79.9663" ptm_peptide="CAS(0.8)T(0.2)K"/></analysis_result>
</search_hit>
<search_hit hit_rank="2" peptide="ACK" protein="zzP2" calc_neutral_pep_mass="377.1733" is_rejected="1">
<search_score name="expect" value="5"/>
</search_hit>
</search_result></spectrum_query>
</msms_run_summary></msms_pipeline_analysis>
"""

TANDEM = """<?xml version="1.0"?>
<bioml xmlns:GAML="http://www.bioml.com/gaml/" label="models from 'a.mgf'">
<group id="100000003" mh="592.26" z="2" rt="PT90.5S" type="model">
<protein label="sp|P1|A First..."><note label="description">sp|P1|A First protein:reversed</note>
<peptide start="1" end="7">MSEM PKA
<domain id="3.1.1" start="2" end="6" expect="1e-3" mh="639.2654" hyperscore="30" pre="[M" post="A]" seq="SEMPK">
<aa type="S" at="2" modified="42.01057"/><aa type="M" at="4" modified="15.99492"/>
<aa type="P" at="5" modified="-10.0207" pm="S"/></domain></peptide></protein>
<group type="support" label="fragment ion mass spectrum"><note label="Description">third</note>
<GAML:trace type="tandem mass spectrum"><GAML:Xdata><GAML:values>100.5 200.5</GAML:values></GAML:Xdata>
<GAML:Ydata><GAML:values>1 2</GAML:values></GAML:Ydata></GAML:trace></group></group>
<group label="input parameters" type="parameters">
<note type="input" label="protein, cleavage site">[RK]|{P}</note>
<note type="input" label="residue, modification mass">57.021464@C,229.162932@[</note>
<note type="input" label="spectrum, parent monoisotopic mass error plus">20</note>
<note type="input" label="spectrum, parent monoisotopic mass error minus">10</note>
<note type="input" label="spectrum, parent monoisotopic mass error units">ppm</note></group>
</bioml>
"""

OMX = """<?xml version="1.0"?>
<MSSearch xmlns="http://www.ncbi.nlm.nih.gov"><MSSearch_request><MSRequest>
<MSSpectrum><MSSpectrum_number>0</MSSpectrum_number><MSSpectrum_precursormz>3406408</MSSpectrum_precursormz>
<MSSpectrum_mz><MSSpectrum_mz_E>1471128</MSSpectrum_mz_E></MSSpectrum_mz>
<MSSpectrum_abundance><MSSpectrum_abundance_E>500</MSSpectrum_abundance_E></MSSpectrum_abundance>
<MSSpectrum_iscale>100</MSSpectrum_iscale></MSSpectrum>
<MSSearchSettings><MSSearchSettings_fixed><MSMod>3</MSMod></MSSearchSettings_fixed>
<MSSearchSettings_variable><MSMod>119</MSMod></MSSearchSettings_variable></MSSearchSettings>
</MSRequest></MSSearch_request><MSResponse><MSHitSet><MSHitSet_number>0</MSHitSet_number>
<MSHits><MSHits_evalue>0.01</MSHits_evalue><MSHits_charge>2</MSHits_charge>
<MSPepHit><MSPepHit_start>1</MSPepHit_start><MSPepHit_stop>5</MSPepHit_stop>
<MSPepHit_accession>P1</MSPepHit_accession><MSPepHit_oid>9</MSPepHit_oid></MSPepHit>
<MSMZHit><MSMZHit_ion><MSIonType>4</MSIonType></MSMZHit_ion><MSMZHit_charge>1</MSMZHit_charge>
<MSMZHit_number>0</MSMZHit_number><MSMZHit_mz>1471128</MSMZHit_mz></MSMZHit>
<MSHits_pepstring>PEMCK</MSHits_pepstring><MSHits_mass>6792670</MSHits_mass>
<MSModHit><MSModHit_site>2</MSModHit_site><MSModHit_modtype><MSMod>119</MSMod></MSModHit_modtype></MSModHit>
<MSHits_pepstart>K</MSHits_pepstart><MSHits_pepstop></MSHits_pepstop>
<MSHits_theomass>6792669</MSHits_theomass></MSHits></MSHitSet>
<MSResponse_scale>10000</MSResponse_scale>
<MSBioseq><MSBioseq_oid>9</MSBioseq_oid><NCBIstdaa>0A0E050C030A</NCBIstdaa></MSBioseq>
</MSResponse></MSSearch>
"""

_MASCOT_PEPTIDE = """<peptide query="1" rank="1"><pep_exp_mz>361.65</pep_exp_mz><pep_exp_z>2</pep_exp_z>
<pep_score>40</pep_score><pep_seq>PEMCK</pep_seq><pep_var_mod_pos>2.00100.0</pep_var_mod_pos></peptide>"""
MASCOT = f"""<?xml version="1.0"?>
<mascot_search_results xmlns="http://www.matrixscience.com/xmlns/schema/mascot_search_results_2">
<header><FILENAME>a.mgf</FILENAME></header>
<search_parameters><CLE>semiTrypsin</CLE><MODS>Carbamidomethyl (C)</MODS><MASS>Monoisotopic</MASS>
<IT_MODS>Oxidation (M),Acetyl (N-term)</IT_MODS><TOL>5</TOL><TOLU>mmu</TOLU></search_parameters>
<hits><hit number="1"><protein accession="P1"><prot_score>70</prot_score>{_MASCOT_PEPTIDE}
<peptide query="2" rank="1"><pep_score>30</pep_score><pep_seq>ELVISK</pep_seq></peptide></protein>
<protein accession="P2"><prot_score>40</prot_score>{_MASCOT_PEPTIDE}</protein></hit></hits>
<queries><query number="1"><StringTitle>scan%205</StringTitle><RTINSECONDS>90-92</RTINSECONDS>
<StringIons1>200.5:2,100.5:1</StringIons1></query></queries></mascot_search_results>
"""

PRIDE = """<?xml version="1.0"?>
<ExperimentCollection version="2.1"><Experiment><Title>Made up</Title><mzData><description>
<admin><sampleName>Liver</sampleName><sampleDescription>
<cvParam cvLabel="PRIDE" accession="PRIDE:0000114" name="iTRAQ reagent 114" value="subsample1"/>
</sampleDescription></admin><instrument><instrumentName>LCQ</instrumentName></instrument></description>
<spectrumList><spectrum id="7"><spectrumInstrument msLevel="2"/><ionSelection>
<cvParam accession="PSI:1000040" name="MassToChargeRatio" value="260.6"/>
<cvParam accession="MS:1000041" name="charge state" value="2"/></ionSelection>
<mzArrayBinary><data precision="32" endian="big">QskAAA==</data></mzArrayBinary>
<intenArrayBinary><data precision="32" endian="little">AACAPw==</data></intenArrayBinary>
</spectrum></spectrumList></mzData>
<GelFreeIdentification><Accession>P1</Accession><PeptideItem><Sequence>PEMK</Sequence>
<SpectrumReference>7</SpectrumReference>
<ModificationItem><ModLocation>3</ModLocation><ModAccession>MOD:00719</ModAccession></ModificationItem>
<FragmentIon><cvParam accession="PRIDE:0000197" name="y ion -H2O" value="2"/>
<cvParam accession="PRIDE:0000188" name="product ion m/z" value="276.1"/></FragmentIon>
<additional><cvParam accession="PRIDE:0000069" name="Mascot score" value="40"/></additional></PeptideItem>
<additional><cvParam accession="PRIDE:0000354" name="Intensity subsample 1" value="1.5"/>
<cvParam accession="PRIDE:0000374" name="Standard deviation subsample 1" value="0.25"/></additional>
</GelFreeIdentification></Experiment></ExperimentCollection>
"""

IDXML = """<?xml version="1.0"?>
<IdXML version="1.5"><SearchParameters id="SP_0" db="db.fasta" enzyme="trypsin/p" precursor_peak_tolerance="6" precursor_peak_tolerance_ppm="true">
<FixedModification name="Carbamidomethyl (C)"/><VariableModification name="Acetyl (Protein N-term)"/></SearchParameters>
<IdentificationRun search_engine="Comet" search_parameters_ref="SP_0"><ProteinIdentification score_type="probability" higher_score_better="true">
<ProteinHit id="PH_0" accession="P1"/><ProteinHit id="PH_1" accession="P2"/>
<UserParam name="spectra_data" value="[a.mzML, b.mzML]"/>
<UserParam name="indistinguishable_proteins_0" value="0.9,PH_0,PH_1"/></ProteinIdentification>
<PeptideIdentification score_type="expect" higher_score_better="false" MZ="361.65" RT="90" spectrum_reference="scan=5">
<PeptideHit score="5" sequence="ELVISK" charge="2"><UserParam name="target_decoy" value="decoy"/></PeptideHit>
<PeptideHit score="0.01" sequence=".(Acetyl)PEM(Oxidation)C(Carbamidomethyl)K" charge="2" aa_before="[ K" aa_after="A ]" start="0 9" end="4 13" protein_refs="PH_0 PH_1"/>
<UserParam name="id_merge_index" value="1"/></PeptideIdentification></IdentificationRun></IdXML>
"""

TABLES = {
    "sage": SAGE,
    "fragpipe": FRAGPIPE,
    "maxquant": MAXQUANT,
    "pin": PIN,
    "pout": POUT,
    "omssa": OMSSA_CSV,
    "any": ANY_TABLE,
    "mztab": MZTAB,
}
DOCUMENTS = {
    "pepxml": PEPXML,
    "tandem": TANDEM,
    "omx": OMX,
    "mascot": MASCOT,
    "pride": PRIDE,
    "idxml": IDXML,
}
