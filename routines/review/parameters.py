"""Verdicts as the pass flags and parameters of a saved file, and back."""

import dataclasses

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.model.decisions import has_our_steps
from mzidtui.model.metadata import Param
from mzidtui.model.verdicts import (
    ACCEPTED,
    FLAG_PARAM,
    MANUAL_VALIDATION,
    NOTE_PARAM,
    REJECTED,
    VERDICT_PARAM,
    Verdict,
)
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import term

_FLAGGED = ("psms", "groups", "hypotheses")
_OF_PEPTIDE = "peptide "
_IS_VERDICT = f"""((accession = '{MANUAL_VALIDATION}' OR name = '{VERDICT_PARAM}')
    AND value IN ('{ACCEPTED}', '{REJECTED}'))"""
_IS_OURS = f"""({_IS_VERDICT} OR name IN ('{NOTE_PARAM}', '{FLAG_PARAM}') OR (
    accession = '{MANUAL_VALIDATION}'
    AND value IN ('{_OF_PEPTIDE}{ACCEPTED}', '{_OF_PEPTIDE}{REJECTED}')))"""


def for_writing(dataset: Dataset, without: Dataset, *, with_parameters: bool) -> Dataset:
    """`dataset`, with its verdicts in plain tables. `without` has the flags that they replace."""
    if not dataset.verdicts:
        return dataset
    builder = LayerBuilder(dataset)
    for table in _FLAGGED:
        builder.tables[table] = f"FROM {table}"
    builder.keep("params", "true")
    _mark_peptides(builder)
    if with_parameters:
        _add_verdicts(builder)
        _add_flags(builder, without)
    return dataset.apply(builder.layer("", {}), "convert", {})


def _add_verdicts(builder: LayerBuilder) -> None:
    def of(level: str) -> str:
        return f"(SELECT * EXCLUDE (key), key AS own FROM hand_verdicts WHERE level = '{level}')"

    standard, ours = term(MANUAL_VALIDATION), Param(VERDICT_PARAM)
    owners = {
        "psms": (standard, f"SELECT own AS key, verdict, note FROM {of('psm')}"),
        "peptides": (ours, f"FROM peptides JOIN {of('peptide')} ON name = proforma"),
        "hypotheses": (
            standard,
            f"""FROM {derived.members(builder.dataset)} JOIN {of("group")} ON own = group_key
                WHERE is_representative""",
        ),
        # A protein that leads no group now may do so again.
        "proteins": (ours, f"FROM proteins JOIN {of('group')} ON name = accession AND own IS NULL"),
    }
    for owner, (verdict, rows) in owners.items():
        for param, cell in ((verdict, "verdict"), (Param(NOTE_PARAM), "note")):
            query = f"SELECT key, {cell} AS value FROM ({rows}) WHERE {cell} NOT NULL"
            builder.add_param(owner, param, query)
    through_peptides = f"""
        SELECT key, '{_OF_PEPTIDE}' || verdict AS value
        FROM psms JOIN {of("peptide")} ON name = proforma WHERE verdict NOT NULL
            AND key NOT IN (SELECT own FROM {of("psm")} WHERE verdict NOT NULL)"""
    builder.add_param("psms", standard, through_peptides)


def _add_flags(builder: LayerBuilder, without: Dataset) -> None:
    """So that estimates and later steps find the flags as they were."""
    for table in _FLAGGED:
        flags = without.arrow(
            f"""SELECT key, coalesce(pass_threshold::VARCHAR, 'unstated') AS value
                FROM {table} JOIN hand USING (key) WHERE pass_threshold IS DISTINCT FROM passes""",
            hand=builder.dataset.arrow(f"FROM hand_{table}"),
        )
        builder.add_param(table, Param(FLAG_PARAM), f"FROM {builder.relation(flags)}")


def _mark_peptides(builder: LayerBuilder) -> None:
    """Where a step has said of each PSM whether its peptide passes, say it again."""
    decisions = decisions_of(builder.dataset)
    if decisions.peptide or "peptide" in decisions.estimates:
        marks = f"""
            SELECT key, bool_or(pass_threshold) OVER (PARTITION BY params.value) AS value
            FROM params JOIN psms ON key = owner_key
            WHERE owner = 'psms' AND accession = '{terms.PEPTIDE_GROUP_ID}'"""
        if decisions.of_psms and builder.dataset.rows(f"{marks} LIMIT 1"):
            builder.set_param("psms", term(terms.PEPTIDE_PASSES), marks)


def saved_verdicts(dataset: Dataset) -> list[Verdict]:
    """Those in the files that mzidtui saved. A row may have several."""
    is_ours = (
        s.metadata.format == "mzIdentML" and has_our_steps(s.metadata) for s in dataset.sources
    )
    if not any(is_ours):
        return []
    rows = dataset.rows(f"""
        WITH said AS MATERIALIZED (
            SELECT owner, owner_key AS key, if({_IS_VERDICT}, value, NULL) AS verdict,
                if(name = '{NOTE_PARAM}', value, NULL) AS note
            FROM params WHERE (accession = '{MANUAL_VALIDATION}'
                OR name IN ('{VERDICT_PARAM}', '{NOTE_PARAM}'))
                AND coalesce(verdict, note) NOT NULL)
        SELECT 'psm', key, NULL, verdict, note FROM said WHERE owner = 'psms' UNION ALL
        SELECT 'peptide', NULL, proforma, verdict, note FROM said JOIN peptides USING (key)
        WHERE owner = 'peptides' UNION ALL
        SELECT 'group', NULL, accession, verdict, note FROM said JOIN proteins USING (key)
        WHERE owner = 'proteins' UNION ALL
        SELECT 'group', NULL, accession, verdict, note FROM said JOIN hypotheses USING (key)
        JOIN proteins ON proteins.key = protein_key WHERE owner = 'hypotheses' ORDER BY ALL""")
    return [Verdict(*row) for row in rows]


def without_verdicts(dataset: Dataset) -> Dataset:
    """A saved file as it would be without its verdicts, which are then laid over it again."""
    builder = LayerBuilder(dataset)
    builder.keep("params", f"{_IS_OURS} IS NOT true")
    saved = dataset.derived(f"""
        SELECT owner, owner_key AS key, bool_or(try_cast(value AS BOOLEAN)) AS pass_threshold
        FROM params WHERE name = '{FLAG_PARAM}' GROUP BY ALL""")
    for (table,) in dataset.rows(f"SELECT DISTINCT owner FROM {saved} WHERE owner IN {_FLAGGED}"):
        builder.update(table, f"SELECT key, pass_threshold FROM {saved} WHERE owner = '{table}'")
    return dataclasses.replace(
        dataset.apply(builder.layer("", {}), "open", {}), steps=dataset.steps
    )
