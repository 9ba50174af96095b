"""Columns that need work on the whole file, which is done only once they are used."""

from collections.abc import Callable

from mzidtui.dataset.columns import ColumnKind, LateColumn
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.protein_names import psm_genes
from mzidtui.index.database import text_literal
from mzidtui.support.imports import load

_PLACES = "mzidtui.routines.peptides.places:psm_places"
_GROUPS = "mzidtui.routines.peptides.places:psm_groups"
_MISSED = "mzidtui.routines.quality.cleavages:missed_cleavage_table"
_SPECIFICITY = "mzidtui.routines.quality.cleavages:specificity_table"
_FASTA = "Give the searched database with --fasta"


def _from(target: str) -> Callable[[Dataset], str]:
    return lambda dataset: str(load(target)(dataset.unreviewed))


def _lengths(_: Dataset) -> str:
    return "(SELECT key, length(sequence)::INTEGER AS length FROM psms)"


def _files(dataset: Dataset) -> str:
    """Files of one name are told apart by their folders."""
    paths = [source.path.absolute().parts for source in dataset.sources]
    depth = 1
    while len({path[-depth:] for path in paths}) < len(set(paths)):
        depth += 1
    names = ", ".join(text_literal("/".join(path[-depth:])) for path in paths)
    return f"(SELECT key, [{names}][source + 1] AS file FROM psms)"


def _sequences(_: Dataset) -> str:
    return "(SELECT key, nullif(sequence, '') AS sequence FROM proteins)"


_KINDS: dict[str, ColumnKind] = {
    "start": "integer",
    "stop": "integer",
    "pre": "text",
    "post": "text",
}
_places = _from(_PLACES)

LATE_COLUMNS = {
    "psms": (
        LateColumn("length", "integer", _lengths),
        LateColumn("missed_cleavages", "integer", _from(_MISSED), "Give --enzyme"),
        LateColumn(
            "specificity", "text", _from(_SPECIFICITY), f"{_FASTA}, and --enzyme if none is stated"
        ),
        *(LateColumn(name, kind, _places, _FASTA) for name, kind in _KINDS.items()),
        LateColumn("group", "text", _from(_GROUPS), "Run filter to infer groups"),
        LateColumn("file", "text", _files),
        LateColumn("gene", "text", psm_genes, by=("proteins", "is_decoy"), has_words=True),
    ),
    "proteins": (LateColumn("sequence", "text", _sequences, _FASTA, on_request=True),),
}
