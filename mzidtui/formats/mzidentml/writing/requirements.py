"""Refusing, in plain words, results that lack what mzIdentML requires."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.model.dia import is_dia
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.text import counted


def require_psms(dataset: Dataset) -> None:
    if not dataset.value("SELECT true FROM psms LIMIT 1"):
        after = " left" if dataset.steps else ""
        raise InputError(f"{dataset.name} has no PSMs{after}, and mzIdentML needs at least one.")


def require_values(dataset: Dataset) -> list[str]:
    """An engine may leave some m/z unmeasured, which NaN says. A source with none is refused."""
    total, charges, masses, peptides = dataset.rows("""
        SELECT count(*), count(charge), count(exp_mz), count(peptide_key) FROM psms""")[0]
    lacking = {"charge": "a charge"} if charges < total else {}
    if is_dia(dataset.metadata):
        masses = total  # `conversion_losses` says why there are none
    if not masses:
        lacking["exp_mz"] = "an observed m/z"
    remedy = "Give the peak file with --spectra"
    if "percolator" in dataset.metadata.format.lower():
        remedy += ", or Percolator's input with --percolator-input"
    if not lacking and peptides < total:
        lacking, remedy = {"sequence": "a peptide"}, "Correct the source"
    if not lacking:
        note = (
            f"The observed m/z of {counted(total - masses, 'PSM')} is not in the source, and is "
            "written as NaN. --spectra takes it from the peak file."
        )
        return [note] * (masses < total)
    whole = " and ".join(f"{column} is not null" for column in lacking)
    count = dataset.value(f"SELECT count(*) FROM psms WHERE NOT ({whole})")
    names = " and ".join(lacking.values())
    if count < total:
        remedy += f", or leave them out with `convert --where '{whole}'`"
    raise InputError(
        f"mzIdentML needs {names} for every PSM, which {dataset.name} does not give for "
        f"{count:,} of its {counted(total, 'PSM')}.\n{remedy}."
    )


def require_proteins(dataset: Dataset) -> None:
    """Version 1.1 has no place for a PSM without a protein."""
    sql = "SELECT count(*) FROM psms WHERE key NOT IN (SELECT psm_key FROM psm_evidence)"
    if count := dataset.value(sql):
        raise UsageError(
            f"mzIdentML 1.1 needs a protein for every PSM, and {dataset.name} has "
            f"{counted(count, 'PSM')} without one. Use --mzid-version 1.2."
        )
