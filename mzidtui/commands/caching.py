"""The commands that fill, list and clear the cache."""

from dataclasses import dataclass
from pathlib import Path

from mzidtui.api.command import Report
from mzidtui.api.indexing import cache_folders, cache_limit, index_ahead, index_file
from mzidtui.api.open_options import OpenOptions
from mzidtui.index.cache import CacheEntry, disk_size, evict, last_used
from mzidtui.support.cache import configured_folder
from mzidtui.support.errors import InputError
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, size_text


@dataclass(frozen=True)
class IndexOptions(OpenOptions):
    files: tuple[Path, ...] = argument(help="Result files.")


def index_files(options: IndexOptions, progress: Progress) -> Report:
    """Build each file's index now, so that opening it is instant. Continues after a bad file."""
    lines, failures = [], []
    data: list[dict[str, object]] = []
    index_ahead(options.files, options, progress)
    for path in options.files:
        try:
            indexed = index_file(path, options, progress)
        except InputError as error:
            if len(options.files) == 1:
                raise
            failures.append(str(error))
            data.append({"file": str(path), "error": str(error)})
            continue
        psms = indexed.contents.row_counts["psms"]
        lines.append(f"{path}: {counted(psms, 'PSM')} indexed")
        data.append({"file": str(path), "psms": psms})
    return Report("\n".join(lines), data, tuple(failures), status=1 if failures else 0)


@dataclass(frozen=True)
class CacheOptions:
    clear: bool = option(False, "Remove everything that is not in use.")


def cache(options: CacheOptions, progress: Progress) -> Report:
    """Show where the cache is and what it holds. All of it can be rebuilt."""
    notes = (f"Freed {size_text(evict(cache_folders(), 0))}.",) if options.clear else ()
    folders = sorted((configured_folder() / "indexes").glob("[!.]*"), key=last_used, reverse=True)
    indexes = [(CacheEntry(folder).source_name(), disk_size(folder)) for folder in folders]
    size, limit = sum(map(disk_size, cache_folders())), cache_limit()
    lines = [
        str(configured_folder()),
        f"{counted(len(indexes), 'index', 'indexes')}, {size_text(size)} of {size_text(limit)}",
        *(f"{size_text(own):>10}  {name}" for name, own in indexes),
    ]
    data = {
        "folder": str(configured_folder()),
        "bytes": size,
        "limit": limit,
        "indexes": [{"source": name, "bytes": own} for name, own in indexes],
    }
    return Report("\n".join(lines), data, notes)
