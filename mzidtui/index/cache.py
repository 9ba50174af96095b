"""Indexes in the cache: a folder each, which appears whole or not at all.

Home folders are often on NFS, where locks cannot be trusted. So two processes may both build an
index, and the first to rename wins; and an index in use is marked by a lease that expires.
"""

import functools
import hashlib
import importlib.util
import json
import os
import secrets
import shutil
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, cast

from mzidtui.index.contents import Contents
from mzidtui.support.cache import OWN_FOLDER_TAG
from mzidtui.support.errors import OutputError
from mzidtui.support.files import staged_path

T = TypeVar("T")

_PACKAGE = Path(__file__).parents[1]
_LEASE_SECONDS = 600
_RECEIPT = "receipt.json"
_CONTENTS = "contents.json"


@dataclass(frozen=True)
class CacheEntry:
    folder: Path

    @property
    def index(self) -> Path:
        return self.folder / "index.duckdb"

    def contents(self) -> Contents | None:
        """None if the entry is missing or visibly damaged."""
        try:
            sizes = json.loads((self.folder / _RECEIPT).read_text())["sizes"]
            if any((self.folder / name).stat().st_size != size for name, size in sizes.items()):
                return None
            return Contents.from_json((self.folder / _CONTENTS).read_text())
        except (OSError, ValueError, KeyError, TypeError):
            return None

    @property
    def was_touched(self) -> bool:
        """Whether something may have written to the index since it was sealed."""
        return last_used(self.index) > last_used(self.folder / _RECEIPT)

    def source_name(self) -> str:
        with suppress(OSError, ValueError, KeyError):
            return str(json.loads((self.folder / _RECEIPT).read_text())["source"])
        return "(unfinished)"

    def seal(self, contents: Contents, source_name: str) -> None:
        (self.folder / _CONTENTS).write_text(contents.to_json())
        sizes = {file.name: file.stat().st_size for file in self.folder.iterdir()}
        (self.folder / _RECEIPT).write_text(json.dumps({"source": source_name, "sizes": sizes}))

    def kept(self, key: str, compute: Callable[[], T]) -> T:
        """A JSON value that follows from the index and `key`, worked out once for all openings."""
        if not os.path.exists(self.folder / _RECEIPT):  # damaged, or no entry of the cache
            return compute()
        name = hashlib.blake2b(key.encode(errors="replace"), digest_size=16).hexdigest()
        path = self.folder / f"kept-{name}.json"
        with suppress(OSError, ValueError):
            return cast(T, json.loads(path.read_bytes()))
        value = compute()
        with suppress(OutputError, TypeError), staged_path(path) as temporary:
            temporary.write_text(json.dumps(value))
        return value

    def move_to(self, target: "CacheEntry", *, flush: bool = True) -> None:
        """Copy beside the target if it is on another disk, flush, and rename."""
        staged = target.folder.with_name(f".{secrets.token_hex(8)}.part")
        try:
            shutil.move(self.folder, staged)
            for path in staged.iterdir() if flush else ():
                with open(path, "rb+") as file:
                    os.fsync(file.fileno())
            if target.folder.exists() and not target.contents():
                target.remove()
            try:
                staged.rename(target.folder)
            except OSError:
                if not target.contents():
                    raise
        finally:
            shutil.rmtree(staged, ignore_errors=True)

    def mark_damaged(self) -> None:
        with suppress(OSError):
            (self.folder / _RECEIPT).unlink()

    def remove(self) -> None:
        self.mark_damaged()
        shutil.rmtree(self.folder, ignore_errors=True)

    def lease(self, holder: object) -> Callable[[], object]:
        """Keep this entry from eviction until `holder` is gone or the result is called."""
        ended = threading.Event()
        marker = self.folder / f"lease-{secrets.token_hex(8)}"

        def renew() -> None:
            while not ended.wait(_LEASE_SECONDS / 4):
                with suppress(OSError):
                    marker.touch()

        def end() -> None:
            ended.set()
            with suppress(OSError):
                marker.unlink()

        with suppress(OSError):
            marker.touch()
        threading.Thread(target=renew, daemon=True).start()
        return weakref.finalize(holder, end)

    @property
    def in_use(self) -> bool:
        recent = time.time() - _LEASE_SECONDS
        if self.folder.name.endswith(".part"):
            return last_used(self.folder) > recent
        return any(last_used(marker) > recent for marker in self.folder.glob("lease-*"))


def last_used(path: Path) -> float:
    """Leases change their folder's time as they come and go."""
    with suppress(OSError):
        return path.stat().st_mtime
    return 0.0


def disk_size(path: Path | os.DirEntry[str]) -> int:
    try:
        if not path.is_dir() or path.is_symlink():
            return path.stat().st_size
        with os.scandir(path) as entries:
            return sum(map(disk_size, entries))
    except OSError:  # another process has just removed it
        return 0


def evict(folders: list[Path], limit: int, keep: Path | None = None) -> int:
    """Remove the least recently used entries that are not in use, down to `limit` bytes.

    Returns the number of bytes freed.
    """
    paths = (path for folder in folders for path in folder.glob("*"))
    sizes = {path: disk_size(path) for path in paths if path.name != OWN_FOLDER_TAG}
    excess, freed = sum(sizes.values()) - limit, 0
    for path in sorted(sizes, key=last_used):
        if freed >= excess and limit:
            break
        if path == keep or CacheEntry(path).in_use:
            continue
        if path.is_dir():
            CacheEntry(path).remove()
        else:
            path.unlink(missing_ok=True)
        freed += sizes[path]
    return freed


@functools.cache
def code_version() -> str:
    """Changes with any file of the package and with its libraries, so no index outlives a fix."""

    files = []
    for folder, folders, names in os.walk(_PACKAGE, followlinks=True):
        folders[:] = [name for name in folders if name != "__pycache__"]
        files += [os.path.join(folder, name) for name in names]
    for library in ("duckdb", "psims"):
        if (spec := importlib.util.find_spec(library)) and spec.origin:
            files.append(spec.origin)
    stamps = [
        (os.path.basename(file), (status := os.stat(file)).st_size, status.st_mtime_ns)
        for file in sorted(files)
    ]
    return hashlib.blake2b(repr(stamps).encode(), digest_size=8).hexdigest()
