"""What a reader is given, and how a format is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources


@dataclass(frozen=True)
class ReaderOptions:
    """Fields become flags wherever results are read."""

    settings: tuple[Path, ...] = option(
        (), "The settings file of Sage, MSFragger, MaxQuant or Comet. Default: one that is nearby."
    )
    quantity: str | None = option(
        None, "The engine's columns to take as abundances, such as iBAQ. Default: its best."
    )
    match_between_runs: bool = option(
        True,
        "In DIA-NN 1.x, let the library's q-values replace the global ones if it has any.",
        advanced=True,
    )
    metadata_file: Path | None = option(
        None, "Search settings that the results lack, in Csv2mzid's layout.", advanced=True
    )
    table_columns: tuple[str, ...] = option(
        (),
        "What a table's column holds, as in peptide=Sequence. May be repeated.",
        flag="--table-column",
        advanced=True,
    )
    rank_by: str | None = option(
        None, "The score that ranks a spectrum's PSMs in a table without ranks.", advanced=True
    )
    add_fixed_mods: bool = option(
        True, "Add the modifications that the masses show but the peptides lack.", advanced=True
    )
    decoy_accessions: str | None = option(
        None, "Regular expression for decoy proteins, in place of the usual tags.", advanced=True
    )
    accession_pattern: str | None = option(
        None, "Regular expression that finds the accession in a protein's label.", advanced=True
    )
    first_spectrum_id: int | None = option(
        None, "The id, 0 or 1, that X!Tandem gave the peak file's first spectrum.", advanced=True
    )
    omssa_mods: tuple[Path, ...] = option(
        (), "OMSSA's mods.xml or usermods.xml. May be repeated.", advanced=True
    )
    percolator_input: Path | None = option(
        None, "The .pin file that gives Percolator's output its charges and m/z.", advanced=True
    )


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
    # Of a table of quantities: the formats that hold the same search's runs and PSMs.
    repeats: tuple[str, ...] = ()
