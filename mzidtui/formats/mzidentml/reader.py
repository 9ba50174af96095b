"""Reading mzIdentML: this process cuts the text into chunks, and workers turn them into batches."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mzidtui.chemistry import unimod, vocabulary
from mzidtui.chemistry.terms import PSM_STATISTIC
from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import count_start_tags, count_start_tags_at
from mzidtui.formats.mzidentml.extraction import PSM_TAG, count_stray_psms, extract
from mzidtui.formats.mzidentml.header import read_header
from mzidtui.formats.mzidentml.nodes import tree_nodes
from mzidtui.formats.mzidentml.parameters import UNITLESS_TIMES
from mzidtui.formats.mzidentml.parsing import MalformedError
from mzidtui.formats.mzidentml.scanner import scan
from mzidtui.formats.mzidentml.skeleton import Skeleton, has_root_end, malformed, truncated
from mzidtui.formats.mzidentml.text import BLOCK_BYTES, Utf8Text
from mzidtui.formats.reading import Reading
from mzidtui.index.source_bytes import SidecarWriter, SourceBytes
from mzidtui.model.accounting import RecordCount
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import Batch
from mzidtui.support.allocator import keep_freed_blocks
from mzidtui.support.workers import ordered_map

_MEMORY_FOR_A_WORKER = 100 * 2**20
_TAIL_BYTES = 2**20
_STRAYS = "outside any spectrum result"


@dataclass(frozen=True)
class _Chunk:
    """Where a run of records lies. Workers read the text themselves, to avoid copying it."""

    path: Path
    text: SourceBytes
    start: int
    stop: int
    namespaces: bytes
    list_key: int
    use_scanner: bool


class _Outcome(NamedTuple):
    batch: Batch
    was_fixed: bool
    psm_tags: int
    stray_psms: int


def read(
    reading: Reading, *, block_bytes: int = BLOCK_BYTES, use_scanner: bool = True
) -> Iterator[Batch | Metadata]:
    text = Utf8Text(reading.path, block_bytes)
    if text.is_source:
        tail = text.read(max(text.stored_size - _TAIL_BYTES, 0), text.stored_size)
        if not has_root_end(tail):
            raise truncated(text.path)
    # Loaded before the workers fork, so that they need not.
    vocabulary.term(PSM_STATISTIC), unimod.by_accession("UNIMOD:1")
    keep_freed_blocks()
    jobs = min(reading.resources.jobs, reading.resources.memory // _MEMORY_FOR_A_WORKER)
    skeleton = Skeleton(text.path)
    tasks = _chunks(reading, text, skeleton, use_scanner)
    any_fixed, has_units, psm_tags, strays = False, True, 0, 0
    with limits.naming(text.path):
        for outcome in ordered_map(_read_chunk, tasks, jobs):
            any_fixed |= outcome.was_fixed
            has_units &= not outcome.batch.warning_counts[UNITLESS_TIMES]
            psm_tags, strays = psm_tags + outcome.psm_tags, strays + outcome.stray_psms
            yield outcome.batch
        root, warning_counts = skeleton.parse()
    psm_tags += count_start_tags(skeleton.text, PSM_TAG)
    warning_counts[f"PSMs {_STRAYS}, skipped"] = strays
    yield Batch({}, warning_counts=+warning_counts)
    metadata = read_header(root)
    yield dataclasses.replace(
        metadata,
        warnings=tuple(_warnings(text, metadata)),
        has_ill_formed_records=any_fixed,
        records=(RecordCount(f"{PSM_TAG} elements", psm_tags, {_STRAYS: strays}),),
        time_unit_is_stated=has_units,
    )


def _chunks(
    reading: Reading, text: Utf8Text, skeleton: Skeleton, use_scanner: bool
) -> Iterator[_Chunk]:
    sidecar = None if text.is_source else SidecarWriter(reading.sidecar)

    previewed = -1
    for piece in text.pieces(reading.progress, "Reading", sidecar):
        if not piece.is_records:
            skeleton.add(piece)
            continue
        # Once at the first record for the header, and once at the first result for the protocols.
        if previewed < min(skeleton.list_count, 1):
            previewed = min(skeleton.list_count, 1)
            if (root := skeleton.parse_so_far()) is not None:
                reading.progress.preview(read_header(root))
        start, stop = piece.start, piece.start + len(piece.text)
        access = sidecar.covering(start, stop) if sidecar else SourceBytes(text.path)
        list_key = max(skeleton.list_count - 1, 0)
        yield _Chunk(text.path, access, start, stop, skeleton.namespaces, list_key, use_scanner)


def _read_chunk(chunk: _Chunk) -> _Outcome:
    text = chunk.text.read(chunk.start, chunk.stop)
    nodes = scan(text, chunk.namespaces) if chunk.use_scanner else None
    warning_counts: Counter[str] = Counter()
    if nodes is not None:
        assert nodes.initials is not None
        psm_tags = count_start_tags_at(
            text, nodes.starts, nodes.initials, PSM_TAG, chunk.namespaces
        )
    else:
        psm_tags = count_start_tags(text, PSM_TAG)
        try:
            nodes, warning_counts = tree_nodes(text, chunk.namespaces)
        except MalformedError as error:
            reason, line = error.args
            raise malformed(chunk.path, reason, chunk.start, line - 1) from None
    was_fixed = bool(warning_counts)
    batch = extract(nodes, chunk.start, chunk.stop, chunk.list_key, warning_counts)
    return _Outcome(batch, was_fixed, psm_tags, count_stray_psms(nodes))


def _warnings(text: Utf8Text, metadata: Metadata) -> Iterator[str]:
    if text.encoding != "utf-8":
        declared = text.declared_encoding or ""
        is_wrong = text.encoding.startswith("utf") and declared.lower()[:6] != text.encoding[:6]
        name = text.encoding.upper() if is_wrong else declared
        yield f"The file is encoded as {name}, not UTF-8."
    if not (metadata.version or "").startswith(("1.0", "1.1", "1.2", "1.3")):
        yield f"The version is {metadata.version or 'not stated'}; it was read as version 1.3."
    for kind, items in (("SpectraData", metadata.runs), ("protocols", metadata.protocols)):
        if len({item.id for item in items}) < len(items):
            yield f"Some {kind} share an id; references use the first."
