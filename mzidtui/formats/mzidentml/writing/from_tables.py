"""Writing mzIdentML from a dataset's tables and metadata, whatever they were read from."""

from collections.abc import Iterator
from typing import BinaryIO

from mzidtui.chemistry.terms import CROSSLINK_EXTENSION_VERSION
from mzidtui.dataset.dataset import Dataset
from mzidtui.formats import file_terms
from mzidtui.formats.mass_conflicts import refuse_mass_conflicts
from mzidtui.formats.mzidentml.writing import group_terms, layout, requirements, versions
from mzidtui.formats.mzidentml.writing.completion import complete
from mzidtui.formats.mzidentml.writing.header import Header, new_root
from mzidtui.formats.mzidentml.writing.markup import text_of
from mzidtui.formats.mzidentml.writing.parameters import (
    Parameters,
    describing_scores,
    general_terms,
)
from mzidtui.formats.mzidentml.writing.passthrough import pass_through
from mzidtui.formats.mzidentml.writing.protein_list import add_protein_list, count_groups
from mzidtui.formats.mzidentml.writing.provenance import record_steps
from mzidtui.formats.mzidentml.writing.records import MEASURES, Records
from mzidtui.formats.mzidentml.writing.selection import key_windows, select
from mzidtui.formats.mzidentml.writing.terms import is_term, term
from mzidtui.formats.mzidentml.writing.tree import add, child, descendants, unused_id
from mzidtui.formats.writing import Writing
from mzidtui.index.database import Connection
from mzidtui.model.metadata import Metadata, ProteinDetection
from mzidtui.support.text import counted

_SEQUENCE_TABLES = ("proteins", "peptides", "evidence")


def write_from_tables(job: Writing, version: str, file: BinaryIO) -> list[str]:
    dataset = job.dataset
    requirements.require_psms(dataset)
    notes = requirements.require_values(dataset)
    refuse_mass_conflicts(dataset)
    if version == "1.1":
        requirements.require_proteins(dataset)
    job.progress.start("Preparing")
    completed = complete(job)
    general = general_terms(dataset)
    header = Header(new_root(completed.metadata, version))
    header.describe(describing_scores(completed.metadata, dataset, list(general)))
    with dataset.cursor() as cursor:
        notes += completed.notes + select(cursor, job, completed)
        notes += pass_through(cursor, dataset, header, version)
        group_terms.fit_terms(cursor, dataset, version, "true")
        group_terms.follow_new_ids(cursor)
        group_terms.name_unsupported(cursor)
        parameters = Parameters(cursor, header.terms)
        parameters.learn("""(
            SELECT accession, name, unit FROM out_params
            UNION ALL SELECT accession, name, unit FROM modification_names
            UNION ALL SELECT accession, NULL, NULL FROM out_fragments)""")
        records = Records(dataset, parameters, general)
        queries = {
            table: getattr(records, table)() for table in (*_SEQUENCE_TABLES, "results", "groups")
        }
        _add_sources(header, dataset)
        regrouped = any("hypothesis_psms" in step.changed for step in dataset.steps)
        _add_lists(header, cursor, completed.metadata, regrouped)
        _add_file_params(header, completed.metadata, version)
        record_steps(header, job)
        versions.settle_flags(header, version)
        notes += versions.unsupported_features(header.root, dataset, version)

        job.progress.start("Writing", sum(_count(cursor, f"out_{t}") for t in queries), "records")

        def run_of(label: str) -> Iterator[bytes]:
            table, _, number = label.partition("_")
            in_list = {"list": int(number)} if number else {}
            for low, high, count in key_windows(
                cursor, table, f"list = {number}" if number else "true"
            ):
                yield from text_of(cursor, queries[table], {"low": low, "high": high, **in_list})
                job.progress.advance(count)

        file.writelines(layout.filled(layout.serialise(header.root), run_of))
    return notes + _without_a_place(dataset)


def _count(cursor: Connection, rows: str) -> int:
    return int(cursor.execute(f"SELECT count(*) FROM {rows}").fetchall()[0][0])


def _add_sources(header: Header, dataset: Dataset) -> None:
    for number, source in enumerate(dataset.sources, 1):
        # SourceFile is optional, but may not be without a format.
        if known := file_terms.result_format(source.metadata.format):
            id = unused_id(header.root, f"source_{number}")
            header.external("SourceFile", id, source.path.name, term(known))


def _add_lists(header: Header, cursor: Connection, metadata: Metadata, regrouped: bool) -> None:
    for table in _SEQUENCE_TABLES:
        layout.add_mark(header.section("SequenceCollection"), table)
    data = header.section("DataCollection", "AnalysisData")
    with_fragments = cursor.execute("""
        SELECT DISTINCT list FROM out_psms AS p JOIN out_results AS r ON r.key = p.result_key
        WHERE p.key IN (SELECT psm_key FROM out_fragments)
            OR p.key IN (SELECT key FROM passthrough_psms WHERE ions NOT NULL)""").fetchall()
    for number, listing in enumerate(metadata.lists):
        search = add(
            header.section("AnalysisCollection"),
            "SpectrumIdentification",
            id=f"search_{number + 1}",
            spectrumIdentificationProtocol_ref=listing.protocol_ref,
            spectrumIdentificationList_ref=listing.id,
        )
        for run in listing.run_refs:
            add(search, "InputSpectra", spectraData_ref=run)
        for database in listing.database_refs:
            add(search, "SearchDatabaseRef", searchDatabase_ref=database)
        element = add(data, "SpectrumIdentificationList", id=listing.id)
        if (number,) in with_fragments:
            measures = add(element, "FragmentationTable")
            for name, (accession, unit) in MEASURES.items():
                measure = add(measures, "Measure", id=f"Measure_{name}_{number}")
                header.terms.add(measure, [term(accession, unit=unit)])
        layout.add_mark(element, f"results_{number}")
        header.terms.add(element, listing.params)
    if _count(cursor, "out_groups"):
        detection = metadata.protein_detection or ProteinDetection()
        proteins = add_protein_list(header, detection, ours=regrouped)
        layout.add_mark(proteins, "groups", 0)
        count_groups(header, proteins, cursor)


def _add_file_params(header: Header, metadata: Metadata, version: str) -> None:
    """Only 1.3 has a place for terms about the whole file; the protocols are the next best."""
    extensions = [
        p for p in metadata.params if p.accession == CROSSLINK_EXTENSION_VERSION and is_term(p)
    ]
    others = [param for param in metadata.params if param not in extensions]
    for protocol in descendants(header.root, "SpectrumIdentificationProtocol") if others else ():
        header.terms.add(child(protocol, "AdditionalSearchParams"), others)
    for param in dict.fromkeys(extensions):
        versions.add_file_term(header, param)
    versions.fit_skeleton(header, version)


def _without_a_place(dataset: Dataset) -> list[str]:
    notes = []
    if count := dataset.count("embedded_spectra"):
        spectra = counted(count, "spectrum", "spectra")
        notes.append(f"mzIdentML holds no peaks, so the {spectra} in the source were not copied.")
    return notes
