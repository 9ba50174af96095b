"""Matching fragment ions for PSMs whose file records none, so that they can be saved."""

from collections.abc import Iterator
from typing import Any

from mzidtui.dataset.layer import Layer
from mzidtui.formats.importing.fragment_ions import ion_of
from mzidtui.model.schema import INTEGER, KEY, NUMBER, TEXT
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.spectrum_tables import streamed_rows
from mzidtui.routines.spectra.spectrum_views import inspect_psms
from mzidtui.spectra.annotation.settings import SERIES, Z_DOT
from mzidtui.support.notes import WarningNote
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_COLUMNS = {
    "psm_key": KEY,
    "accession": TEXT,
    "name": TEXT,
    "charge": INTEGER,
    "number": INTEGER,
    "mz": NUMBER,
    "intensity": NUMBER,
    "error": NUMBER,
}


def matched_fragments(context: Context, progress: Progress) -> Layer:
    """The series ions that the spectrum view shows. Its note says which PSMs have no spectrum."""
    dataset, problems = context.dataset, list[str]()
    lacking = "SELECT key FROM psms WHERE key NOT IN (SELECT psm_key FROM fragments) ORDER BY key"
    keys = dataset.arrow(lacking)["key"].to_pylist()

    def rows() -> Iterator[tuple[Any, ...]]:
        progress.start("Matching fragment ions", len(keys), "PSMs")
        for shown in inspect_psms(context, keys, advise=False):
            progress.advance()
            is_wrong = shown.has_all_peaks and not shown.link.usable
            if not shown.annotation or not shown.match or is_wrong:
                problems.append(shown.warnings[0])
                continue
            for match in shown.annotation.matches:
                ion = match.ion
                if ion.kind not in SERIES or ion.isotope or ion.form or ion.tag:
                    continue
                series = "z+1" if ion.kind == Z_DOT else ion.kind
                if kind := ion_of(series, ion.loss, ion.charge, ion.number):
                    yield shown.match.key, *kind, match.mz, match.intensity, match.error_da

    matched = streamed_rows(dataset, _COLUMNS, rows())
    skipped = f"no fragment ions for {counted(len(problems), 'PSM')} without a usable spectrum."
    return Layer(
        "Matched the fragment ions",
        {"fragments": f"FROM fragments UNION ALL BY NAME FROM {matched}"},
        notes=(WarningNote(f"{skipped} {problems[0]}"),) if problems else (),
    )
