"""Writing a reader's batches as an index."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from mzidtui.index.ambiguous_references import AmbiguousIdError
from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.index.contents import Contents
from mzidtui.index.mass_check.checking import check_masses
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.index.plausible_scores import checked_scores
from mzidtui.index.resolving import Resolution
from mzidtui.model.accounting import check_rows
from mzidtui.model.metadata import Metadata, ResultList
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score
from mzidtui.model.stated_scores import as_stated
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

MAX_SCORES = 2000

_UNKNOWN_MASSES = "Modifications without a known mass"


def write_index(
    source: Path,
    items: Iterable[Batch | Metadata],
    index: Path,
    scratch: Path,
    resources: Resources,
    progress: Progress,
    decoys: str | None = None,
    completes_peptides: bool = True,
) -> Contents:
    buffer, metadata = BatchBuffer(scratch / "batches", resources.memory), None
    scores: dict[tuple[str, str], Score] = {}
    warning_counts: Counter[str] = Counter()
    record_runs: list[tuple[int, int]] = []
    for item in items:
        # Not sooner, so that DuckDB loads while the reader's workers are busy.
        from mzidtui.index import storing as index_storing

        progress.check()
        if isinstance(item, Metadata):
            metadata = item
            continue
        buffer.add(item)
        warning_counts.update(item.warning_counts)
        for score in item.scores:
            scores.setdefault((score.table, score.column), score)
        if len(scores) > MAX_SCORES:
            raise InputError(f"{source} has over {MAX_SCORES:,} different scores, the limit.")
        if item.byte_range:
            continues = record_runs and record_runs[-1][1] == item.byte_range[0]
            start = record_runs.pop()[0] if continues else item.byte_range[0]
            record_runs.append((start, item.byte_range[1]))
    assert metadata, "a reader ends with the metadata"
    check_rows(source, metadata.records, buffer.row_counts["psms"])

    progress.start("Linking records")
    if buffer.is_large or buffer.is_memory_short:
        buffer.spill_all()
    try:
        resolution = Resolution(buffer, metadata, warning_counts, resources.jobs, decoys)
    except AmbiguousIdError as error:
        raise InputError(f"{source}: {error}") from None
    checked, score_warnings = checked_scores(
        as_stated(scores.values(), metadata),
        buffer,
        resolution.columns["psms"],
        metadata.format != "mzIdentML",
    )
    resolution.make_room()
    tables = PendingTables(buffer, resolution.columns)
    metadata = check_masses(tables, resolution.metadata, completes_peptides)
    if warning_counts[_UNKNOWN_MASSES]:  # the mass check may have found some
        warning_counts[_UNKNOWN_MASSES] = tables.column("modifications", "mass").null_count
    found = tuple(
        f"{warning}: {count:,}" for warning, count in sorted(warning_counts.items()) if count
    )
    metadata = dataclasses.replace(metadata, warnings=(*metadata.warnings, *score_warnings, *found))
    if buffer.row_counts["results"] and not metadata.lists:
        metadata = dataclasses.replace(metadata, lists=(ResultList("results"),))
    contents = Contents(metadata, checked, buffer.row_counts, tuple(record_runs))
    resolution.make_room()
    index_storing.store(buffer, resolution, contents, index, scratch, resources, progress)
    return contents
