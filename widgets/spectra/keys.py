"""The keys for judging a spectrum, which work from a table as well as from its plot."""

from textual.binding import Binding

from mzidtui.model import dia
from mzidtui.widgets.pane import Workspace

JUDGING_KEYS = [
    Binding("R", "judge('runs')", "Runs", id="every-run", tooltip="This precursor in every run"),
    Binding(
        "I",
        "judge('peak')",
        "Elution",
        id="dia-peak",
        tooltip="The fragment and MS1 chromatograms, enlarged",
    ),
    Binding(
        "T",
        "judge('spectrum')",
        "Try",
        id="try-peptide",
        tooltip="Try another peptide or modification site against this spectrum",
    ),
    Binding(
        "I",
        "judge('chromatogram')",
        "MS1",
        id="ms1",
        tooltip="MS1 evidence: isotopes, co-isolation and the precursor's chromatogram",
    ),
]
JUDGING_LETTERS = [binding.key for binding in JUDGING_KEYS]


def can_judge(workspace: Workspace, command: object) -> bool:
    """DIA results have their own keys."""
    is_dia = bool(workspace.results and dia.is_dia(workspace.results.dataset.metadata))
    return command == "spectrum" or is_dia == (command in ("peak", "runs"))
