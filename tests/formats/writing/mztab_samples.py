"""A small mzTab file with every section, and a way to read one without mzidtui."""

METADATA = """\
MTD|mzTab-version|1.0.0
MTD|mzTab-mode|Summary
MTD|mzTab-type|Quantification
MTD|description|An invented search
MTD|protein_search_engine_score[1]|[MS, MS:1001171, Mascot:score, ]
MTD|peptide_search_engine_score[1]|[MS, MS:1001171, Mascot:score, ]
MTD|psm_search_engine_score[1]|[MS, MS:1001171, Mascot:score, ]
MTD|ms_run[1]-location|file:///run.mgf
MTD|study_variable[1]-description|control
"""
PROTEINS = """
PRH|accession|best_search_engine_score[1]|ambiguity_members|\
protein_abundance_study_variable[1]|opt_global_note
PRT|P2|50|P1|1000|seen before
PRT|P3|20|null|30|null
"""
PEPTIDES = """
PEH|sequence|accession|best_search_engine_score[1]|modifications|charge|spectra_ref|\
peptide_abundance_study_variable[1]|opt_global_note
PEP|GDLVTEAFK|P2|50|null|2|ms_run[1]:index=1|700|checked
PEP|ELVISK|P3|20|null|2|ms_run[1]:index=2|30|null
PEP|SAMPLER|P2|null|null|2|null|300|matched between runs
"""
PSMS = """
PSH|sequence|PSM_ID|accession|search_engine_score[1]|modifications|retention_time|charge|\
exp_mass_to_charge|spectra_ref|opt_global_pass_threshold|start
PSM|GDLVTEAFK|71|P1|50|null|10|2|490.258|ms_run[1]:index=1|1|11
PSM|GDLVTEAFK|71|P2|50|null|10|2|490.258|ms_run[1]:index=1|1|11
PSM|ELVISK|72|P3|20|null|20|2|344.7156|ms_run[1]:index=2|1|21
"""
SMALL_MOLECULES = """
SMH|identifier|description|spectra_ref
SML|CHEBI:17234|glucose|ms_run[1]:index=9
"""
WHOLE = METADATA + PROTEINS + PEPTIDES + PSMS + SMALL_MOLECULES


def mztab(folder, text=WHOLE, name="in.mztab"):
    (folder / name).write_text(text.replace("|", "\t"))
    return folder / name


def section(path, prefix):
    lines = [line.split("\t") for line in path.read_text().splitlines()]
    heading = {"PRT": "PRH", "PEP": "PEH", "PSM": "PSH", "SML": "SMH"}[prefix]
    header = next((cells for cells in lines if cells[0] == heading), [])
    return [dict(zip(header[1:], cells[1:], strict=True)) for cells in lines if cells[0] == prefix]


def entries(path):
    lines = (line.split("\t") for line in path.read_text().splitlines())
    return {cells[1]: cells[2] for cells in lines if cells[0] == "MTD"}
