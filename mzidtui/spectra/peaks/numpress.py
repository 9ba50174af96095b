"""MS-Numpress decoding (Teleman et al. 2014).

The pynumpress package is not used, because a damaged array makes it abort the whole process.
"""

import math
import struct
from array import array

import numpy as np

from mzidtui.spectra.peaks.arrays import MOST_PEAKS, check_length
from mzidtui.spectra.peaks.spectrum import Floats


def _integers(data: bytes, most: int) -> "array[int]":
    """32-bit values, each a digit that counts its leading 0 or F digits, then the rest reversed."""
    # No value takes more than 9 digits.
    check_length(len(data) * 2 // 9, most)
    digits = data.hex()
    values = array("I")
    at = 0
    # An odd number of digits is padded with one 0.
    while at < len(digits) and not (at == len(digits) - 1 and digits[at] == "0"):
        head = int(digits[at], 16)
        filler, omitted = ("0", head) if head <= 8 else ("f", head - 8)
        end = at + 9 - omitted
        if end > len(digits):
            raise ValueError("a numpress array is cut short")
        values.append(int(filler * omitted + digits[at + 1 : end][::-1], 16))
        at = end
        if len(values) > most:
            check_length(len(values), most)
    return values


def _scale(data: bytes) -> float:
    scale = struct.unpack(">d", data[:8])[0] if len(data) >= 8 else math.nan
    if not 0 < scale < math.inf and len(data) != 8:
        raise ValueError("a numpress array has no valid scale")
    return scale


def decode_linear(data: bytes, most: int = MOST_PEAKS) -> Floats:
    scale = _scale(data)
    if len(data) < 16 and len(data) not in (8, 12):
        raise ValueError("a numpress array is cut short")
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(first) < 2:
        return first / scale
    # Each stored value is the change in the step between neighbours.
    changes = np.array(_integers(data[16:], most), np.uint32).view(np.int32)
    steps = np.cumsum(np.append(first[1] - first[0], changes), dtype=np.int64)
    return np.cumsum(np.append(first[0], steps), dtype=np.int64) / scale


def decode_pic(data: bytes, most: int = MOST_PEAKS) -> Floats:
    return np.array(_integers(data, most), np.float64)


def decode_slof(data: bytes, most: int = MOST_PEAKS) -> Floats:
    scale = _scale(data)
    check_length((len(data) - 8) // 2, most)
    if len(data) % 2:
        raise ValueError("a numpress array is cut short")
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(np.frombuffer(data[8:], "<u2") / scale) - 1)
