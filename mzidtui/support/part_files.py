"""The hidden file to which an output is written, and which is renamed when it is complete."""

import errno
import fcntl
import os
import re
import secrets
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PART_NAME = re.compile(r"\..+\.([0-9a-f]{4})[0-9a-f]{4}\.part", re.DOTALL)
# File systems allow 255.
_LONGEST_NAME_BYTES = 200
# Another machine's lock may not be visible here, so its part files are judged by age.
_SECONDS_UNTIL_ABANDONED = 24 * 3600
_ACCESS_LIST = "system.posix_acl_access"
_NO_HARD_LINKS = (errno.EPERM, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)


def _machine_tag() -> str:
    return f"{zlib.crc32(os.fsencode(os.uname().nodename)) & 0xFFFF:04x}"


def first_mode(path: Path) -> int:
    """What will replace a file stays private until it gets that file's permissions."""
    return 0o600 if os.path.exists(path) else 0o666


@contextmanager
def part_file(path: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file beside `path`, locked to show that its writer is still running."""
    name = os.fsencode(path.name)[:_LONGEST_NAME_BYTES].decode(errors="ignore") or "_"
    while True:
        part = path.with_name(f".{name}.{_machine_tag()}{secrets.token_hex(2)}.part")
        try:
            descriptor = os.open(part, os.O_RDWR | os.O_CREAT | os.O_EXCL, first_mode(path))
        except FileExistsError:
            continue
        try:
            with open(descriptor, "wb") as file:
                with suppress(OSError):  # Some cluster file systems have no locks.
                    fcntl.flock(file, fcntl.LOCK_EX)
                # Another run may have taken it for abandoned before it was locked.
                if part.exists():
                    yield part, file
                    return
        finally:
            with suppress(OSError):
                part.unlink()


def abandoned_parts(folder: Path) -> Iterator[Path]:
    """This user's part files whose writers were killed. Each is locked while it is yielded."""
    try:
        names = [found for name in os.listdir(folder) if (found := _PART_NAME.fullmatch(name))]
    except OSError:
        return
    for found in names:
        part = folder / found[0]
        with suppress(OSError):
            status = part.lstat()
            if not stat.S_ISREG(status.st_mode) or status.st_uid != os.getuid():
                continue
            is_old = time.time() - status.st_mtime > _SECONDS_UNTIL_ABANDONED
            with open(os.open(part, os.O_RDWR | os.O_NOFOLLOW), "rb") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    is_dead = found[1] == _machine_tag()
                except BlockingIOError:
                    continue
                except OSError:
                    is_dead = False
                if is_dead or is_old:
                    yield part


def take_new_name(part: Path, path: Path) -> None:
    """Rename, or raise FileExistsError. Of two writers, only one succeeds."""
    try:
        os.link(part, path)
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        os.replace(part, path)
    else:
        part.unlink()


def copy_permissions(path: Path, descriptor: int) -> None:
    """Let no one read the open file who cannot read `path`."""
    try:
        old = path.stat()
    except FileNotFoundError:
        return
    mode = old.st_mode & 0o777
    for owner in (old.st_uid, -1):
        with suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
            break
    is_same_group = os.fstat(descriptor).st_gid == old.st_gid
    if not is_same_group:
        mode = mode & 0o707 | mode & (mode << 3) & 0o070
    if hasattr(os, "setxattr"):
        with suppress(OSError):
            os.removexattr(descriptor, _ACCESS_LIST)
        with suppress(OSError):
            os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(path, _ACCESS_LIST))
    with suppress(OSError):  # FAT and some network shares have no modes.
        os.fchmod(descriptor, mode)
