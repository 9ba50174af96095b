"""A report of DIA-NN, Spectronaut or AlphaDIA, as text or Parquet."""

import functools
import re

from mzidtui.formats.dia import q_values
from mzidtui.formats.dia.assembly import PrecursorAssembly
from mzidtui.formats.dia.columns import plan_report
from mzidtui.formats.dia.groups import group_batches
from mzidtui.formats.dia.notation import parse_precursor
from mzidtui.formats.dia.precursor_rows import Report, as_precursors
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.site_probabilities import LOCALISATION_SCORING
from mzidtui.formats.tables.fields import Fields
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.model import dia
from mzidtui.model.metadata import Channel, ProteinDetection
from mzidtui.support.errors import UsageError

_QUANTITY = re.compile(r"(?i)quantity(?!\.)|normalised|lfq$|topn|area$|ibaq|\bintensity")
_OF_GROUPS = re.compile(r"(?i)(pg|genes)\.|intensity$")
_NORMALISED = re.compile(r"(?i)normali[sz]ed|lfq|intensity|^[fp]g\.(ms\d)?quantity|^eg\.")
_NO_CONDITION = "not defined"
_SUMMED = "The report has no quantities of precursors, so each is the sum of its F.PeakArea."


def read_report(space: Workspace, fields: Fields) -> Output:
    table, dialect, connection = fields.table, fields.dialect, space.connection
    fields = _with_quantity(fields, space.reading.options.quantity)
    deciding = q_values.deciding(fields, space.reading.options.match_between_runs)
    plan = plan_report(fields, deciding)
    names = dict(read_metadata_file(space.reading.options.metadata_file).named_modifications)
    plan.parse = functools.partial(parse_precursor, names=names)
    assembly = PrecursorAssembly(space, table, plan)
    report = as_precursors(connection, plan, table.unit, table.row_count)
    yield from assembly.report_batches(report)
    group_q = next((s for s in plan.scores if s.name == deciding.get("group_q_value")), None)
    yield from group_batches(connection, report, group_q)

    columns = {dia.Q_VALUES[field]: header for field, header in deciding.items()}
    measures = [fields.header(one) for one in ("group_quantity", "quantity") if fields.has(one)]
    params = (dia.ACQUISITION, dia.OF_PRECURSORS, *settings.user_params(columns.items()))
    software = settings.software_named(dialect.engine)
    runs = dict(zip(*(report.samples[n].to_pylist() for n in ("run_number", "run")), strict=True))
    yield settings.one_search(
        f"{dialect.name} Parquet" if table.unit == "row" else dialect.name,
        [software],
        [settings.run_at(number, runs[number], None) for number in sorted(runs)],
        protocol=settings.protocol_of(
            software, params=params + (LOCALISATION_SCORING,) * plan.has_sites
        ),
        protein_detection=ProteinDetection(software.id) if fields.has("group") else None,
        channels=_channels(report, measures + ["F.PeakArea"] * report.is_summed),
        warnings=(*assembly.warnings, *[_SUMMED] * report.is_summed),
        records=(
            table.record_count({"further rows of a precursor": table.row_count - report.count}),
        ),
    )


def _with_quantity(fields: Fields, wanted: str | None) -> Fields:
    """With the column that the user names as the quantity of groups, or else of precursors."""
    if not wanted:
        return fields
    if not fields.table.has(wanted):
        choices = ", ".join(filter(_QUANTITY.search, fields.table.header)) or "it has none"
        raise UsageError(f"--quantity takes a column of the report ({choices}), not {wanted!r}.")
    header = fields.table.header[fields.table.find(wanted) or 0]
    field = "group_quantity" if _OF_GROUPS.match(header) else "quantity"
    return Fields(fields.table, fields.dialect, fields.given | {field: header})


def _channels(report: Report, measures: list[str]) -> tuple[Channel, ...]:
    """An assay for each run and channel, and a study variable for each stated condition."""
    measure = " / ".join(measures) or None
    levels = {"protein": measures[0], "peptide": measures[-1]} if measures else {}
    normalised = tuple(level for level, name in levels.items() if _NORMALISED.search(name))
    assays, conditions = [], dict[str, list[str]]()
    for one in report.samples.sort_by("place").to_pylist():
        id, run = f"assay[{one['place'] + 1}]", settings.run_at(one["run_number"], one["run"], None)
        condition = None if (one["condition"] or "").lower() == _NO_CONDITION else one["condition"]
        label = one["channel"] if dia.CHANNEL in report.scores else None
        facts = {"condition": condition, "replicate": condition and one["replicate"]}
        assays.append(
            Channel(
                id,
                "assay",
                f"{run.name} {label}" if label else None,
                run_refs=(run.id,),
                params=settings.user_params(facts.items()),
                label=label,
                measure=measure,
                normalised=normalised,
            )
        )
        if condition:
            conditions.setdefault(condition, []).append(id)
    variables = (
        Channel(f"study_variable[{number}]", "study_variable", name, tuple(refs))
        for number, (name, refs) in enumerate(conditions.items(), 1)
    )
    return (*assays, *variables)
