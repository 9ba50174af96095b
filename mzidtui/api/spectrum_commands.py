"""The commands and tables that need spectra."""

from mzidtui.api.command import Command, Kind

_REPORTS = "mzidtui.api.spectrum_reports"
_TABLES = "mzidtui.api.spectrum_tables"

COMMANDS = (
    Command(
        "spectrum",
        "Show one annotated spectrum, or write it as a figure",
        Kind.REPORT,
        f"{_REPORTS}:spectrum",
    ),
    Command("figures", "Write a figure for each selected PSM", Kind.REPORT, f"{_REPORTS}:figures"),
    Command("mgf", "Write the spectra of selected rows as MGF", Kind.REPORT, f"{_REPORTS}:mgf"),
    Command(
        "attach",
        "Attach a peak file to a run",
        Kind.REPORT,
        f"{_REPORTS}:attach",
        on_command_line=False,
    ),
)

TABLES = {
    "ions": "mzidtui.api.ion_table:ions",
    **{name: f"{_TABLES}:{name}" for name in ("links", "scans", "chromatograms")},
}
