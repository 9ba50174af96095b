"""The routines that re-score, filter, group and annotate."""

from mzidtui.api.command import Command, Kind


def _step(name: str, title: str, function: str = "") -> Command:
    return Command(name, title, Kind.STEP, f"mzidtui.routines.{name}:{function or name}")


COMMANDS = (
    _step("filter", "Filter PSMs, peptides and protein groups to one FDR", "filter_results"),
    _step("fdr", "Estimate FDR, q-values and FDRScores from decoys"),
    _step("threshold", "Mark or delete what fails a score threshold"),
    _step("group", "Infer protein groups"),
    _step("fasta", "Add protein sequences and descriptions from a FASTA file"),
    _step("empai", "Estimate protein abundance by emPAI"),
    _step("combine", "Combine the searches of several engines"),
    Command(
        "mzid2csv",
        "Export PSMs or protein groups with the columns of mzidLibrary",
        Kind.REPORT,
        "mzidtui.api.mzid2csv:mzid2csv",
    ),
    Command(
        "lib",
        "Run a routine by mzidLibrary's name and flags",
        Kind.TOOL,
        "mzidtui.api.mzidlibrary.command:lib",
        in_palette=False,
        raw_arguments=True,
    ),
)
