"""Every command and table. Targets are named, not imported, so that `--help` stays fast."""

from typing import Any

from mzidtui.api.command import Command, Kind
from mzidtui.support.errors import UsageError


def _step(name: str, title: str, target: str, **details: Any) -> Command:
    return Command(name, title, Kind.STEP, f"mzidtui.routines.{target}", **details)


def _report(name: str, title: str, target: str, **details: Any) -> Command:
    return Command(name, title, Kind.REPORT, f"mzidtui.{target}", **details)


def _tool(name: str, title: str, target: str, **details: Any) -> Command:
    return Command(name, title, Kind.TOOL, f"mzidtui.{target}", **details)


# fmt: off
COMMANDS = [
    _report("info", "Summarise a file on one screen", "api.info:info"),
    _tool("index", "Build the index now, so that opening is instant",
          "commands.caching:index_files", in_palette=False),
    _report("export", "Write a table as TSV, CSV, Excel, Parquet or JSON lines",
            "api.export:export", prints_json=False, in_palette=False),
    _report("sql", "Ask any question of the tables, in SQL", "api.sql:sql", prints_json=False),
    _tool("cache", "Show what the cache holds, or clear it", "commands.caching:cache"),
    _tool("completion", "Print a completion script for bash, zsh or fish",
          "cli.completion:completion", in_palette=False, prints_json=False),

    _report("spectrum", "Show one annotated spectrum, or write it as a figure",
            "commands.spectrum_reports:spectrum"),
    _report("chromatogram", "Show a precursor's MS1 evidence, or its DIA chromatograms",
            "commands.chromatogram:chromatogram"),
    _report("figures", "Write annotated spectra: one PDF supplement, or a file each",
            "commands.figures:figures"),
    _report("mgf", "Write the spectra of selected rows as MGF", "commands.spectrum_reports:mgf"),
    _report("attach", "Attach a peak file to a run", "commands.spectrum_reports:attach",
            on_command_line=False),

    _step("filter", "Filter PSMs, peptides and protein groups to one FDR", "filter:filter_results"),
    _step("rescore", "Learn a better score from the decoys, as Percolator does",
          "rescoring.step:rescore"),
    _step("fdr", "Estimate FDR, q-values and FDRScores from decoys", "fdr.step:fdr"),
    _step("threshold", "Mark or delete what fails a score threshold", "fdr.threshold:threshold"),
    _step("group", "Infer protein groups", "grouping.step:group"),
    _step("review", "Accept or reject PSMs, peptides and groups by hand", "review.step:review"),
    _step("fasta", "Add protein sequences and descriptions from a FASTA file",
          "proteins.fasta:fasta"),
    _step("empai", "Estimate protein abundance by emPAI", "quantities.empai:empai",
          sees_verdicts=True),
    _step("combine", "Combine the searches of several engines", "combine.step:combine",
          needs_several_files=True),
    _step("merge", "Put the PSMs of several files into one", "combine.merge:merge",
          needs_several_files=True),
    _step("retention-times", "Add retention times and titles from the peak files",
          "spectra.retention_times:retention_times"),
    _step("genome", "Map peptides to the genome with a GFF3 or GTF file",
          "proteins.genome_mapping:map_to_genome"),
    _step("novel-peptides", "Find the peptides that the official gene set lacks",
          "proteins.novel_peptides:novel_peptides"),
    _report("mzid2csv", "Export PSMs or protein groups with the columns of mzidLibrary",
            "commands.mzid2csv:mzid2csv"),
    _tool("lib", "Run a routine by mzidLibrary's name and flags",
          "commands.mzidlibrary.command:lib", in_palette=False, raw_arguments=True),

    _report("save", "Save the results and every step, as mzIdentML", "api.saving:save",
            on_command_line=False),
    _report("convert", "Convert to mzIdentML, mzTab or proBed", "api.saving:convert"),
    _tool("demo", "Open a simulated experiment, or write its files", "commands.demo.command:demo"),

    _tool("validate", "Check an mzIdentML or mzTab file", "commands.validation:validate"),
    _tool("repair", "Write a corrected copy of an mzIdentML file", "commands.validation:repair"),
    _report("submission", "Make and check a folder to submit to PRIDE",
            "commands.submission.command:submission"),
    _tool("check", "Check a folder before submitting it to PRIDE", "commands.validation:check"),
    _tool("rules", "List the rules of validate", "commands.validation:rules", in_palette=False),

    _report("qc", "Report on the quality of the search", "commands.qc:qc",
            reports_unread_files=True),
    _report("entrapment", "Check the FDR against proteins known to be absent",
            "commands.entrapment:entrapment"),
    _report("compare", "Compare files, engines or runs", "commands.experiment_reports:compare"),
    _report("quantities", "List abundances by condition, or write them for MSstats or limma",
            "commands.quantities:quantities"),
    _step("design", "Give the samples their conditions and replicates",
          "quantities.design:design"),
    _step("normalise", "Make the samples' median abundances equal",
          "quantities.normalising:normalise", sees_verdicts=True),
    _report("motif", "Draw the residues around sites, or of peptides of one length, as a logo",
            "commands.motif:motif"),
    _step("crosslink-fdr", "Estimate the FDR of cross-links, and filter them",
          "crosslinks.fdr:crosslink_fdr"),
    _report("hits", "Report protein hits by gel spot or sample",
            "commands.experiment_reports:hits"),
    _report("spot-map", "Draw a gel's spots with their best proteins", "commands.gels:spot_map"),
    _report("mzdata", "Write the peak lists of a gel as mzData", "commands.gels:mzdata"),

    _tool("run", "Apply a saved recipe to each of many files", "commands.batch.command:run",
          in_palette=False),

    # The browser has screens of its own for PRIDE.
    _tool("pride search", "Search the projects of PRIDE Archive", "commands.pride.listings:search",
          in_palette=False),
    _tool("pride files", "List the files of a PRIDE project", "commands.pride.listings:files",
          in_palette=False),
    _tool("pride get", "Download results and their peak files from PRIDE", "commands.pride.get:get",
          in_palette=False),
    _step("uniprot", "Add protein names, genes and sequences from UniProt",
          "proteins.uniprot:uniprot"),
]
# fmt: on

# By module of `routines`, the functions that make a `Table` of the same name. Each takes a
# `Context`, and raises UsageError if the results have no such data.
_TABLES = {
    "spectra.ion_table": "ions",
    "spectra.spectrum_tables": "links scans chromatograms",
    "rescoring.tables": "rescoring rescoring_weights",
    "quality.runs": "runs",
    "grouping.inference_table": "inference",
    "grouping.roles": "roles",
    "comparison.tables": "compared_peptides compared_proteins combinations disagreements",
    "quantities.abundances": "quantities peptide_quantities",
    "quantities.counts": "spectral_counts",
    "crosslinks.tables": "crosslinks residue_pairs protein_pairs multiple_spectra",
    "crosslinks.xiview": "xiview",
    "peptides.places": "evidence",
    "peptides.modifications": "modifications",
    "peptides.sites": "sites",
    "handing_on.site_runs": "site_runs",
    "peptides.motifs": "motif",
    "peptides.localisations": "localisations",
    "peptides.peptide_groups": "peptide_groups",
    "proteins.genome": "genome frames",
    "hits.report": "hits hit_peptides",
    "proteins.uniprot_table": "uniprot",
}


def commands() -> dict[str, Command]:
    return {command.name: command for command in COMMANDS}


def find_command(name: str) -> Command:
    if command := commands().get(name):
        return command
    raise UsageError(f"There is no command {name!r}.")


def added_tables() -> dict[str, str]:
    """The tables beyond those of `dataset.tables`, each with its "module:function"."""
    return {
        name: f"mzidtui.routines.{module}:{name}"
        for module, names in _TABLES.items()
        for name in names.split()
    }
