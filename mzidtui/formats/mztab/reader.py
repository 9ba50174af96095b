"""mzTab 1.0. A row of its PSM section is one PSM in one protein."""

import functools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import database_at
from mzidtui.formats.importing.site_probabilities import CONFIDENT
from mzidtui.formats.mztab.metadata import MztabMetadata
from mzidtui.formats.mztab.notation import (
    SOME_MODIFICATION,
    UNPLACED_MASS,
    accession_list,
    parse_modified,
    parse_params,
    site_scores,
    unescaped,
)
from mzidtui.formats.mztab.outline import Outline
from mzidtui.formats.mztab.sections import Sections, decoy_flag
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.assembly import Assembly
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.formats.tables.mass_kinds import mass_kind, neutral_mass
from mzidtui.formats.tables.plan import Plan, mz_of, split
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import workspace
from mzidtui.model.metadata import Database, Param
from mzidtui.model.scores import Score, main_score
from mzidtui.support.files import read_head
from mzidtui.support.numbers import finite_number, loose_count

_SECTIONS = {
    "PSM": ("PSH", "sequence", "PSM_ID", "spectra_ref"),
    "PEP": ("PEH", "sequence"),
    "PRT": ("PRH", "accession"),
}
_XCORR_RANK = "MS:1003358"
_OPTIONAL = re.compile(r"opt_(?:global|\w+?\[\d+\])_(?:cv_(\w+:\d+)_)?(.+)", re.IGNORECASE)


@importer
def read(reading: Reading) -> Output:
    with workspace(reading) as space:
        delimiter = headers.mztab_delimiter(read_head(reading.path)) or "\t"
        lines = space.plain_lines(reading.path, delimiter)
        outline = Outline(lines)
        header = MztabMetadata(outline)
        if not outline.layouts:
            raise BadContentError(
                "it has no PSM, peptide or protein section. It may be cut off: copy it again."
            )
        psm_score_term = parse_params(outline.entries.get("psm_search_engine_score[1]"))
        if psm_score_term and "PSM" not in outline.layouts:
            raise BadContentError(
                f"it declares a PSM score, but ends before any PSM section. {CUT_OFF} If it is "
                "whole, remove its psm_search_engine_score rows."
            )
        psms, peptides, proteins = (
            TextTable(space.connection, lines, outline.layouts.get(kind, Layout(0, "", bare)), kind)
            for kind, bare in _SECTIONS.items()
        )
        database = _database(psms if psms.row_count else proteins)
        engine = next(iter(parse_params(min(psms.distinct("search_engine"), default=None))), None)
        plan = _plan(psms, header)
        sections = Sections(space, header, peptides, proteins)
        would_rank = main_score([*plan.scores, *sections.peptide_scores]) in sections.peptide_scores
        if sections.peptide_scores and (would_rank or not psms.row_count):
            header.warnings.append(
                "The peptide section's scores are not read: the PSMs have no main score."
            )
            sections.peptide_scores = {}
        plan.scores |= dict.fromkeys(sections.peptide_scores, "NULL::DOUBLE")
        assembly = Assembly(space, psms, plan)
        yield from assembly.batches(sections.all_rows())
        runs = header.runs(assembly.runs)
        channels = header.channels(sections.channel_ids, runs)
        yield from sections.batches([channel.id for channel in channels])
        header.warnings += [*assembly.warnings, *peptides.warnings, *proteins.warnings]
        rows = assembly.record_count()
        yield header.metadata(runs, channels, database, engine, bool(proteins.row_count), rows)


def _database(table: TextTable) -> Database:
    name, version = (
        min(table.distinct(column), default=None) for column in ("database", "database_version")
    )
    return database_at(name, name=name, version=version)


def _plan(table: TextTable, header: MztabMetadata) -> Plan:
    table.ignore("PSH", "unique")
    # These are the whole file's, unless they differ from row to row.
    shared = ("database", "database_version", "search_engine")
    table.ignore(*(name for name in shared if len(table.distinct(name, limit=2)) < 2))
    id, references = table.text("PSM_ID"), table.text("spectra_ref")
    first = f"regexp_replace({references}, '\\s*\\|\\s*ms_run\\[.*', '')"
    spectrum = f"nullif(regexp_replace({first}, '^ms_run\\[\\d+\\]:?', ''), '')"
    if is_ours := any(one.name == "mzidtui" for one in header.software()):
        spectrum = unescaped(spectrum, ":")
    sequence, accessions = table.text("sequence", required=True), table.text("accession")
    listed = table.text("modifications")
    if table.has(name := f"opt_global_{UNPLACED_MASS}"):
        weighed = f"'\\1CHEMMOD:' || {table.number(name)}"
        listed = (
            f"coalesce(regexp_replace({listed}, '(^|,){SOME_MODIFICATION}', {weighed}), {listed})"
        )
    has_times = table.any_cell(r"\|", "retention_time")
    times = table.text("retention_time") if has_times else "NULL"
    time = f"try_cast(split_part({times}, '|', 1) AS DOUBLE)"
    time = time if has_times else table.number("retention_time")
    columns = {
        "run": f"nullif(regexp_extract({first}, '^ms_run\\[\\d+\\]'), '')",
        "spectrum_id": f"coalesce({spectrum}, 'PSM_ID=' || {id}, 'unknown')",
        "title": table.text("opt_global_cv_MS:1000796_spectrum_title"),
        "scan": table.text("opt_global_cv_MS:1000797_peak_list_scans"),
        "rt_seconds": f"{time} * {header.seconds_per_time_unit()}::DOUBLE",
        "peptide": sequence,
        "modifications": listed,
        "charge": table.whole("charge"),
        "exp_mz": table.number("exp_mass_to_charge"),
        "calc_mz": table.number("calc_mass_to_charge"),
        "match_id": id,
        "is_decoy": decoy_flag(table),
        "rank": table.whole("opt_global_rank", "opt_global_cv_PRIDE:0000091_Rank"),
        "pass_threshold": table.flag("opt_global_pass_threshold"),
        "proteins": accession_list(accessions),
        "starts": f"try_cast({split(table.text('start'), ',')} AS INTEGER[])",
        "stops": f"try_cast({split(table.text('end'), ',')} AS INTEGER[])",
        "pres": split(table.text("pre"), ","),
        "posts": split(table.text("post"), ","),
    }
    if any(re.match("tide|crux", one.name, re.IGNORECASE) for one in header.software()):
        columns |= _crux_columns(table, columns)
    combined = f"CASE WHEN {first} <> {references} THEN {references} END"
    params = {Param("PSM_ID"): id, Param("spectra_ref"): combined}
    if has_times:
        params[Param("retention times")] = f"CASE WHEN '|' IN {times} THEN {times} END"
    # We write a mass only where the source gave no name, so none is to be guessed.
    parse = functools.partial(parse_modified, names_masses=not is_ours)
    plan = Plan(columns, params=params, parse=parse, row_per_protein=True)
    plan.extras["listed"] = listed
    plan.has_sites = table.any_cell(r"\d\s*\[", "modifications")
    plan.details = _site_params if plan.has_sites else None
    for name in table.header:
        if name.lower().startswith("search_engine_score"):
            score = header.score("psms", f"psm_{name.lower()}")
            _add_score(plan, score, name, table.number(name))
            if score.accession == _XCORR_RANK:
                columns["rank"] = f"try_cast({table.number(name)} AS INTEGER)"
    for name, sql, is_number in table.unused():
        accession, label = found.groups() if (found := _OPTIONAL.fullmatch(name)) else (None, name)
        if not is_number:
            plan.params[Param(label, accession)] = sql
        else:
            is_term = (accession or "").startswith("MS:")
            _add_score(plan, psm_score(accession if is_term else label), name, sql)
    return plan


def _crux_columns(table: TextTable, columns: dict[str, str]) -> dict[str, str]:
    """Crux writes the scan number as an index, and the peptide's start after each accession."""
    scan = f"nullif(regexp_extract({columns['spectrum_id']}, '^index=(\\d+)$', 1), '')"
    accessions = f"regexp_replace({table.text('accession')}, '\\(\\d+\\)(,|$)', '\\1', 'g')"
    fixed = {
        "scan": scan,
        "spectrum_id": f"coalesce('scan=' || {scan}, {columns['spectrum_id']})",
        "proteins": accession_list(accessions),
    }
    # Some versions give the calculated mass for the m/z, and count start and end from 0.
    cells = map(table.sample_of, ("sequence", "charge", "calc_mass_to_charge"))
    if (kind := mass_kind(zip(*cells, strict=True), "m/z")) != "m/z":
        charge = columns["charge"]
        fixed["calc_mz"] = mz_of(neutral_mass(columns["calc_mz"], charge, kind), charge)
    starts = zip(
        table.sample_of("accession"), map(loose_count, table.sample_of("start")), strict=True
    )
    if any(start is not None and label.endswith(f"({start + 1})") for label, start in starts):
        for name in ("starts", "stops"):
            fixed[name] = f"list_transform({columns[name]}, lambda place: try(place + 1))"
    return fixed


def _add_score(plan: Plan, score: Score, header: str, sql: str) -> None:
    taken = any(other.column == score.column for other in plan.scores)
    plan.scores[Score.of("psms", None, header) if taken else score] = sql


def _site_params(rows: pa.Table, peptides: Mapping[int, Peptide]) -> dict[str, Any]:
    found = BatchRows()
    has_scores = pc.match_substring(rows["listed"], "[").fill_null(False)
    for key in np.flatnonzero(has_scores.to_numpy()).tolist():
        peptide = peptides.get(rows["form"][key].as_py())
        for index, places in site_scores(rows["listed"][key].as_py()) if peptide else ():
            chosen = peptide.modifications[index - 1].location if peptide else None
            for location, term in places.items():
                if term and (score := finite_number(term.value)) is not None:
                    passes = str(location == chosen and score >= CONFIDENT).lower()
                    value = f"{index}:{score:g}:{location}:{passes}"
                    found.add_params("psms", key, [Param(term.name, term.accession, value)])
    return dict(found.tables())
