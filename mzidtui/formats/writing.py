"""What a writer is given, and what it hands back."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mzidtui.dataset.losses import Droppable, Loss, accept_losses
from mzidtui.model.metadata import Param
from mzidtui.support.errors import UsageError
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.dataset.dataset import Dataset

MzidVersion = Literal["1.1", "1.2", "1.3"]
MZID, PROBED = ".mzid", ".pro.bed"


@dataclass(frozen=True)
class Writer:
    target: str  # "module:function". It takes a `Writing` and returns a `Written`.
    # What it has a place for. Results with anything else of `conversion_losses` are refused.
    holds: tuple[Droppable, ...] = ()


WRITERS = {
    MZID: Writer("mzidtui.formats.mzidentml.writing.writer:write", ("cross-links", "verdicts")),
    ".mztab": Writer(
        "mzidtui.formats.mztab.writing.writer:write",
        ("abundances", "peptide-section", "small-molecules"),
    ),
    PROBED: Writer("mzidtui.formats.genome.probed:write"),
    ".gff3": Writer("mzidtui.formats.genome.gff_output:write"),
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


@dataclass(frozen=True)
class Writing:
    dataset: "Dataset"
    path: Path
    progress: Progress
    # SQL for the keys of the PSMs to write. Only formats without a pass flag are given fewer.
    psm_keys: str = "SELECT key FROM psms"
    passing_only: bool = False
    # What was done to the results, as the file should record it.
    history: tuple[Param, ...] = ()
    declared: tuple[Param, ...] = ()  # for mzIdentML's protocols, replacing any of the same name
    mzid_version: MzidVersion | None = None
    one_list: bool = False
    drop: tuple[Droppable, ...] = ()

    def accept(self, *losses: Loss) -> list[str]:
        """A note for each loss. Raises unless the user has named them all."""
        return accept_losses(losses, self.drop, f"Saving {self.dataset.name} as {self.path.name}")


@dataclass(frozen=True)
class Written:
    psms: int
    notes: tuple[str, ...] = ()  # what was lost or is missing, a sentence each
    format: str = ""  # with its version, if the extension does not settle that
