"""Charts of how peptides end: whether the enzyme cut there, and at which residues."""

import numpy as np

from mzidtui.charts.data import Chart
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.bars import kind_series, listing, values_by_kind
from mzidtui.routines.quality.cleavages import digests, enzyme_text, specificity_table
from mzidtui.routines.quality.identified import chosen_psms

_SPECIFICITIES = ["full", "semi", "none"]
_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


def specificity(context: Context, where: str) -> Chart:
    dataset = context.dataset
    rows = f"""(SELECT key AS psm_key, kind, specificity
        FROM {chosen_psms(context, where)} JOIN {specificity_table(dataset)} USING (key))"""
    reasons = (digest.reason for digest in digests(dataset).values())
    no_flanks = "The residues around the peptides are not known. Give --fasta, or run :fasta."
    place = f"list_position({_SPECIFICITIES}, specificity) - 1"
    values = values_by_kind(context, rows, place, next(filter(None, reasons), no_flanks))
    unknown = dataset.count(f"{rows} WHERE specificity IS NULL")
    return Chart(
        "Specificity",
        "bars",
        kind_series([np.bincount(one.astype(int), minlength=3) for one in values]),
        f"ends that {enzyme_text(dataset)} cuts: both, one or none",
        "PSMs",
        categories=_SPECIFICITIES,
        note=f"Not known for {unknown:,} of the PSMs." * bool(unknown),
        **listing(rows, (f"specificity = '{name}'" for name in _SPECIFICITIES)),
    )


def first_residues(context: Context, where: str) -> Chart:
    return _residues(context, where, "N", "left")


def last_residues(context: Context, where: str) -> Chart:
    return _residues(context, where, "C", "right")


def _residues(context: Context, where: str, terminus: str, side: str) -> Chart:
    residue = f"{side}(sequence, 1)"
    place = f"nullif(strpos('{_RESIDUES}', nullif({residue}, '')), 0) - 1"
    rows = chosen_psms(context, where)
    values = values_by_kind(context, rows, place, "No selected PSM has a sequence.")
    return Chart(
        f"{terminus}-terminal residue",
        "bars",
        kind_series([np.bincount(one.astype(int), minlength=len(_RESIDUES)) for one in values]),
        f"residue at the peptide's {terminus}-terminus",
        "PSMs",
        categories=list(_RESIDUES),
        filters=[f"{residue} = '{letter}'" for letter in _RESIDUES],
    )
