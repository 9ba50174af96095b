"""Counting start tags in XML text without a parser, so that a parser's rows can be checked.

Names match in any letter case and under any prefix, as they do for the readers.
"""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mzidtui.formats.mzidentml.chunks import PREFIX, masked

_LOWER_CASE = 0x20
_ENDS_NAME = np.isin(np.arange(256), list(b" \t\r\n/>"))


def count_start_tags(text: bytes, *names: str) -> int:
    """`text` must not split a tag or a comment."""
    pattern = rb"<%s(?i:%s)[\s/>]" % (PREFIX, "|".join(names).encode())
    return len(re.findall(pattern, masked(text)))


def count_start_tags_at(
    text: bytes, less_signs: np.ndarray, initials: np.ndarray, name: str, namespaces: bytes
) -> int:
    """The same at a fraction of the cost, for text without comments or prefixes of its own.

    `initials` are the bytes after `less_signs`.
    """
    data, count = np.frombuffer(text, np.uint8), 0
    for prefix in (b"", *(one + b":" for one in re.findall(rb"xmlns:([\w.-]+)=", namespaces))):
        letters = np.frombuffer(prefix + name.encode(), np.uint8) | _LOWER_CASE
        starts = less_signs[initials | _LOWER_CASE == letters[0]] + 1
        if len(starts := starts[starts + len(letters) < len(data)]):
            written = sliding_window_view(data, len(letters) + 1)[starts]
            names = written[_ENDS_NAME[written[:, -1]], :-1] | _LOWER_CASE
            count += int(np.count_nonzero(names.view(f"S{len(letters)}") == letters.tobytes()))
    return count
