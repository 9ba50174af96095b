"""The binary arrays of the XML formats. Damage raises ValueError."""

import binascii
import struct
import zlib
from collections.abc import Callable

import numpy as np

from mzidtui.spectra.peaks.spectrum import Floats

MOST_PEAKS = 10_000_000
_MOST_UNSTATED = 1_000_000
# Tools that add or drop peaks do not all update the stated length.
_ALWAYS_ALLOWED = 2**16
_TOO_LONG = "an array is far longer than the spectrum states"


def most_values(stated: int | None) -> int:
    """How many values an array of this stated length may turn out to have."""
    if stated is None:
        return _MOST_UNSTATED
    if stated > MOST_PEAKS:
        raise ValueError(f"it states {stated:,} peaks, and the limit is {MOST_PEAKS:,}")
    return min(max(2 * stated, _ALWAYS_ALLOWED), MOST_PEAKS)


def check_length(count: int, most: int) -> None:
    if count > most:
        raise ValueError(_TOO_LONG)


def unpack(
    encoded: str | None, most_bytes: int, decompress: Callable[[bytes, int], bytes] | None = None
) -> bytes:
    """The bytes of a base64 array. Little more than `most_bytes` is ever unpacked."""
    try:
        data = binascii.a2b_base64("".join((encoded or "").split()), strict_mode=True)
        if decompress and data:
            data = decompress(data, most_bytes + 1)
    except (ValueError, OSError, zlib.error) as error:
        raise ValueError(f"an array cannot be decoded ({error})") from None
    check_length(len(data), most_bytes)
    return data


def from_zlib(data: bytes, limit: int) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(data, limit)
    if not inflater.eof and len(data) < limit:
        raise ValueError("it is cut short")
    return data


def from_zstd(data: bytes, limit: int) -> bytes:
    import pyarrow as pa

    blocks, size = [], 0
    with pa.CompressedInputStream(pa.BufferReader(data), "zstd") as stream:
        while size < limit and (block := stream.read(2**20)):
            blocks.append(block)
            size += len(block)
    return b"".join(blocks)


def unshuffled(data: bytes, size: int) -> bytes:
    """Values of `size` bytes, from all their first bytes, then all their second ones, and so on."""
    if len(data) % size:
        raise ValueError("a shuffled array is cut short")
    return np.frombuffer(data, np.uint8).reshape(size, -1).T.tobytes()


def from_dictionary(data: bytes, size: int, length: int | None) -> bytes:
    """Two numbers say where the indexes start and how many distinct values precede them."""
    start, count = struct.unpack_from("<QQ", data) if len(data) >= 16 else (0, 0)
    if start != 16 + count * size or start > len(data):
        raise ValueError("an array's dictionary is damaged")
    width = next(width for width in (1, 2, 4, 8) if count < 256**width)
    # For exactly 256 or 65,536 values, some writers use the narrower index, which just suffices.
    if count == 256 ** (width // 2) > 1:
        is_narrow = len(data) - start == (length or 0) * width // 2 or _is_narrow(
            data[start:], width
        )
        width //= 1 + is_narrow
    check_length((len(data) - start) // width, most_values(length))
    values = np.frombuffer(unshuffled(data[16:start], size), f"<u{size}")
    indexes = np.frombuffer(unshuffled(data[start:], width), f"<u{width}")
    if (indexes >= count).any():
        raise ValueError("an array's dictionary is damaged")
    return bytes(values[indexes].tobytes())


def _is_narrow(indexes: bytes, width: int) -> bool:
    """The upper half of wide indexes, which is shuffled to the end, would be all zeros."""
    return bool(len(indexes) % width) or any(indexes[len(indexes) // 2 :])


def as_floats(data: bytes, dtype: str, length: int | None) -> Floats:
    size = np.dtype(dtype).itemsize
    count, spare = divmod(len(data), size)
    # Old writers pad with a null byte.
    if any(data[len(data) - spare :]) or (length is not None and count < length):
        raise ValueError(f"an array is cut short after {count} values")
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, dtype, count).astype(np.float64)
