"""Recognising the accession of a PRIDE Archive project, where a file name is also allowed."""

import re
from collections.abc import Sequence
from pathlib import Path

_ACCESSION = re.compile(r"(R?PXD|PRD|PAD)[0-9]{6,}", re.IGNORECASE | re.ASCII)


def project_accession(text: str) -> str | None:
    text = text.strip()
    return text.upper() if _ACCESSION.fullmatch(text) else None


def project_named(paths: Sequence[Path]) -> str | None:
    """The project that a command line asks for. A file of that name wins, but not a folder, since
    downloads are kept in one.
    """
    if len(paths) != 1 or paths[0].is_file():
        return None
    return project_accession(str(paths[0]))
