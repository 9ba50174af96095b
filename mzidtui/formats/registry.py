"""Finding a file's format from its content."""

import re
from pathlib import Path

from mzidtui.formats.other_formats import OTHER_FORMATS
from mzidtui.formats.reading import Format
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_head

_MZIDENTML_ROOT = re.compile(rb"<([\w.-]+:)?[Mm]zIdentML[\s>/]")


def is_mzidentml(head: bytes) -> bool:
    # Dropping NULs lets UTF-16 and UTF-32 match too.
    return bool(_MZIDENTML_ROOT.search(head.replace(b"\0", b"")))


MZIDENTML = Format("mzIdentML", is_mzidentml, "mzidtui.formats.mzidentml.reader:read")
FORMATS = (MZIDENTML, *OTHER_FORMATS)


def format_of(path: Path) -> Format:
    head = read_head(path)
    if not head.strip():
        raise InputError(f"{path} is empty.")
    for candidate in FORMATS:
        try:
            if candidate.recognise(head):
                return candidate
        except InputError as refusal:
            raise InputError(f"{path}: {refusal}") from None
    names = ", ".join(dict.fromkeys(candidate.name for candidate in FORMATS))
    raise InputError(f"{path} is not a result file that mzidtui knows.\nIt reads: {names}.")
