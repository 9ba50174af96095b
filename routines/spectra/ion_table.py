"""The `ions` table: the matched ions of many PSMs."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.lists import Listed
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import View
from mzidtui.index.database import text_literal
from mzidtui.model.schema import FLAG, INTEGER, KEY, NUMBER, TEXT
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.spectrum_tables import made_once, streamed_rows
from mzidtui.routines.spectra.spectrum_views import inspect_psms
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_ION_COLUMNS = {
    "psm_key": KEY,
    "label": TEXT,
    "ion": TEXT,
    "number": INTEGER,
    "ion_charge": INTEGER,
    "loss": TEXT,
    "isotope": INTEGER,
    "mz": NUMBER,
    "theoretical_mz": NUMBER,
    "error_da": NUMBER,
    "error_ppm": NUMBER,
    "intensity": NUMBER,
    "relative_intensity": NUMBER,
    "labels_peak": FLAG,
    "tolerance": TEXT,
    "link": TEXT,
}


def ions(context: Context, choices: Choices = DEFAULT_CHOICES) -> Table:
    def make(dataset: Dataset) -> str:
        keys = dataset.arrow("SELECT key FROM psms ORDER BY key")["key"].to_pylist()
        return _annotated(context, dataset, keys, choices, [])

    return Table("ions", made_once(context, make))


def chosen_ions(
    context: Context, where: str | None, sort: str | None, choices: Choices, progress: Progress
) -> tuple[View, list[str]]:
    """A view that annotates only the PSMs that `where` can match, and notes on skipped PSMs."""
    dataset, notes = context.dataset.watched_by(progress), list[str]()
    no_ions = _with_psms(dataset, streamed_rows(dataset, _ION_COLUMNS, ()))
    wanted = context.view(Table("ions", lambda _: no_ions), where, progress=progress).filter
    if wanted and wanted.listed:
        about_psms: str | None = str(Listed(wanted.listed.entries))
    else:
        about_psms = _conditions_on_psms(dataset, wanted.sql) if wanted else None
    psms = context.view("psms", about_psms, progress=progress)
    keys = psms.arrow(["_key"])["_key"].to_pylist()
    rows = _annotated(context, dataset, keys, choices, notes)
    return context.view(Table("ions", lambda _: rows), where, sort, progress=progress), notes


def _conditions_on_psms(dataset: Dataset, condition: str) -> str | None:
    """The parts of `a AND b AND ...` that name no column of an ion."""
    serialise = f"SELECT json_serialize_sql({text_literal('SELECT ' + condition)})"
    tree = json.loads(dataset.value(serialise))
    selected = tree["statements"][0]["node"]["select_list"]
    parts = selected[0]["children"] if selected[0]["type"] == "CONJUNCTION_AND" else selected[:]
    kept = []
    for part in parts:
        names = set(_column_names(part))
        if names and names.isdisjoint(_ION_COLUMNS):
            selected[:] = [part]
            sql = dataset.value(f"SELECT json_deserialize_sql({text_literal(json.dumps(tree))})")
            kept.append(f"({sql.removeprefix('SELECT ')}) = true")
    return " AND ".join(kept) or None


def _column_names(tree: Any) -> Iterator[str]:
    if isinstance(tree, dict):
        yield from tree.get("column_names", ())
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _column_names(branch)


def _annotated(
    context: Context, dataset: Dataset, keys: Sequence[int], choices: Choices, notes: list[str]
) -> str:
    rows = _ion_rows(context, dataset, keys, choices, notes)
    return _with_psms(dataset, streamed_rows(dataset, _ION_COLUMNS, rows))


def _with_psms(dataset: Dataset, ion_rows: str) -> str:
    """A PSM's columns mean here what they mean in the `psms` table."""
    return f"""(
        SELECT i.rowid AS _key, p.key AS _psm, p.id, p.spectrum_id, runs.name AS run, p.rank,
            p.charge, p.sequence, p.proforma, i.* EXCLUDE (psm_key), p.pass_threshold,
            p.is_decoy, {derived.score_column(dataset.main_score(), "p")} AS score,
            {derived.score_column(dataset.q_value(), "p")} AS q_value
        FROM {ion_rows} AS i
        JOIN psms AS p ON p.key = i.psm_key LEFT JOIN runs ON runs.key = p.run_key)"""


def _ion_rows(
    context: Context, dataset: Dataset, keys: Sequence[int], choices: Choices, notes: list[str]
) -> Iterator[tuple[Any, ...]]:
    left_out, problem = 0, ""
    for run_key in range(len(dataset.metadata.runs)):
        context.spectra.store(run_key, dataset.progress)
    dataset.progress.start("Annotating", len(keys), "PSMs")
    for shown in inspect_psms(context, keys, choices, advise=False):
        dataset.progress.advance()
        annotation = shown.annotation
        if not annotation or not shown.match or (shown.has_all_peaks and not shown.link.usable):
            left_out, problem = left_out + 1, problem or shown.warnings[0]
            continue
        tallest = float(annotation.spectrum.intensity.max(initial=0)) or 1
        tolerance = "recorded" if annotation.recorded else str(annotation.settings.tolerance)
        for match in annotation.matches:
            ion = match.ion
            yield (
                *(shown.match.key, ion.label, ion.kind or None, ion.number or None, ion.charge),
                *(ion.loss or None, ion.isotope, match.mz, ion.mz, match.error_da),
                *(match.error_ppm, match.intensity, match.intensity / tallest),
                *(annotation.by_peak[match.peak][0] is match, tolerance, shown.link.status.value),
            )
    if left_out and left_out == len(keys):
        raise InputError(f"No PSM has a spectrum to annotate. {problem}")
    if left_out:
        notes.append(
            f"Skipped {left_out:,} of {counted(len(keys), 'PSM')} with no usable spectrum. "
            f"First problem: {problem}"
        )
