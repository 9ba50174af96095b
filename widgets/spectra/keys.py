"""The keys for judging a spectrum, which work from a table as well as from its plot."""

from textual.binding import Binding

JUDGING_KEYS = [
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
