"""Finding a file's index in the cache, or building it."""

import dataclasses
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mzidtui.api.open_options import OpenOptions
from mzidtui.formats.engine_settings.finding import path_from, settings_near
from mzidtui.formats.reading import ReaderOptions, Reading
from mzidtui.formats.registry import format_of
from mzidtui.index.cache import CacheEntry, code_version, evict
from mzidtui.index.contents import Contents, Source, sidecar_path
from mzidtui.support.cache import (
    OWN_FOLDER_TAG,
    cache_folder,
    configured_folder,
    fingerprint,
    scratch_folder,
)
from mzidtui.support.errors import InputError, MzidtuiError, OutputError, UsageError
from mzidtui.support.files import estimated_size
from mzidtui.support.imports import load
from mzidtui.support.options import changed_values, named_paths
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources, parse_size
from mzidtui.support.supervisor import is_supervised, run_supervised

# Starting a process would take longer than reading a file smaller than this.
_SMALL_BYTES = 16 * 2**20
_MODEST_BYTES = 300 * 2**20
_MANY_FILES = 8
_DEFAULT_CACHE_LIMIT = "20GB"


@dataclass(frozen=True)
class Indexed:
    source: Source
    contents: Contents


@dataclass(frozen=True)
class _Plan:
    """What can be known of a file's index without building it."""

    identity: str
    reader: str
    told: ReaderOptions
    entry_name: str
    estimated_size: int

    @classmethod
    def of(cls, path: Path, options: OpenOptions) -> "_Plan":
        identity, found = fingerprint(path), format_of(path)
        names = (field.name for field in dataclasses.fields(ReaderOptions))
        told = ReaderOptions(**{name: getattr(options, name) for name in names})
        others = [*found.companions(path), *(other for _, other in named_paths(told))]
        settings = told.settings or settings_near(path)
        prints = [fingerprint(other) for other in (*others, *settings)]
        places = [path_from(path, other) for other in settings]
        name = _digest(identity, changed_values(told), prints, places)
        return cls(identity, found.reader, told, name, estimated_size(path))


def index_ahead(paths: Sequence[Path], options: OpenOptions, progress: Progress) -> None:
    """Index many modest files with a core each, which beats sharing the cores on each in turn.

    Failures are left for `index_file` to report.
    """
    jobs = _resources(options).jobs
    if options.no_cache or is_supervised() or jobs == 1 or len(paths) < _MANY_FILES:
        return
    waiting = []
    for path in paths:
        with suppress(MzidtuiError):
            plan = _Plan.of(path, options)
            if plan.estimated_size < _MODEST_BYTES and not _usual(plan.entry_name).folder.exists():
                waiting.append((path, dataclasses.replace(options, jobs=1)))
    if len(waiting) >= _MANY_FILES:
        run_supervised(f"{__name__}:_index_on_workers", waiting, jobs, progress=progress)


def _index_on_workers(tasks: list[tuple[Path, OpenOptions]], jobs: int, progress: Progress) -> None:
    from mzidtui.support.workers import ordered_map

    load("mzidtui.index.storing:store")  # once, for the workers to inherit
    progress.start("Indexing", len(tasks), "files")
    for _ in ordered_map(_index_quietly, tasks, jobs):
        progress.advance()


def _index_quietly(task: tuple[Path, OpenOptions]) -> None:
    with suppress(MzidtuiError):
        index_file(*task, Progress())


def index_file(path: Path, options: OpenOptions, progress: Progress) -> Indexed:
    plan = _Plan.of(path, options)

    def build(folder: Path) -> None:
        arguments = (path, plan.reader, plan.told, _resources(options), folder)
        if plan.estimated_size < _SMALL_BYTES or is_supervised():
            build_index(*arguments, progress)
        else:
            threading.Thread(target=_compile_vocabularies).start()
            run_supervised(f"{__name__}:build_index", *arguments, progress=progress)
        if fingerprint(path) != plan.identity:
            raise InputError(f"{path} changed while it was being read. Wait until it is complete.")

    entry, contents = _cached(plan.entry_name, options, build)
    source = Source(
        path,
        plan.identity,
        entry.index,
        contents.metadata,
        contents.record_runs,
        contents.scores,
        partial(_reindex, path, options) if sidecar_path(entry.index).exists() else None,
    )
    return Indexed(source, contents)


def _reindex(path: Path, options: OpenOptions) -> Path:
    return index_file(path, options, Progress()).source.index


def _compile_vocabularies() -> None:
    """If the cache lacks them, they are there by the time that the child has its imports."""
    with suppress(MzidtuiError):
        load("mzidtui.chemistry.unimod_tables:unimod_tables")()
        load("mzidtui.chemistry.vocabulary:version")("MS")


def index_together(
    parts: Sequence[Indexed], options: OpenOptions, progress: Progress
) -> tuple[Path, Contents]:
    """The index that merges several, and its contents."""

    def build(folder: Path) -> None:
        from mzidtui.index.merging import write_merged_index
        from mzidtui.index.quantity_sources import without_psms

        named = []
        for part, repeats in zip(parts, _repeat_others(parts), strict=True):
            own = without_psms(part.contents) if repeats else part.contents
            named.append((part.source.path.name, part.source.index, own))
        entry = _new_entry(folder)
        contents = write_merged_index(named, entry.index, folder, _resources(options), progress)
        entry.seal(contents, f"{parts[0].source.path} and {len(parts) - 1} more")

    name = _digest([part.source.index.parent.name for part in parts])
    entry, contents = _cached(name, options, build)
    return entry.index, contents


def _repeat_others(parts: Sequence[Indexed]) -> list[bool]:
    """Whether each is a table of quantities whose PSMs are in another, in or below its folder."""
    if not any(part.contents.metadata.channels for part in parts):
        return [False] * len(parts)
    files = [(format_of(one.source.path), one.source.path.absolute()) for one in parts]
    return [
        any(other.name in own.repeats and path.parent in place.parents for other, place in files)
        for own, path in files
    ]


def build_index(
    path: Path,
    reader: str,
    options: ReaderOptions,
    resources: Resources,
    folder: Path,
    progress: Progress,
) -> None:
    from mzidtui.formats.importing.metadata_file import read_metadata_file
    from mzidtui.index.writer import write_index

    entry = _new_entry(folder)
    reading = Reading(path, options, resources, progress, folder, sidecar_path(entry.index))
    try:
        items = load(reader)(reading)
        if options.settings or settings_near(path):
            from mzidtui.formats.engine_settings.applying import with_engine_settings

            items = with_engine_settings(items, path, options.settings)
        contents = write_index(
            path,
            items,
            entry.index,
            folder,
            resources,
            progress,
            decoys=options.decoy_accessions
            or read_metadata_file(options.metadata_file).decoy_regex,
            completes_peptides=options.add_fixed_mods,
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
) -> tuple[CacheEntry, Contents]:
    temporary = CacheEntry(scratch_folder() / name)
    usual = _usual(name)
    for entry in (temporary,) if options.no_cache else (usual, temporary):
        if contents := entry.contents():
            return entry, contents
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        build(Path(folder))
        # Another thread may use an entry as soon as it has its name, so it is moved only once.
        built = CacheEntry(Path(folder) / "entry")
        contents = built.contents()
        assert contents
        if not options.no_cache:
            try:
                _move_into_cache(built, usual)
            except OSError as error:
                contents = _with_cache_notice(contents, error)
            else:
                evict(cache_folders(), cache_limit(), keep=usual.folder)
                return usual, contents
        built.move_to(temporary, flush=False)
    return temporary, contents


def _move_into_cache(built: CacheEntry, usual: CacheEntry) -> None:
    if cache_folder("indexes") != usual.folder.parent:
        raise PermissionError("it is read-only")
    built.move_to(usual)


def _with_cache_notice(contents: Contents, error: OSError) -> Contents:
    notice = (
        f"The cache in {configured_folder()} cannot be written ({error.strerror or error}), so "
        "a temporary index is used. Set MZIDTUI_CACHE to another folder."
    )
    warnings = (*contents.metadata.warnings, notice)
    return dataclasses.replace(
        contents, metadata=dataclasses.replace(contents.metadata, warnings=warnings)
    )


def _usual(name: str) -> CacheEntry:
    return CacheEntry(configured_folder() / "indexes" / name)


def _new_entry(folder: Path) -> CacheEntry:
    (folder / "entry").mkdir(mode=0o700)
    return CacheEntry(folder / "entry")


def _resources(options: OpenOptions) -> Resources:
    return Resources.choose(options.jobs, options.memory)


def _digest(*parts: Any) -> str:
    return hashlib.blake2b(repr((code_version(), parts)).encode(), digest_size=16).hexdigest()
