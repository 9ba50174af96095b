"""The limits of every XML reader. A parsed tag or attribute takes about 250 bytes of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mzidtui.support.errors import InputError

MAX_RECORD_BYTES = 256 * 2**20
MAX_OUTSIDE_BYTES = 64 * 2**20
MAX_OUTSIDE_ITEMS = 1_000_000
# Real files spend 10 to 40 bytes on each tag and attribute.
_FREE_ITEMS, _LEAST_ITEM_BYTES = 500_000, 8


class LimitError(InputError):
    """Raised where the file's name is not at hand; `naming` adds it."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise InputError(f"{path} cannot be read: {error}.") from None


def count_items(text: bytes) -> int:
    """The tags and attributes, or a few more."""
    return text.count(b"<") + text.count(b"=")


def check_record(size: int, items: int = 0) -> None:
    if size > MAX_RECORD_BYTES:
        raise LimitError(f"one record is over the limit of {MAX_RECORD_BYTES >> 20} MB")
    if items > max(_FREE_ITEMS, size // _LEAST_ITEM_BYTES):
        raise LimitError(
            f"it is over the limit of {_FREE_ITEMS:,} tags and attributes in a row that average "
            f"under {_LEAST_ITEM_BYTES} bytes"
        )


def check_outside_records(size: int, items: int) -> None:
    if size > MAX_OUTSIDE_BYTES or items > MAX_OUTSIDE_ITEMS:
        raise LimitError(
            f"the XML outside its records is over the limit of {MAX_OUTSIDE_BYTES >> 20} MB or "
            f"{MAX_OUTSIDE_ITEMS:,} tags and attributes"
        )
