"""The cache folder. Whatever it holds can be rebuilt, so it is always safe to delete."""

import atexit
import fcntl
import functools
import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import unreadable

# Marks a folder whose content we may evict.
OWN_FOLDER_TAG = ".mzidtui-cache"
_SECONDS_TO_LOCK = 60
_SAMPLE_BYTES = 2**14
# Each copy of a pipe is a new file, but the same content should find its index and unsaved steps.
CONTENT_DIGESTS: dict[Path, str] = {}


def configured_folder() -> Path:
    if chosen := os.environ.get("MZIDTUI_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mzidtui"


@functools.cache
def scratch_folder() -> Path:
    """A private folder on local scratch that is removed when this process ends."""
    if "?" in (parent := tempfile.gettempdir()):
        # DuckDB takes it for the start of a query, and writes its log in the wrong place.
        raise UsageError(
            f"Temporary files cannot be kept in {parent}, since its name has a question mark. "
            "Set TMPDIR to another folder."
        )
    prefix = f"mzidtui-{os.uname().nodename}-"
    folder = Path(tempfile.mkdtemp(prefix=prefix))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    # The lock lasts as long as this process, so a folder without one was left by a killed run.
    with suppress(OSError):
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX)
        for other in folder.parent.glob(prefix + "?" * (len(folder.name) - len(prefix))):
            _remove_if_abandoned(other)
    return folder


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        status = folder.lstat()
        if status.st_uid == os.getuid() and time.time() - status.st_mtime > _SECONDS_TO_LOCK:
            descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(folder)
            finally:
                os.close(descriptor)


def cache_folder(kind: str) -> Path:
    """The folder for one kind of entry; a temporary one if the cache cannot be written."""
    folder = configured_folder() / kind
    try:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        if os.access(folder, os.W_OK):
            if not (folder / OWN_FOLDER_TAG).exists() and not any(folder.iterdir()):
                (folder / OWN_FOLDER_TAG).touch()
            return folder
    except OSError:
        pass
    folder = scratch_folder() / kind
    folder.mkdir(exist_ok=True)
    return folder


def fingerprint(path: Path, *versions: object) -> str:
    """A name for what is derived from `path`, which changes when the file or a version does."""
    digest = hashlib.blake2b(digest_size=16)
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or device, and only results can come through a pipe. "
                "Save its content to a file first."
            )
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            for position in (0, status.st_size // 2, max(status.st_size - _SAMPLE_BYTES, 0)):
                file.seek(position)
                digest.update(file.read(_SAMPLE_BYTES))
    except OSError as error:
        raise unreadable(path, error) from None
    state = (status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns)
    identity = CONTENT_DIGESTS.get(path, state)
    digest.update(repr((path.name, identity, versions)).encode())
    return digest.hexdigest()
