"""A folder that receives files of a PRIDE project."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from mzidtui.services.connection import ServiceError, UnreachableError
from mzidtui.services.download import discard_unfinished, download
from mzidtui.services.integrity import Expected, MismatchError, verify
from mzidtui.services.pride import Archive
from mzidtui.services.pride_records import ProjectFile
from mzidtui.support.errors import UsageError
from mzidtui.support.files import make_folder
from mzidtui.support.notes import WarningNote
from mzidtui.support.output_guard import OutputGuard, current_guard
from mzidtui.support.text import counted


class Saved(NamedTuple):
    path: Path
    is_new: bool
    checks: list[str]


class ProjectFolder:
    """One file's failure is recorded and the others go on, unless the network or disk is gone."""

    def __init__(
        self, archive: Archive, project: str, path: Path, verifies: bool, replaces: bool
    ) -> None:
        self._archive, self._project, self._path = archive, project.strip().upper(), path
        self._verifies, self._replaces = verifies, replaces
        self.saved: dict[ProjectFile, Saved] = {}
        self.failures: list[str] = []
        self.notes: list[str] = []
        self._tried: set[ProjectFile] = set()
        self._checksums: dict[str, list[Expected]] = {}
        make_folder(path, 0o700 if archive.is_private else 0o777)
        try:
            self._checksums = archive.checksums(project) if verifies else {}
        except ServiceError as error:
            self.notes.append(WarningNote(f"the table of checksums is missing. {error}"))

    def fetch(self, files: Iterable[ProjectFile]) -> None:
        due = [file for file in dict.fromkeys(files) if file not in self._tried]
        self._tried.update(due)
        for number, file in enumerate(due, 1):
            place = f" ({number} of {counted(len(due), 'file')})" if len(due) > 1 else ""
            try:
                self.saved[file] = self._fetched(file, file.name + place)
            except UnreachableError:
                raise
            except (ServiceError, UsageError) as error:
                self.failures.append(f"{file.name}: {error}")

    def _fetched(self, file: ProjectFile, label: str) -> Saved:
        path = self._path / file.name
        candidates = self._expected(file) if self._verifies else []
        if path.exists():
            if not path.is_file():
                raise UsageError(f"{path} is not a regular file. Give -o another folder.")
            try:
                checks = verify(path, file.name, candidates, self._archive.progress)
                if checks or not self._replaces:
                    discard_unfinished(path)
                    return Saved(path, False, checks)
            except MismatchError as mismatch:
                if not self._replaces:
                    raise UsageError(
                        f"{path} exists, but {mismatch}. Add --force to replace it."
                    ) from None
        if not (url := file.url or file.secret_link):
            raise ServiceError("PRIDE Archive has no HTTPS or FTP address for it. Try Aspera.")
        # Reading an old copy to check it does not make it an input.
        guard = OutputGuard(self._replaces, input_tests=current_guard().input_tests)
        known_as = file.url or f"{self._project}/{file.name} of {file.size} bytes"
        checks = download(self._archive, url, path, candidates, label, guard, known_as)
        return Saved(path, True, checks)

    def _expected(self, file: ProjectFile) -> list[Expected]:
        """What a correct copy may look like: by the checksum table, else by the listing."""
        if not file.is_generated and (rows := self._checksums.get(file.served_name)):
            return rows
        return [Expected(file.size, file.checksum, or_unpacked=True)]
