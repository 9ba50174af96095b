"""How a file of this machine is named in what we write: by its name, never with its folder.

Saved results and reports go to public archives, and a folder gives away user and project names.
"""

import dataclasses
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from mzidtui.support.cache import configured_folder
from mzidtui.support.options import named_paths

Options = TypeVar("Options")


def recorded_location(path: str | os.PathLike[str]) -> str:
    """What to write for a local file. Readers find it by this name, beside the results."""
    return os.path.basename(os.path.abspath(path))


def recorded_options(options: Options) -> Options:
    """A command's options as a saved file may record them."""
    changes: dict[str, object] = {}
    for spec, _ in named_paths(options):
        value = getattr(options, spec.name)
        names = tuple(Path(recorded_location(one)) for one in (value if spec.many else [value]))
        changes[spec.name] = names if spec.many else names[0]
    return dataclasses.replace(options, **changes)  # type: ignore[type-var]


def without_folders(text: str, paths: Iterable[Path]) -> str:
    """A message with only the name of each of `paths`, of any file in a folder of theirs, and of
    our cache and scratch files.
    """
    if "/" not in text:
        return text
    prefixes = set()
    for path in (*paths, configured_folder(), Path(tempfile.gettempdir(), "_")):
        for whole in (path.absolute(), Path(os.path.abspath(path)), Path(os.path.realpath(path))):
            if whole.parent.name:
                prefixes.add(re.escape(f"{whole.parent}/") + r"(?:[^\s/]+/)*")
        if path.parent != Path():
            prefixes.add(
                re.escape(str(path).removesuffix(path.name)) + f"(?={re.escape(path.name)})"
            )
    if not prefixes:
        return text
    longest_first = "|".join(sorted(prefixes, key=len, reverse=True))
    return re.sub(rf"(?<![\w/.-])(?:{longest_first})", "", text)
