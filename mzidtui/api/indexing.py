"""Finding a file's index in the cache, or building it."""

import dataclasses
import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.api.open_options import OpenOptions
from mzidtui.formats.reader_options import ReaderOptions
from mzidtui.formats.reading import Reading
from mzidtui.formats.registry import format_of
from mzidtui.model.contents import Contents, Source, sidecar_path
from mzidtui.model.index_cache import Entry, code_version, evict
from mzidtui.support.cache import (
    OWN_FOLDER_TAG,
    cache_folder,
    configured_folder,
    fingerprint,
    scratch_folder,
)
from mzidtui.support.errors import InputError, OutputError, UsageError
from mzidtui.support.files import InputStream
from mzidtui.support.imports import load
from mzidtui.support.options import changed_values, named_paths
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources, parse_size
from mzidtui.support.supervisor import is_supervised, run_supervised

# Starting a process would take longer than reading a file smaller than this.
_SMALL_BYTES = 16 * 2**20
_USUAL_GZIP_RATIO = 16
_DEFAULT_CACHE_LIMIT = "20GB"


@dataclass(frozen=True)
class Indexed:
    source: Source
    contents: Contents
    was_cached: bool


def index_file(path: Path, options: OpenOptions, progress: Progress) -> Indexed:
    identity = fingerprint(path)
    found = format_of(path)
    told = ReaderOptions(
        **{f.name: getattr(options, f.name) for f in dataclasses.fields(ReaderOptions)}
    )
    others = [*found.companions(path), *(other for _, other in named_paths(told))]
    name = _digest(identity, changed_values(told), [fingerprint(other) for other in others])
    with InputStream(path) as stream:
        size = stream.stored_size * (_USUAL_GZIP_RATIO if stream.gzipped else 1)

    def build(folder: Path) -> None:
        arguments = (path, found.reader, told, _resources(options), folder)
        if size < _SMALL_BYTES or is_supervised():
            build_index(*arguments, progress)
        else:
            run_supervised(f"{__name__}:build_index", *arguments, progress=progress)
        if fingerprint(path) != identity:
            raise InputError(f"{path} changed while it was being read. Wait until it is complete.")

    entry, contents, was_cached = _cached(name, options, build)
    source = Source(path, identity, entry.index, contents.metadata, contents.record_runs)
    return Indexed(source, contents, was_cached)


def index_together(
    parts: Sequence[Indexed], options: OpenOptions, progress: Progress
) -> tuple[Path, Contents]:
    """The index that merges several, and its contents."""

    def build(folder: Path) -> None:
        from mzidtui.model.merging import write_merged_index

        named = [(part.source.path.name, part.source.index, part.contents) for part in parts]
        entry = _new_entry(folder)
        contents = write_merged_index(named, entry.index, folder, _resources(options), progress)
        entry.seal(contents, f"{parts[0].source.path} and {len(parts) - 1} more")

    name = _digest([part.source.index.parent.name for part in parts])
    entry, contents, _ = _cached(name, options, build)
    return entry.index, contents


def build_index(
    path: Path,
    reader: str,
    options: ReaderOptions,
    resources: Resources,
    folder: Path,
    progress: Progress,
) -> None:
    from mzidtui.model.index_writer import write_index

    entry = _new_entry(folder)
    reading = Reading(path, options, resources, progress, folder, sidecar_path(entry.index))
    try:
        contents = write_index(
            path, load(reader)(reading), entry.index, folder, resources, progress
        )
        entry.seal(contents, str(path.absolute()))
    except OSError as error:
        raise OutputError(
            f"{path} could not be indexed in {tempfile.gettempdir()}: {error.strerror or error}.\n"
            "Free some space there, or set TMPDIR to another disk."
        ) from None


def cache_limit() -> int:
    text = os.environ.get("MZIDTUI_CACHE_LIMIT") or _DEFAULT_CACHE_LIMIT
    if not (limit := parse_size(text)):
        raise UsageError(f"MZIDTUI_CACHE_LIMIT must be a size such as 20GB, not {text!r}.")
    return limit


def cache_folders() -> list[Path]:
    """The folders that we made, since MZIDTUI_CACHE may name one that holds other things too."""
    return [tag.parent for tag in configured_folder().glob(f"*/{OWN_FOLDER_TAG}")]


def _cached(
    name: str, options: OpenOptions, build: Callable[[Path], None]
) -> tuple[Entry, Contents, bool]:
    temporary = Entry(scratch_folder() / name)
    usual = Entry(configured_folder() / "indexes" / name)
    for entry in (temporary,) if options.no_cache else (usual, temporary):
        if contents := entry.contents():
            return entry, contents, True
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        build(Path(folder))
        Entry(Path(folder) / "entry").move_to(temporary)
    contents = temporary.contents()
    assert contents
    if options.no_cache:
        return temporary, contents, False
    try:
        if cache_folder("indexes") != usual.folder.parent:
            raise PermissionError("it is read-only")
        temporary.move_to(usual)
    except OSError as error:
        notice = (
            f"The cache in {configured_folder()} cannot be written ({error.strerror or error}), so "
            "a temporary index is used. Set MZIDTUI_CACHE to another folder."
        )
        metadata = dataclasses.replace(
            contents.metadata, warnings=(*contents.metadata.warnings, notice)
        )
        return temporary, dataclasses.replace(contents, metadata=metadata), False
    evict(cache_folders(), cache_limit(), keep=usual.folder)
    return usual, contents, False


def _new_entry(folder: Path) -> Entry:
    (folder / "entry").mkdir(mode=0o700)
    return Entry(folder / "entry")


def _resources(options: OpenOptions) -> Resources:
    return Resources.choose(options.jobs, options.memory)


def _digest(*parts: Any) -> str:
    return hashlib.blake2b(repr((code_version(), parts)).encode(), digest_size=16).hexdigest()
