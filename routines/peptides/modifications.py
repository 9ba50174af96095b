"""The modifications of each peptide, and which of them the search had as fixed."""

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.tables import Table
from mzidtui.model.metadata import SearchModification
from mzidtui.model.peptide_forms import modification_label
from mzidtui.routines.common.added_tables import numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context

_SAME_MASS = 0.005


def _is_same(searched: SearchModification, accession: str | None, mass: float | None) -> bool:
    if mass and searched.mass:
        return abs(searched.mass - mass) < _SAME_MASS
    return bool(accession and accession.startswith("UNIMOD") and accession == searched.accession)


@once_per_dataset
def _kinds(dataset: Dataset) -> str:
    """A table of accession, mass, name, label, and the residues that the searches had it
    `fixed_on` and `variable_on`, where "." is any. Both are NULL if no search lists any.
    """
    stated = [one for protocol in dataset.metadata.protocols for one in protocol.modifications]
    rows = []
    for kind in dataset.dicts("SELECT DISTINCT accession, mass, name FROM modifications"):
        same = [one for one in stated if _is_same(one, kind["accession"], kind["mass"])]
        fixed, variable = (
            {letter for one in same if one.fixed == wanted for letter in one.residues or "."}
            for wanted in (True, False)
        )
        on = {
            "fixed_on": "".join(sorted(fixed - variable)),
            "variable_on": "".join(sorted(variable)),
        }
        rows.append(kind | {"label": modification_label(*kind.values())} | (on if stated else {}))
    texts = dict.fromkeys(("accession", "name", "label", "fixed_on", "variable_on"), str)
    return stored_rows(dataset, rows, mass=float, **texts)


def _described(dataset: Dataset) -> str:
    """SQL for `modifications`, with what `_kinds` says and the residue that holds each."""
    same = " AND ".join(f"m.{c} IS NOT DISTINCT FROM k.{c}" for c in ("accession", "mass", "name"))
    return f"""(
        SELECT m.*, label, variable_on, sequence,
            CASE WHEN location BETWEEN 0 AND length(sequence) + 1
                THEN least(greatest(location, 1), length(sequence)) END AS inside,
            substr(sequence, inside, 1) AS residue,
            CASE WHEN location = 0 THEN 'N' WHEN location > inside THEN 'C' END AS terminus,
            contains(fixed_on, residue) OR (terminus IS NOT NULL AND contains(fixed_on, '.'))
                AS is_fixed
        FROM modifications AS m JOIN {_kinds(dataset.unreviewed)} AS k ON {same}
        JOIN peptides ON peptides.key = peptide_key)"""


def variable_modifications(dataset: Dataset) -> str:
    """A table of those that have a place and are neither fixed nor the end of a link.

    `multiplicity` is the number of the same kind on the peptide.
    """
    return dataset.unreviewed.derived(f"""
        SELECT key, peptide_key, label, mass, location, inside, residue, terminus, variable_on,
            count(*) OVER (PARTITION BY peptide_key, label) AS multiplicity
        FROM {_described(dataset)}
        WHERE inside IS NOT NULL AND is_fixed IS NOT true
            AND key NOT IN (SELECT owner_key FROM params WHERE owner = 'modifications'
                AND accession IN ('{terms.CROSSLINK_DONOR}', '{terms.CROSSLINK_ACCEPTOR}'))""")


def modifications(context: Context) -> Table:
    """A row for each modification of each PSM."""
    dataset = context.dataset
    sql = f"""
        SELECT p.key AS _psm, m.key AS _modification, p.id AS psm, label AS name, m.accession,
            mass, m.location, residue, is_fixed, proforma, proteins, runs.name AS run,
            pass_threshold, is_decoy
        FROM psms AS p JOIN {_described(dataset)} AS m USING (peptide_key)
        LEFT JOIN runs ON runs.key = run_key"""
    return table_of("modifications", numbered(dataset, sql, "_psm, location, _modification"))
