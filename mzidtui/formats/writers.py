"""Finding a writer from the extension of its output."""

from dataclasses import dataclass
from pathlib import Path

from mzidtui.dataset.losses import Droppable
from mzidtui.support.errors import UsageError

MZID, PROBED = ".mzid", ".pro.bed"


@dataclass(frozen=True)
class Writer:
    target: str  # "module:function". It takes a `Writing` and returns a `Written`.
    # What it has a place for. Results with anything else of `conversion_losses` are refused.
    holds: tuple[Droppable, ...] = ()


WRITERS = {
    MZID: Writer("mzidtui.formats.mzidentml.writing.writer:write", ("cross-links",)),
    ".mztab": Writer(
        "mzidtui.formats.mztab.writing.writer:write",
        ("abundances", "peptide-section", "small-molecules"),
    ),
    PROBED: Writer("mzidtui.formats.genome.probed:write"),
}


def extension_of(path: Path) -> str:
    name = path.name.lower().removesuffix(".gz")
    for extension in WRITERS:
        if name.endswith(extension):
            return extension
    raise UsageError(
        f"Cannot save results as {path}: its extension is not a supported format. Use "
        f"{', '.join(WRITERS)}, with .gz to compress; `mzidtui export` writes tables."
    )
