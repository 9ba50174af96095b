"""The binary arrays of the XML formats. Damage raises ValueError."""

import binascii
import struct
import zlib
from collections.abc import Callable

import numpy as np

from mzidtui.spectra.spectrum import Floats

_MAX_ARRAY_BYTES = 2**29
_CUT_SHORT = "a compressed array is cut short or far too large"


def unpack(encoded: str | None, decompress: Callable[[bytes], bytes] | None = None) -> bytes:
    """The bytes of a base64 array."""
    try:
        data = binascii.a2b_base64("".join((encoded or "").split()), strict_mode=True)
        return decompress(data) if decompress and data else data
    except (ValueError, OSError, zlib.error) as error:
        raise ValueError(f"an array cannot be decoded ({error})") from None


def from_zlib(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(data, _MAX_ARRAY_BYTES)
    if not inflater.eof:
        raise ValueError(_CUT_SHORT)
    return data


def from_zstd(data: bytes) -> bytes:
    import pyarrow as pa

    blocks = []
    with pa.CompressedInputStream(pa.BufferReader(data), "zstd") as stream:
        while block := stream.read(2**20):
            blocks.append(block)
            if len(blocks) > _MAX_ARRAY_BYTES // 2**20:
                raise ValueError(_CUT_SHORT)
    return b"".join(blocks)


def unshuffled(data: bytes, size: int) -> bytes:
    """Values of `size` bytes, from all their first bytes, then all their second ones, and so on."""
    if len(data) % size:
        raise ValueError("a shuffled array is cut short")
    return np.frombuffer(data, np.uint8).reshape(size, -1).T.tobytes()


def from_dictionary(data: bytes, size: int) -> bytes:
    """Two numbers say where the indexes start and how many distinct values precede them."""
    start, count = struct.unpack_from("<QQ", data) if len(data) >= 16 else (0, 0)
    if start != 16 + count * size or start > len(data):
        raise ValueError("an array's dictionary is damaged")
    width = next(width for width in (1, 2, 4, 8) if count < 256**width)
    values = np.frombuffer(unshuffled(data[16:start], size), f"<u{size}")
    indexes = np.frombuffer(unshuffled(data[start:], width), f"<u{width}")
    if (indexes >= count).any():
        raise ValueError("an array's dictionary is damaged")
    return values[indexes].tobytes()


def as_floats(data: bytes, dtype: str, length: int | None) -> Floats:
    size = np.dtype(dtype).itemsize
    count, spare = divmod(len(data), size)
    # Old writers pad with a null byte.
    if any(data[len(data) - spare :]) or (length is not None and count < length):
        raise ValueError(f"an array is cut short after {count} values")
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, dtype, count).astype(np.float64)
