"""The options of every command that reads results."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mzidtui.formats.reading import ReaderOptions
from mzidtui.support.options import named_paths, option


@dataclass(frozen=True)
class OpenOptions(ReaderOptions):
    spectra: tuple[Path, ...] = option((), "A peak file, or a folder of them. May be repeated.")
    fasta: Path | None = option(None, "Take protein sequences and descriptions from this file.")
    design: Path | None = option(
        None, "The samples' conditions: an SDRF file, or a table of run and condition."
    )
    condition: tuple[str, ...] = option(
        (), "The design's column that gives the conditions. May be repeated.", advanced=True
    )
    contaminant: str | None = option(
        None, "The contaminants: a FASTA file, a regular expression for accessions, or none."
    )
    enzyme: str | None = option(None, "The enzyme, such as Trypsin or Lys-C, for missed cleavages.")
    time_unit: Literal["seconds", "minutes"] | None = option(
        None, "The unit of retention times, if the file gives none.", advanced=True
    )
    jobs: int | None = option(None, "Number of cores to use. Default: all available, up to 8.")
    memory: str | None = option(None, "Memory limit, such as 2GB. The rest uses disk.")
    no_cache: bool = option(False, "Use a temporary index.")

    def input_paths(self) -> list[Path]:
        paths = [*(path for _, path in named_paths(self)), self.contaminant_file]
        return [path for path in paths if path]

    @property
    def contaminant_file(self) -> Path | None:
        text = os.path.expanduser(self.contaminant or "")
        looks_like_one = re.search(r"(?i)\.(fasta|fas?|faa|fsa)(\.gz)?$", text)
        return Path(text) if looks_like_one or os.path.isfile(text) else None
