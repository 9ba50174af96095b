"""Refusing to write PSMs whose stated mass no modification can explain."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.schema import MASS_CONFLICT
from mzidtui.support.errors import InputError
from mzidtui.support.text import counted


def refuse_mass_conflicts(dataset: Dataset, psm_keys: str = "SELECT key FROM psms") -> None:
    if not dataset.metadata.mass_mismatches:
        return
    [(count, example, cause)] = dataset.rows(f"""
        SELECT count(*), arg_min(psms.id, key), arg_min(value, key)
        FROM psms JOIN params ON owner = 'psms' AND owner_key = key AND name = '{MASS_CONFLICT}'
        WHERE key IN ({psm_keys})""")
    if count:
        raise InputError(
            f"{dataset.name} has {counted(count, 'PSM')} whose peptide cannot have the stated "
            f"mass. The first, {example}, has {cause}.\nCorrect the source, leave them out with "
            "`convert --where`, or keep the peptides as written with --no-add-fixed-mods."
        )
