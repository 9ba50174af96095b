"""Recognising an engine's settings file, and finding those near a result file."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_head

MOST_BYTES = 16 * 2**20
_FOLDERS_ABOVE = 2
_MOST_TRIED_IN_A_FOLDER = 50
_POSSIBLE_NAME = re.compile(r"(?i)[^.].*\.(params(\.\w+)?|json|xml)(\.gz)?")


class Engine(NamedTuple):
    name: str
    usual_file: str
    software: str  # a pattern for the names by which results call it
    mark: str  # a pattern for its settings' text
    module: str


ENGINES = (
    Engine("MaxQuant", "mqpar.xml", r"maxquant|andromeda", r"<MaxQuantParams\b", "maxquant"),
    Engine(
        "Sage",
        "results.json",
        r"^sage\b",
        r'"(precursor_tol|cleave_at|static_mods)"\s*:',
        "sage",
    ),
    Engine(
        "Comet",
        "comet.params",
        r"comet",
        r"^\W*(comet_version|COMET_ENZYME_INFO|(search_enzyme_number|fragment_bin_tol)\s*=)",
        "comet",
    ),
    Engine(
        "MSFragger",
        "fragger.params",
        r"fragger|fragpipe",
        r"^\s*(search_enzyme_(name|cut)\w*|precursor_mass_(lower|units)|fragment_mass_units)\s*=",
        "fragger",
    ),
)


def engine_of(path: Path) -> Engine | None:
    text = head_text(read_head(path))
    return next((one for one in ENGINES if re.search(f"(?im){one.mark}", text)), None)


def settings_near(results: Path) -> list[Path]:
    """The settings files beside the results and in the folders above, the nearest first."""
    folder, found = results.absolute().parent.resolve(), []
    for place in (folder, *folder.parents[:_FOLDERS_ABOVE]):
        for name in _possible_names(place):
            with suppress(OSError, InputError):
                path = place / name
                if path.is_file() and path.stat().st_size <= MOST_BYTES and engine_of(path):
                    found.append(path)
    return found


def _possible_names(folder: Path) -> list[str]:
    try:
        names = filter(_POSSIBLE_NAME.fullmatch, os.listdir(folder))
    except OSError:
        return []
    return sorted(names, key=_likeliest_first)[:_MOST_TRIED_IN_A_FOLDER]


def _likeliest_first(name: str) -> tuple[bool, bool, str]:
    return not has_usual_name(name), not re.search("(?i)par|sage|config|setting", name), name


def has_usual_name(name: str) -> bool:
    return any(name.lower() == one.usual_file for one in ENGINES)


def path_from(results: Path, settings: Path) -> str:
    return os.path.relpath(settings.parent.resolve() / settings.name, results.parent.resolve())
