"""Reading inputs through gzip, and writing outputs all at once or not at all."""

import io
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from mzidtui.support.errors import InputError, OutputError, TruncatedGzipError
from mzidtui.support.output_guard import current_guard, note_input
from mzidtui.support.part_files import part_file

GZIP_MAGIC = b"\x1f\x8b"
# Real results shrink 5 to 40 times; deflate's own ceiling is about 1,030.
MAX_GZIP_EXPANSION = 500
_USUAL_GZIP_EXPANSION = 16
_EXPANSION_CHECKED_FROM = 256 * 2**20


class InputStream(io.RawIOBase):
    """A file's bytes in order, unpacked if gzipped. Damage raises InputError naming the file."""

    def __init__(self, path: Path, *, only_peeking: bool = False) -> None:
        self.path = path
        try:
            self._file = open(path, "rb")  # noqa: SIM115
        except OSError as error:
            raise unreadable(path, error) from None
        if not only_peeking:
            note_input(path)
        self.stored_size = os.fstat(self._file.fileno()).st_size
        self.gzipped = self._file.peek(2)[:2] == GZIP_MAGIC
        self._stream: BinaryIO = self._file
        self._delivered = 0
        if self.gzipped:
            self._stream = _gzip_file(self._file, "rb")

    @property
    def stored_position(self) -> int:
        """How much of `stored_size` has been read, for progress."""
        return self._file.tell()

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(2**22), b""))
        try:
            data = self._stream.read(size)
        except EOFError:
            raise TruncatedGzipError(
                f"{self.path} is truncated: its gzip stream stops early. Copy it again."
            ) from None
        except Exception as error:
            # isal's errors share no base class with gzip's.
            if not self.gzipped and isinstance(error, OSError):
                raise unreadable(self.path, error) from None
            raise InputError(
                f"{self.path} is a damaged gzip file ({error}). Copy it again."
            ) from None
        self._delivered += len(data)
        if self._delivered > max(_EXPANSION_CHECKED_FROM, MAX_GZIP_EXPANSION * self._file.tell()):
            raise InputError(
                f"{self.path} unpacks to over {MAX_GZIP_EXPANSION} times its size, which is the "
                "limit. If you trust the file, decompress it with gunzip first."
            )
        return data

    def readinto(self, buffer: bytearray | memoryview) -> int:  # type: ignore[override]
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
        super().close()


def _gzip_file(file: BinaryIO, mode: str) -> BinaryIO:
    from isal.igzip import IGzipFile

    return cast(BinaryIO, IGzipFile("", mode, fileobj=file, mtime=0))  # type: ignore[no-untyped-call]


def unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} does not exist. Check the name and the folder.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{path} is a folder. Name a file in it.")
    return InputError(f"{path} cannot be read: {error.strerror or error}.")


def read_head(path: Path, size: int = 2**16) -> bytes:
    """The first bytes of a file's content, for recognising its format."""
    with InputStream(path, only_peeking=True) as stream:
        return stream.read(size)


def read_bounded(path: Path, limit: int, kind: str) -> bytes:
    """All of a small file's content. `kind`, as in "a recipe", is for the error message."""
    with InputStream(path) as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(
            f"{path} is over {limit / 2**20:g} MiB, the limit for {kind}. "
            "Check that it is the right file."
        )
    return data


def estimated_size(path: Path) -> int:
    """The size of a file's content, guessed if it is gzipped."""
    with InputStream(path) as stream:
        return stream.stored_size * (_USUAL_GZIP_EXPANSION if stream.gzipped else 1)


def content_suffix(path: Path) -> str:
    """The lower-case extension that names the format: `.mzid` for `a.MZID.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


@contextmanager
def open_output(path: Path, *, packs: bool = True) -> Iterator[BinaryIO]:
    """The one way to write a user's file: whole or not at all, and as the output guard allows.

    It is gzipped if its name ends in `.gz`, unless `packs` is off for bytes that already are.
    """
    guard = current_guard()
    guard.check(path)
    guard.clear_abandoned(path.parent)
    try:
        with part_file(path) as (part, file):
            if packs and path.suffix.lower() == ".gz":
                with _gzip_file(file, "wb") as packed:
                    yield packed
            else:
                yield file
            guard.place(part, file, path)
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def staged_path(path: Path) -> Iterator[Path]:
    """A temporary name that then replaces `path`. Only for our own cache and state files."""
    temporary = path.with_name(f".{path.name[:120]}.{secrets.token_hex(6)}.part")
    try:
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def unwritable(path: Path, error: OSError) -> OutputError:
    return OutputError(f"{path} could not be written: {error.strerror or error}.")


def make_folder(folder: Path, mode: int = 0o777) -> None:
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder} could not be created: {error.strerror or error}.") from None
