"""Simulated searches in four engines' XML, each laid out as the corpus's files are.

A spectrum's best peptide is one of a pool a quarter as large as the number of spectra. Those of
lower rank are chance matches, so each is different. As in an open search, their masses are far from
the precursor's, which is the most work for the mass check.
"""

import base64
import random
import struct
from collections import defaultdict
from typing import NamedTuple

from mzidtui.chemistry.masses import PROTON, mass_to_mz, peptide_mass

PROTEINS = 20_000
OXIDATION, CARBAMIDOMETHYL = 15.9949, 57.021464
SHIFTS = {"M": OXIDATION, "C": CARBAMIDOMETHYL}


class Peptide(NamedTuple):
    sequence: str
    shifts: list  # of locations and masses
    mass: float
    proteins: list


class Search:
    def __init__(self, spectra):
        self.spectra, self.chance = spectra, random.Random(1)
        self.pool = [self.peptide() for _ in range(spectra // 4 + 1)]

    def peptide(self):
        chance = self.chance
        sequence = "".join(chance.choices("ACDEFGHILMNPQSTVWY", k=chance.randint(7, 20))) + "K"
        shifts = [(at, SHIFTS[one]) for at, one in enumerate(sequence, 1) if one in SHIFTS]
        mass = peptide_mass(sequence, [shift for _, shift in shifts])
        numbers = chance.sample(range(PROTEINS), chance.choice((1, 1, 1, 2)))
        proteins = [f"{'DECOY_' * (n % 3 == 0)}sp|P{n:05}|SIM{n}_HUMAN" for n in numbers]
        return Peptide(sequence, shifts, mass, proteins)

    def best_matches(self):
        return [(scan, self.chance.choice(self.pool)) for scan in range(1, self.spectra + 1)]

    def peaks(self, count=50):
        draw = self.chance.random
        mz = sorted(round(200 + 1500 * draw(), 3) for _ in range(count))
        return mz, [1 + int(100 * draw()) for _ in mz]


def by_protein(matches):
    listed = defaultdict(list)
    for scan, peptide in matches:
        for protein in peptide.proteins:
            listed[protein].append((scan, peptide))
    return listed.items()


def write_pepxml(file, spectra):
    """Comet's, with its default of five hits for a spectrum."""
    search = Search(spectra)
    draw = search.chance.random
    file.write(f"""<?xml version="1.0" encoding="UTF-8"?>
<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">
 <msms_run_summary base_name="run" raw_data_type="raw" raw_data=".mzML">
 <search_summary base_name="run" search_engine="Comet" search_id="1">
  <search_database local_path="human.fasta" type="AA"/>
  <aminoacid_modification aminoacid="M" massdiff="{OXIDATION}" mass="147.035385" variable="Y"/>
  <aminoacid_modification aminoacid="C" massdiff="{CARBAMIDOMETHYL}" mass="160.030649" \
variable="N"/>
 </search_summary>
""")
    totals = {OXIDATION: "147.035385", CARBAMIDOMETHYL: "160.030649"}
    for scan, best in search.best_matches():
        file.write(f""" <spectrum_query spectrum="run.{scan}.{scan}.2" start_scan="{scan}" \
spectrumNativeID="controllerType=0 controllerNumber=1 scan={scan}" end_scan="{scan}" \
precursor_neutral_mass="{best.mass + draw() / 500:.6f}" assumed_charge="2" index="{scan}" \
retention_time_sec="{scan / 50:.1f}">\n  <search_result>\n""")
        for rank, one in enumerate([best, *(search.peptide() for _ in range(4))], 1):
            flanks = 'peptide_prev_aa="K" peptide_next_aa="A"'
            file.write(f"""   <search_hit hit_rank="{rank}" peptide="{one.sequence}" {flanks} \
protein="{one.proteins[0]}" num_tot_proteins="{len(one.proteins)}" num_matched_ions="9" \
tot_num_ions="16" calc_neutral_pep_mass="{one.mass:.6f}" massdiff="{best.mass - one.mass:.6f}" \
num_tol_term="2" num_missed_cleavages="0" num_matched_peptides="622">\n""")
            for protein in one.proteins[1:]:
                file.write(f'    <alternative_protein protein="{protein}" {flanks}/>\n')
            if one.shifts:
                file.write("    <modification_info>\n")
                for at, shift in one.shifts:
                    file.write(
                        f'     <mod_aminoacid_mass position="{at}" mass="{totals[shift]}"/>\n'
                    )
                file.write("    </modification_info>\n")
            file.write(f"""    <search_score name="xcorr" value="{6 - rank + draw():.3f}"/>
    <search_score name="deltacn" value="{draw():.3f}"/>
    <search_score name="deltacnstar" value="0.000"/>
    <search_score name="spscore" value="{draw() * 500:.1f}"/>
    <search_score name="sprank" value="{rank}"/>
    <search_score name="expect" value="{rank - draw():.2E}"/>
   </search_hit>\n""")
        file.write("  </search_result>\n </spectrum_query>\n")
    file.write(" </msms_run_summary>\n</msms_pipeline_analysis>\n")


def write_tandem(file, spectra):
    """With the spectra, and the protein's sequence in each match."""
    search = Search(spectra)
    draw = search.chance.random
    residues = " ".join(["MADEEVQALV"] * 40)
    file.write("""<?xml version="1.0"?>
<bioml xmlns:GAML="http://www.bioml.com/gaml/" label="models from 'run.mgf'">\n""")
    for scan, one in search.best_matches():
        mh = f"{one.mass + PROTON:.4f}"
        file.write(f'<group id="{scan}" mh="{mh}" z="2" rt="{scan / 50:.1f}" type="model">\n')
        for protein in one.proteins:
            shifts = "".join(
                f'<aa type="{one.sequence[at - 1]}" at="{at + 10}" modified="{shift}" />\n'
                for at, shift in one.shifts
            )
            file.write(f"""<protein expect="-9.0" id="{scan}.1" label="{protein}" sumI="3.83" >
<note label="description">{protein} A simulated protein</note>
<file type="peptide" URL="human.fasta"/>
<peptide start="1" end="400">\n{residues}
<domain id="{scan}.1.1" start="11" end="{10 + len(one.sequence)}" expect="{draw():.1e}" mh="{mh}" \
delta="0.001" hyperscore="{draw() * 80:.1f}" nextscore="4.0" y_score="11.6" y_ions="16" \
b_score="9.2" b_ions="14" pre="IKEK" post="SYEL" seq="{one.sequence}" missed_cleavages="0">
{shifts}</domain>\n</peptide>\n</protein>\n""")
        file.write(f"""<group type="support" label="fragment ion mass spectrum">
<note label="Description">run.{scan}.{scan}.2</note>
<GAML:trace id="{scan}" label="{scan}.spectrum" type="tandem mass spectrum">\n""")
        for axis, values in zip("XY", search.peaks(), strict=True):
            file.write(f"""<GAML:{axis}data label="{scan}.spectrum">
<GAML:values byteorder="INTEL" format="ASCII" numvalues="50">\n{" ".join(map(str, values))}
</GAML:values>\n</GAML:{axis}data>\n""")
        file.write("</GAML:trace>\n</group></group>\n")
    file.write("</bioml>\n")


def write_mascot(file, spectra):
    """Proteins with their peptides, then each query with three peptides and its peaks."""
    search = Search(spectra)
    matches = search.best_matches()

    def peptide(tag, scan, rank, one):
        positions = "".join("01"[residue == "M"] for residue in one.sequence)
        return f"""<{tag} query="{scan}" rank="{rank}">
<pep_exp_mz>{mass_to_mz(one.mass, 2):.4f}</pep_exp_mz>\n<pep_exp_z>2</pep_exp_z>
<pep_calc_mr>{one.mass:.4f}</pep_calc_mr>\n<pep_score>{(scan % 89 + 1) / rank:.2f}</pep_score>
<pep_expect>{rank / (scan % 89 + 1):.2g}</pep_expect>\n<pep_res_before>K</pep_res_before>
<pep_seq>{one.sequence}</pep_seq>\n<pep_res_after>V</pep_res_after>\n<pep_var_mod/>
<pep_var_mod_pos>0.{positions}.0</pep_var_mod_pos>
<pep_scan_title>run.{scan}.{scan}.2</pep_scan_title>\n</{tag}>\n"""

    file.write("""<?xml version="1.0" encoding="UTF-8"?>
<mascot_search_results xmlns="http://www.matrixscience.com/xmlns/schema/mascot_search_results_2">
<header><FILENAME>run.mgf</FILENAME></header>
<search_parameters><MODS>Carbamidomethyl (C)</MODS><IT_MODS>Oxidation (M)</IT_MODS>
<MASS>Monoisotopic</MASS></search_parameters>\n<hits>\n""")
    for number, (protein, own) in enumerate(by_protein(matches), 1):
        file.write(f'<hit number="{number}">\n<protein accession="{protein}">\n')
        file.write(f"<prot_score>{len(own) * 30}</prot_score>\n")
        file.writelines(peptide("peptide", scan, 1, one) for scan, one in own)
        file.write("</protein>\n</hit>\n")
    file.write("</hits>\n<queries>\n")
    for scan, best in matches:
        ions = ",".join(map("{}:{}".format, *search.peaks()))
        file.write(f'<query number="{scan}">\n<StringTitle>run.{scan}.{scan}.2</StringTitle>\n')
        for rank, one in enumerate([best, search.peptide(), search.peptide()], 1):
            file.write(peptide("q_peptide", scan, rank, one))
        file.write(f"<StringIons1>{ions}</StringIons1>\n</query>\n")
    file.write("</queries>\n</mascot_search_results>\n")


def write_pride(file, spectra):
    """Spectra of 100 peaks, then proteins with their peptides and two fragment ions of each."""
    search = Search(spectra)
    matches = search.best_matches()

    def term(accession, name, value):
        label = accession.partition(":")[0]
        return (
            f'<cvParam cvLabel="{label}" accession="{accession}" name="{name}" value="{value}" />\n'
        )

    file.write("""<?xml version="1.0" encoding="UTF-8"?>
<ExperimentCollection version="2.1">\n<Experiment>\n<Title>Simulated</Title>
<mzData version="1.05">\n<spectrumList>\n""")
    for scan, one in matches:
        file.write(f"""<spectrum id="{scan}">\n<spectrumDesc>
<spectrumSettings><spectrumInstrument msLevel="2" /></spectrumSettings>
<precursorList count="1"><precursor msLevel="1" spectrumRef="0"><ionSelection>
{term("PSI:1000041", "ChargeState", 2)}\
{term("PSI:1000040", "MassToChargeRatio", round(mass_to_mz(one.mass, 2), 4))}\
</ionSelection></precursor></precursorList>\n</spectrumDesc>\n""")
        for name, values in zip(("mz", "inten"), search.peaks(100), strict=True):
            data = base64.b64encode(struct.pack("<100d", *values)).decode()
            file.write(f"""<{name}ArrayBinary>
<data precision="64" endian="little" length="100">{data}</data>\n</{name}ArrayBinary>\n""")
        file.write("</spectrum>\n")
    file.write("</spectrumList>\n</mzData>\n")
    for protein, own in by_protein(matches):
        file.write(f"<GelFreeIdentification>\n<Accession>{protein}</Accession>\n")
        for scan, one in own:
            file.write(f"""<PeptideItem>\n<Sequence>{one.sequence}</Sequence>\n<Start>11</Start>
<End>{10 + len(one.sequence)}</End>\n<SpectrumReference>{scan}</SpectrumReference>\n""")
            for at, shift in one.shifts:
                file.write(f"""<ModificationItem>\n<ModLocation>{at}</ModLocation>
<ModAccession>{35 if shift == OXIDATION else 4}</ModAccession>\n<ModDatabase>UNIMOD</ModDatabase>
<ModMonoDelta>{shift}</ModMonoDelta>\n</ModificationItem>\n""")
            for number in (2, 3):
                file.write(f"""<FragmentIon>\n{term("PRIDE:0000193", "y ion", number)}\
{term("PRIDE:0000204", "product ion charge", 1)}\
{term("PRIDE:0000188", "product ion m/z", 110 * number + scan % 50)}</FragmentIon>\n""")
            score = term("PRIDE:0000069", "Mascot score", scan % 89)
            file.write(f"<additional>\n{score}</additional>\n</PeptideItem>\n")
        file.write("<SearchEngine>Mascot</SearchEngine>\n</GelFreeIdentification>\n")
    file.write("</Experiment>\n</ExperimentCollection>\n")
