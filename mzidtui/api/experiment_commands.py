"""The commands and tables that look at the experiment as a whole."""

from mzidtui.api.command import Command, Kind

_REPORTS = "mzidtui.api.experiment_reports"

COMMANDS = (
    Command("qc", "Report on the quality of the search", Kind.REPORT, "mzidtui.api.qc:qc"),
    Command("compare", "Compare two files, engines or runs", Kind.REPORT, f"{_REPORTS}:compare"),
    Command(
        "quantities",
        "List abundances, with ratios to a control",
        Kind.REPORT,
        f"{_REPORTS}:quantities",
    ),
    Command(
        "crosslink-fdr",
        "Estimate the FDR of cross-links, and filter them",
        Kind.STEP,
        "mzidtui.routines.crosslinks.fdr:crosslink_fdr",
    ),
    Command("hits", "Report protein hits by gel spot or sample", Kind.REPORT, f"{_REPORTS}:hits"),
)

_TABLES_BY_MODULE = {
    "quality.runs": "runs",
    "inference.peptides": "inference",
    "inference.roles": "roles",
    "comparison.tables": "compared_peptides compared_proteins disagreements",
    "quantities.abundances": "quantities peptide_quantities",
    "quantities.counts": "spectral_counts",
    "crosslinks.tables": "crosslinks residue_pairs protein_pairs multiple_spectra",
    "sites.table": "sites",
    "sites.localisations": "localisations",
    "peptide_groups": "peptide_groups",
    "genome": "genome frames",
    "hits.report": "hits hit_peptides",
}
TABLES = {
    name: f"mzidtui.routines.{module}:{name}"
    for module, names in _TABLES_BY_MODULE.items()
    for name in names.split()
}
