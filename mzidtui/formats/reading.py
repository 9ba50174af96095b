"""What a reader is given, and how a format is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mzidtui.formats.reader_options import ReaderOptions
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources


@dataclass(frozen=True)
class Reading:
    path: Path
    options: ReaderOptions
    resources: Resources
    progress: Progress
    scratch: Path  # a folder that is removed afterwards
    sidecar: Path  # where to write the text that byte ranges address, if it is not the source's


@dataclass(frozen=True)
class Format:
    name: str
    # Whether a file's first 64 kB, unpacked, are this format's. It may raise InputError to refuse
    # a near miss by name. It must import nothing heavy.
    recognise: Callable[[bytes], bool]
    # "module:function". It takes a `Reading`, yields each `Batch`, and last of all the `Metadata`.
    reader: str
    # Other files that the reader looks for by itself; the index is rebuilt when they change.
    companions: Callable[[Path], list[Path]] = lambda path: []
