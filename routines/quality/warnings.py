"""What went wrong in the search as a whole. `checks` has what can go wrong in a run."""

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.model import dia
from mzidtui.routines.common import presence
from mzidtui.routines.quality.identified import identifications


def search_warnings(dataset: Dataset) -> list[str]:
    if not dataset.count("psms"):
        return ["There are no PSMs."]
    if dia.is_dia(dataset.metadata):  # its engines leave their decoys out
        return list(identifications(dataset).accepted.warnings)
    expects_decoys = not (
        presence.is_fingerprint(dataset) or terms.DE_NOVO_SEARCH in presence.search_types(dataset)
    )
    warnings = []
    if expects_decoys and not dataset.value("SELECT bool_or(is_decoy) FROM psms"):
        warnings.append(
            "There are no decoys, so the FDR cannot be checked. If their accessions have an "
            "unusual tag, name it with the decoy option of fdr or qc."
        )
    return [*warnings, *identifications(dataset).accepted.warnings]
