"""Finding the files to open in an engine's output folder."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from mzidtui.formats.registry import format_of
from mzidtui.support.errors import InputError, UsageError

_DEPTH = 2  # as in combined/txt
_MOST_FOLDERS = 5000
_ONE_RUN = re.compile(r"(?i)\.(d|raw)$")
_NOT_MAIN = re.compile(r"(?i)first[-_]pass|[-_.]lib\b|library|site_report")
# For each engine, the names that show that a folder is its output, in the order of opening.
_ENGINES = {
    "MaxQuant": (r"msms\.txt", r"evidence\.txt", r"proteinGroups\.txt"),
    "FragPipe": (r"psm\.tsv", r"combined_ion\.tsv", r"combined_protein\.tsv"),
    "Sage": (r"results\.sage\.(tsv|parquet)", r"tmt\.tsv", r"lfq\.tsv"),
    "AlphaDIA": (r"precursors\.(tsv|parquet)", r"pg\.matrix\.(tsv|parquet)"),
    "DIA-NN": (
        r".*report[^.]*\.(parquet|tsv)",
        r".*pr_matrix\.tsv",
        r".*pg_matrix\.tsv",
    ),
}
# Their long reports have every quantity, so the matrices would only repeat them.
_WITH_WHOLE_REPORTS = ("AlphaDIA", "DIA-NN")


def files_to_open(paths: Sequence[Path]) -> list[Path]:
    """Each folder is replaced by its results."""
    return [file for path in paths for file in (_results_in(path) if path.is_dir() else [path])]


def _results_in(folder: Path) -> list[Path]:
    """Those of the one search that is nearest to the top."""
    level = [folder]
    for _ in range(_DEPTH + 1):
        found = {place: files for place in level if (files := _search_in(place))}
        if len(found) == 1 or (found and all(map(_is_one_experiment, found.values()))):
            return [file for files in found.values() for file in files]
        if found:
            names = ", ".join(str(place.relative_to(folder)) for place in list(found)[:5])
            raise UsageError(f"{folder} holds several searches, as in {names}. Open one of them.")
        level = [inner for place in level for inner in _entries(place, folders=True)]
        del level[_MOST_FOLDERS:]
    raise InputError(
        f"{folder} is a folder, and has no output of {', '.join(_ENGINES)}. Name a result file."
    )


def _is_one_experiment(files: list[Path]) -> bool:
    return all(file.name.lower().startswith("psm.") for file in files)


def _search_in(folder: Path) -> list[Path]:
    files = list(_entries(folder, folders=False))
    found = {}
    for engine, patterns in _ENGINES.items():
        parts = [_named(files, pattern) for pattern in patterns]
        if engine == "DIA-NN":
            parts[0] = _reports(files, parts)
        if engine == "FragPipe" and any(parts[1:]) and not parts[0]:
            inner = (list(_entries(one, folders=False)) for one in _entries(folder, folders=True))
            parts[0] = [file for listed in inner for file in _named(listed, patterns[0])]
        elif several := next((part for part in parts if len(part) > 1), None):
            names = " and ".join(file.name for file in several[:4])
            raise UsageError(f"{folder} holds several searches: {names}. Open one of them.")
        if any(parts):
            is_whole = engine in _WITH_WHOLE_REPORTS and parts[0]
            found[engine] = parts[0] if is_whole else [file for part in parts for file in part]
    if len(found) > 1:
        raise UsageError(f"{folder} holds the output of {' and '.join(found)}. Name the files.")
    return next(iter(found.values()), [])


def _reports(files: list[Path], parts: list[list[Path]]) -> list[Path]:
    """Users choose the report's name, and DIA-NN names its other files after it."""
    endings = r"\.(stats\.tsv|log\.txt|p[gr]_matrix\.tsv)(\.gz)?$"
    stems = {stem for file in files if (stem := re.sub(endings, "", file.name)) != file.name}
    named = (
        f for stem in sorted(stems) for f in _named(files, re.escape(stem) + r"\.(parquet|tsv)")
    )
    return list(named) or [file for file in parts[0] if _is_diann(file)]


def _is_diann(file: Path) -> bool:
    with suppress(InputError):
        return format_of(file).name.startswith(("DIA-NN", "Parquet"))
    return False


def _named(files: list[Path], pattern: str) -> list[Path]:
    """Of the forms of one file, only the first: plain before packed, and text for Sage."""
    found: dict[str, Path] = {}
    fitting = (file for file in files if re.fullmatch(rf"(?i)(?:{pattern})(\.gz)?", file.name))
    for file in sorted(
        fitting, key=lambda f: (("sage" in f.name) == ("parquet" in f.name), f.name)
    ):
        if not _NOT_MAIN.search(file.name):
            found.setdefault(re.sub(r"(?i)\.(tsv|txt|parquet)(\.gz)?$", "", file.name), file)
    return list(found.values())


def _entries(folder: Path, *, folders: bool) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as listing:
        for name in sorted(one.name for one in listing if one.is_dir() == folders):
            if not name.startswith(".") and not (folders and _ONE_RUN.search(name)):
                yield folder / name
