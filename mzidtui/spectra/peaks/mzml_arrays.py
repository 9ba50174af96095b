"""Decoding an mzML array as its terms say."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from mzidtui.chemistry import vocabulary
from mzidtui.spectra.peaks import arrays, numpress
from mzidtui.spectra.peaks.spectrum import Floats

T = TypeVar("T")

MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY = "MS:1000514", "MS:1000515", "MS:1000595"

_COMPRESSION, _NO_COMPRESSION = "MS:1000572", "MS:1000576"
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
# A term may stand in two of these tables, and an array may have a term from each.
_DECOMPRESSORS = {
    **dict.fromkeys(
        ("MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748", "MS:1003088"), arrays.from_zlib
    ),
    **{f"MS:{number}": arrays.from_zstd for number in range(1003780, 1003786)},
}
_SHUFFLED, _DICTIONARY = "MS:1003781", "MS:1003782"
# A dictionary takes 8 bytes for a value and 4 for its index. Both it and numpress have a header.
_MOST_BYTES_PER_VALUE, _HEADER_BYTES = 12, 16
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746", "MS:1003783"), numpress.decode_linear),
    **dict.fromkeys(("MS:1002313", "MS:1002747", "MS:1003784"), numpress.decode_pic),
    **dict.fromkeys(("MS:1002314", "MS:1002748", "MS:1003785"), numpress.decode_slof),
}
_KNOWN = {
    *(MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY, _NO_COMPRESSION),
    *(*_NUMBER_TYPES, *_DECOMPRESSORS, *_NUMPRESS),
}


def decode(encoded: str | None, terms: Mapping[str, str], length: int | None) -> Floats:
    """`terms` has the name of each by its accession."""
    for accession, name in terms.items():
        if accession not in _KNOWN and (
            "compression" in name or vocabulary.is_a(accession, _COMPRESSION)
        ):
            raise ValueError(f"it uses {name or accession}, which cannot be read; use zlib")
    most = arrays.most_values(length)
    most_bytes = _HEADER_BYTES + most * _MOST_BYTES_PER_VALUE
    if not (data := arrays.unpack(encoded, most_bytes, _chosen(_DECOMPRESSORS, terms))):
        return arrays.as_floats(data, "f8", length)
    if from_numpress := _chosen(_NUMPRESS, terms):
        return arrays.as_floats(from_numpress(data, most).tobytes(), "f8", length)
    if not (dtype := _chosen(_NUMBER_TYPES, terms)):
        raise ValueError("an array does not say what kind of numbers it holds")
    size = np.dtype(dtype).itemsize
    if _DICTIONARY in terms:
        data = arrays.from_dictionary(data, size, length)
    elif _SHUFFLED in terms:
        data = arrays.unshuffled(data, size)
    arrays.check_length(len(data) // size, most)
    return arrays.as_floats(data, dtype, length)


def _chosen(table: Mapping[str, T], terms: Mapping[str, str]) -> T | None:
    return next((table[accession] for accession in terms if accession in table), None)
