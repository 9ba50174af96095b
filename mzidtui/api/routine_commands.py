"""The routines that re-score, filter, group and annotate."""

from mzidtui.api.command import Command, Kind


def _step(name: str, title: str, function: str = "") -> Command:
    return Command(name, title, Kind.STEP, f"mzidtui.routines.{name}:{function or name}")


COMMANDS = (
    _step("filter", "Filter PSMs, peptides and protein groups to one FDR", "filter_results"),
    _step("fdr", "Estimate FDR, q-values and FDRScores from decoys"),
    _step("threshold", "Mark or delete what fails a score threshold"),
    _step("group", "Infer protein groups"),
)
