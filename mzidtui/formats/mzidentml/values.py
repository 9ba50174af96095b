"""Attribute text as numbers and flags, with a count of what was neither."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.support.numbers import finite_number

_NUMBER = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)$"


def to_numbers(texts: pa.Array, *, is_measure: bool = False) -> pa.Array:
    """Null where the text is not a number. With `is_measure`, a comma is a decimal point."""
    try:
        # A failing cast is slow, as it builds an error message for every value.
        texts.slice(0, 8).cast(pa.float64())
        return texts.cast(pa.float64())
    except pa.ArrowInvalid:
        texts = pc.ascii_trim_whitespace(texts)
        texts = pc.replace_substring(texts, ",", ".") if is_measure else texts
        return pc.if_else(pc.match_substring_regex(texts, _NUMBER), texts, None).cast(pa.float64())


def measure(text: str | None) -> float | None:
    """One value, which programs on some systems write with a decimal comma."""
    return finite_number(text and text.replace(",", "."))


def numbers(texts: pa.Array, name: str, warning_counts: Counter[str]) -> pa.Array:
    values = to_numbers(texts, is_measure=True)
    _count_unread(
        texts, values, f"Non-numeric values of {name}, treated as missing", warning_counts
    )
    return values


def integers(texts: pa.Array, name: str, warning_counts: Counter[str]) -> pa.Array:
    values = to_numbers(texts)
    whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**31))
    values = pc.if_else(whole, values, None).cast(pa.int32())
    warning = f"Non-integer values of {name}, treated as missing"
    _count_unread(texts, values, warning, warning_counts)
    return values


def flags(texts: pa.Array, name: str, warning_counts: Counter[str]) -> pa.Array:
    """Null where the text is missing, or is neither true nor false."""
    encoded = texts.dictionary_encode()
    truth = {"true": True, "1": True, "false": False, "0": False}
    meanings = [truth.get(text.strip().lower()) for text in encoded.dictionary.to_pylist()]
    values = pa.array(meanings, pa.bool_()).take(encoded.indices)
    _count_unread(
        texts, values, f"Values of {name} that are neither true nor false", warning_counts
    )
    return values


def _count_unread(
    texts: pa.Array, values: pa.Array, warning: str, warning_counts: Counter[str]
) -> None:
    if values.null_count > texts.null_count:
        blank = pc.sum(pc.equal(texts, "")).as_py()
        warning_counts[warning] += values.null_count - texts.null_count - blank


def spread(values: pa.Array, owners: np.ndarray, length: int) -> pa.Array:
    """A column of `length` rows, null but for `values` at the ascending, distinct `owners`."""
    if len(owners) == length:
        return values
    places = np.full(length, -1)
    places[owners] = np.arange(len(owners))
    return values.take(pa.array(places, mask=places < 0))


def is_first(owners: np.ndarray) -> np.ndarray:
    """Whether each of these ascending numbers differs from the one before."""
    differs = np.ones(len(owners), bool)
    differs[1:] = owners[1:] != owners[:-1]
    return differs
