"""Checking a folder's files against its lists of checksums."""

from collections.abc import MutableMapping, Sequence
from pathlib import Path, PureWindowsPath

from mzidtui.formats.file_lists import CHECKSUMS, FILE_TABLE, Listed, sha1_of
from mzidtui.routines.validation.tally import Tally
from mzidtui.support.progress import Progress

_RULE = "submission_checksum"


def check_checksums(
    listing: Path,
    listed: Sequence[Listed],
    files: Sequence[Path],
    sums: MutableMapping[Path, str],
    tally: Tally,
    progress: Progress,
) -> None:
    """`sums` has those that are known, and gains the others. Only `files` are ever read."""
    by_name = {path.name: path for path in files}
    by_name |= {str(path.relative_to(listing.parent)): path for path in files}
    seen = set()
    for one in listed:
        # PRIDE's tool writes whole paths.
        path = by_name.get(one.file) or by_name.get(PureWindowsPath(one.file).name)
        if path is None or not path.is_file():
            tally.note(_RULE, "A listed file is not in the folder", one.line, one.file)
            continue
        seen.add(path)
        if path not in sums:
            sums[path] = sha1_of(path, progress)
        if one.sha1 != sums[path]:
            detail = f"{path.name}, which has {sums[path]}"
            tally.note(_RULE, "A checksum is wrong", one.line, detail)
        elif one.bytes not in (None, path.stat().st_size):
            tally.note(_RULE, "A size is wrong", one.line, path.name)
    for path in files:
        if path not in seen and path.is_file() and path.name.lower() not in (CHECKSUMS, FILE_TABLE):
            tally.note(_RULE, "A file is not listed", None, path.name, lenient=True)
