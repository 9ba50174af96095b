"""Finding a run's peak file by name, since the recorded path is usually on another machine."""

import functools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from mzidtui.model.metadata import Run
from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES, VENDOR_SUFFIXES
from mzidtui.spectra.peaks.thermo import RAW_SUFFIX
from mzidtui.support.errors import InputError
from mzidtui.support.files import content_suffix

_GIVEN_FOLDER_DEPTH = 3
_OTHER_SUFFIXES = (
    *(".gz", ".zip", ".mzid", ".mztab", ".pep", ".pepxml", ".idxml", ".dat", ".t"),
    *(".dia", ".htrms"),
)
_SUFFIXES = "|".join(map(re.escape, (*PEAK_SUFFIXES, *VENDOR_SUFFIXES, *_OTHER_SUFFIXES)))
_ENDING = re.compile(rf"(?:_(?:un)?calibrated|-calib)?(?:{_SUFFIXES})+$", re.I)


def stem_of(name: str) -> str:
    """A run's name without the extensions that conversion changes."""
    return _ENDING.sub("", name) or name


def _plain(name: str) -> str:
    return name.casefold().removesuffix(".gz")


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


class Candidates(NamedTuple):
    named: list[Path]  # like the run, or given for the only one; likeliest first
    guesses: list[Path]  # these count only if the run's results confirm them
    given: list[Path]  # the files that the user named, for whichever run

    @property
    def exist(self) -> bool:
        return bool(self.named or self.guesses)


class Locator:
    """Looks in the files and folders that the user gave, then beside the results."""

    def __init__(self, given: Sequence[Path], runs: Sequence[Run], *, raw: bool = False) -> None:
        """With `raw`, a Thermo raw file may stand in for a missing peak file."""
        self._suffixes = (*PEAK_SUFFIXES, RAW_SUFFIX) if raw else PEAK_SUFFIXES
        for path in given:
            if not path.exists():
                raise InputError(f"{path} does not exist. Check the name given to --spectra.")
        self._given_files = [path for path in given if not path.is_dir()]
        self._given_folders = [path for path in given if path.is_dir()]
        self._files_in = functools.cache(self._list)
        self._has_one_run = len(runs) == 1
        stems = {stem_of(run.name).casefold() for run in runs}
        self._unclaimed = [p for p in self._given_files if stem_of(p.name).casefold() not in stems]

    def candidates(self, run: Run, result: Path) -> Candidates:
        named = self._named_like(run, result)
        neighbours = self._files_in(result.parent, 0)
        beside = self._matching(neighbours, result.name)
        if not named:
            # A copy's name may have lost or gained punctuation.
            wanted = _letters(stem_of(run.name))
            alike = (stem for stem in neighbours if _letters(stem) == wanted)
            beside += [path for stem in alike for path in self._matching(neighbours, stem)]
        like_result = [path for path in beside if path.name != result.name]
        if self._has_one_run:
            own = [path for path in named if path in self._given_files]
            return Candidates([*own, *self._unclaimed, *named], like_result, self._given_files)
        return Candidates(named, [*self._unclaimed, *like_result], self._given_files)

    def _named_like(self, run: Run, result: Path) -> list[Path]:
        """Files with the run's name or that of a conversion of it, likeliest first."""
        parts = [part for part in re.split(r"[/\\]", unquote(run.location)) if part]
        # A name may hold a literal percent sign, or a plus sign for a space.
        written = re.split(r"[/\\]", run.location)[-1]
        names = list(dict.fromkeys((run.name, written, run.name.replace("+", " "))))

        def likeliest(path: Path) -> tuple[bool, bool, int, int]:
            pairs = zip(reversed(path.parent.parts), reversed(parts[:-1]), strict=False)
            shared = next((n for n, (a, b) in enumerate([*pairs, (0, 1)]) if a != b), 0)
            suffix = content_suffix(path)
            order = PEAK_SUFFIXES.index(suffix) if suffix in PEAK_SUFFIXES else 0
            return suffix == RAW_SUFFIX, _plain(path.name) not in map(_plain, names), -shared, order

        found: list[Path] = []
        for place in self._places(result, parts):
            matching = {path for name in names for path in self._matching(place, name)}
            found += sorted(sorted(matching), key=likeliest)
        # A conversion says more than can be read from the raw file, and needs no extra.
        found.sort(key=lambda p: content_suffix(p) == RAW_SUFFIX and p not in self._given_files)
        return list(dict.fromkeys(found))

    def single_spectrum_file(self, name: str, run: Run, result: Path) -> Path | None:
        """The file that an id such as `file=a.1.1.2.dta` names."""
        name = re.split(r"[/\\]", name)[-1]
        for place in (*self._places(result, []), self._files_in(result.parent / run.name, 0)):
            for path in self._matching(place, name):
                if _plain(path.name) == _plain(name) or stem_of(name) == name:
                    return path
        return None

    def _places(self, result: Path, parts: Sequence[str]) -> Iterator[dict[str, list[Path]]]:
        yield _by_stem(self._given_files)
        for folder in self._given_folders:
            yield self._files_in(folder, _GIVEN_FOLDER_DEPTH)
        # The end of the recorded path may have moved along with the result.
        folders = parts[:-1]
        for start in range(max(len(folders) - 3, 0), len(folders) + 1):
            yield self._files_in(result.parent.joinpath(*folders[start:]), 0)
        if folders:
            yield self._files_in(Path("/", *folders[folders[0] == "file:" :]), 0)

    def _matching(self, place: dict[str, list[Path]], name: str) -> list[Path]:
        return [
            path
            for path in place.get(stem_of(name).casefold(), ())
            if content_suffix(path) in self._suffixes
            or (_plain(path.name) == _plain(name) and content_suffix(path) not in VENDOR_SUFFIXES)
        ]

    @staticmethod
    def _list(folder: Path, depth: int) -> dict[str, list[Path]]:
        files: list[Path] = []
        if "\0" in str(folder):
            return {}
        for parent, folders, names in os.walk(folder):
            files += (Path(parent, name) for name in sorted(names))
            if len(Path(parent).relative_to(folder).parts) >= depth:
                folders.clear()
        return _by_stem(files)


def _by_stem(paths: Sequence[Path]) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in paths:
        found.setdefault(stem_of(path.name).casefold(), []).append(path)
    return found
