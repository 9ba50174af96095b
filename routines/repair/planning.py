"""Deciding, from all records at once, how to fix their ids and the references between them.

The plan is the table `edits`. A row sets `attribute` to `value` on the element at `pos`; without
an attribute it removes the element; with `copy_id` it does so on a copy that gets that id.
"""

import hashlib
from collections.abc import Iterator

import pyarrow as pa

from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.structure import content_of
from mzidtui.routines.validation.store import Store

_PLACE = "row_number() OVER (PARTITION BY id ORDER BY pos)"
_TABLES = {"DBSequence": "proteins", "Peptide": "peptides", "PeptideEvidence": "evidence"}
# Table, column and attribute of each reference to a record, and the table that it leads to.
_REFERENCES = (
    ("evidence", "peptide_ref", "peptide_ref", "peptides"),
    ("evidence", "protein_ref", "dBSequence_ref", "proteins"),
    ("psms", "peptide_ref", "peptide_ref", "peptides"),
    ("psm_evidence", "evidence_ref", "peptideEvidence_ref", "evidence"),
    ("hypotheses", "protein_ref", "dBSequence_ref", "proteins"),
    ("hypothesis_evidence", "evidence_ref", "peptideEvidence_ref", "evidence"),
    ("hypothesis_psms", "psm_ref", "spectrumIdentificationItem_ref", "psms"),
)
# By the table and column of a reference: the targets that the rest of the file leaves possible.
_CANDIDATES = {
    ("evidence", "protein_ref"): """
        SELECT l.pos, p.id FROM lost AS l JOIN proteins AS p ON p.accession = l.protein_ref
        UNION ALL
        SELECT l.pos, h.protein_ref FROM lost AS l
        JOIN hypothesis_evidence AS x ON x.evidence_ref = l.id
        JOIN hypotheses AS h ON h.pos = x.parent WHERE h.protein_ref IN (SELECT id FROM proteins)
        UNION ALL
        SELECT l.pos, p.id FROM lost AS l LEFT JOIN peptides AS s ON s.id = l.peptide_ref,
            (FROM proteins WHERE (SELECT count(*) FROM proteins) = 1) AS p
        WHERE coalesce(contains(p.sequence, s.sequence), l.protein_ref IS NULL)""",
    # Every form of the sequence, since writers often let all of them share one evidence.
    ("psms", "peptide_ref"): """
        SELECT l.pos, form.id FROM lost AS l JOIN psm_evidence AS x ON x.parent = l.pos
        JOIN evidence AS e ON e.id = x.evidence_ref LEFT JOIN peptides AS p ON p.id = e.peptide_ref
        LEFT JOIN peptides AS form ON form.sequence = p.sequence""",
    ("psm_evidence", "evidence_ref"): """
        SELECT l.pos, e.id FROM lost AS l JOIN psms AS s ON s.pos = l.parent
        JOIN evidence AS e USING (peptide_ref)
        ANTI JOIN psm_evidence AS x ON x.parent = l.parent AND x.evidence_ref = e.id
        QUALIFY dense_rank() OVER (PARTITION BY l.parent ORDER BY l.pos) = 1""",
    ("hypotheses", "protein_ref"): """
        SELECT l.pos, p.id FROM lost AS l JOIN hypothesis_evidence AS x ON x.parent = l.pos
        JOIN evidence AS e ON e.id = x.evidence_ref
        LEFT JOIN proteins AS p ON p.id = e.protein_ref""",
    ("hypothesis_evidence", "evidence_ref"): """
        SELECT l.pos, e.id FROM lost AS l JOIN hypotheses AS h ON h.pos = l.parent
        JOIN hypothesis_psms AS r ON r.parent = l.pos JOIN psms AS s ON s.id = r.psm_ref
        JOIN psm_evidence AS x ON x.parent = s.pos
        JOIN evidence AS e ON e.id = x.evidence_ref AND e.protein_ref = h.protein_ref""",
}


def digests(editor: Editor) -> Iterator[tuple[str, pa.Table]]:
    """Hashes that show which records of one id are exact repeats, and which are equivalent."""
    if records := list(editor.root.iterchildren(*("{*}" + tag for tag in _TABLES))):
        positions = [editor.part.position(record) for record in records]
        columns = {
            "pos": pa.array(positions, pa.int64()),
            "whole": pa.array([_digest(content_of(record)) for record in records], pa.binary()),
            "meaning": pa.array([_digest(_meaning(record)) for record in records], pa.binary()),
        }
        yield "digests", pa.table(columns)


def _meaning(record: Element) -> object:
    tag = local_name(record.tag)
    if tag == "Peptide":
        return [content_of(c) for c in record.iterchildren("*") if not c.tag.endswith("Param")]
    if tag == "DBSequence":
        return record.get("accession")
    is_decoy = record.get("isDecoy") in ("true", "1")
    return record.get("peptide_ref"), record.get("dBSequence_ref"), is_decoy


def _digest(content: object) -> bytes:
    return hashlib.blake2b(repr(content).encode(), digest_size=16).digest()


def plan_edits(store: Store, version: str) -> None:
    store.create("edits", "pos BIGINT, kind TEXT, attribute TEXT, value TEXT, copy_id TEXT")
    if version == "1.0":
        return
    store.run("CREATE TABLE IF NOT EXISTS digests (pos BIGINT, whole BLOB, meaning BLOB)")
    store.run(f"CREATE MACRO numbered(id, n) AS id || '{_unused_separator(store)}' || n")
    for table in _TABLES.values():
        _settle_sequence_duplicates(store, table)
    for table, column, attribute, target in _REFERENCES:
        alike = f"""SELECT l.pos, t.id FROM lost AS l
            JOIN {target} AS t ON lower(trim(t.id)) = lower(trim(l.{column}))"""
        for candidates in filter(None, (alike, _CANDIDATES.get((table, column)))):
            _redirect(store, table, column, attribute, target, candidates)
        if (table, column) == ("evidence", "peptide_ref"):
            _give_evidence_peptides(store)
    _settle_psm_duplicates(store)
    for table in ("results", "groups", "hypotheses"):
        _rename(store, f"SELECT pos, id, {_PLACE} AS n FROM {table} WHERE id IS NOT NULL")


def _unused_separator(store: Store) -> str:
    """One that no id has before a final number, so that new ids cannot clash with old ones."""
    separator = "_dup"
    clash = "SELECT 1 FROM ids WHERE regexp_matches(value, ? || '[0-9]+$') LIMIT 1"
    while store.run(clash, [separator]):
        separator += "_"
    return separator


def _rename(store: Store, numbered_rows: str) -> None:
    store.run(f"""
        INSERT INTO edits SELECT pos, 'id', 'id', numbered(id, n), NULL
        FROM ({numbered_rows}) WHERE n > 1""")


def _settle_sequence_duplicates(store: Store, table: str) -> None:
    """A later record is left as it is if references might mean it, and it says something else."""
    citing = [
        f"SELECT {c} FROM {t} WHERE {c} NOT NULL" for t, c, _, to in _REFERENCES if to == table
    ]
    store.run(f"""
        CREATE OR REPLACE TABLE duplicates AS
        SELECT pos, id, {_PLACE} AS n,
            row_number() OVER (PARTITION BY id, whole ORDER BY pos) > 1 AS is_repeat,
            meaning = first(meaning) OVER (PARTITION BY id ORDER BY pos)
                OR id NOT IN ({" UNION ALL ".join(citing)}) AS is_harmless
        FROM {table} JOIN digests USING (pos)
        WHERE id IN (SELECT id FROM {table} GROUP BY 1 HAVING count(*) > 1);

        INSERT INTO edits SELECT pos, 'repeat', NULL, NULL, NULL FROM duplicates WHERE is_repeat;
        DELETE FROM {table} WHERE pos IN (SELECT pos FROM duplicates WHERE is_repeat);
        UPDATE {table} SET id = numbered(duplicates.id, n) FROM duplicates
        WHERE duplicates.pos = {table}.pos AND n > 1 AND is_harmless""")
    _rename(store, "FROM duplicates WHERE is_harmless AND NOT is_repeat")


def _lost(store: Store, table: str, column: str, target: str) -> bool:
    """Put the rows whose reference is missing or dangling in `lost`. False if there are none."""
    query = f"FROM {table} ANTI JOIN {target} AS t ON t.id = {table}.{column}"
    return bool(store.run(f"CREATE OR REPLACE TABLE lost AS {query}")[0][0])


def _redirect(
    store: Store, table: str, column: str, attribute: str, target: str, candidates: str
) -> None:
    if _lost(store, table, column, target):
        store.run(f"""
            CREATE OR REPLACE TABLE chosen AS
            SELECT pos, min(id) AS id FROM ({candidates}) AS candidates(pos, id)
            GROUP BY pos HAVING count(DISTINCT id) = 1 AND count(id) = count(*);

            INSERT INTO edits SELECT pos, 'reference', '{attribute}', id, NULL FROM chosen;
            UPDATE {table} SET {column} = chosen.id FROM chosen WHERE chosen.pos = {table}.pos""")


def _give_evidence_peptides(store: Store) -> None:
    """Evidence is of the peptide of the PSMs that cite it. If those are several forms of one
    sequence, each further form gets a copy.
    """
    if not _lost(store, "evidence", "peptide_ref", "peptides"):
        return
    store.run("""
        CREATE TABLE forms AS
        SELECT l.pos, l.id, s.peptide_ref,
            row_number() OVER (PARTITION BY l.pos ORDER BY min(p.pos)) AS n
        FROM lost AS l JOIN psm_evidence AS x ON x.evidence_ref = l.id
        JOIN psms AS s ON s.pos = x.parent JOIN peptides AS p ON p.id = s.peptide_ref
        WHERE l.id IN (SELECT id FROM evidence GROUP BY 1 HAVING count(*) = 1)
        GROUP BY l.pos, l.id, s.peptide_ref, p.sequence
        QUALIFY count(DISTINCT p.sequence) OVER (PARTITION BY l.pos) = 1;

        INSERT INTO edits
        SELECT pos, 'reference', 'peptide_ref', peptide_ref,
            if(n > 1, numbered(id || '_form', n), NULL)
        FROM forms
        UNION ALL
        SELECT x.pos, 'reference', 'peptideEvidence_ref', numbered(f.id || '_form', n), NULL
        FROM psm_evidence AS x JOIN psms AS s ON s.pos = x.parent
        JOIN forms AS f ON f.id = x.evidence_ref AND f.peptide_ref = s.peptide_ref AND n > 1;

        UPDATE evidence SET peptide_ref = forms.peptide_ref FROM forms
        WHERE forms.pos = evidence.pos AND n = 1""")


def _settle_psm_duplicates(store: Store) -> None:
    """A protein's reference to a shared id means the PSM that has the same evidence. If that
    singles out none, the id stays shared.
    """
    store.run(f"""
        CREATE OR REPLACE TABLE duplicates AS SELECT pos, id, {_PLACE} AS n FROM psms
        WHERE id IN (SELECT id FROM psms GROUP BY 1 HAVING count(*) > 1);

        CREATE TABLE meant AS
        SELECT r.pos, r.psm_ref AS id, min(t.n) AS n, count(DISTINCT t.pos) AS choices
        FROM hypothesis_psms AS r JOIN hypothesis_evidence AS h ON h.pos = r.parent
        LEFT JOIN (SELECT duplicates.*, evidence_ref FROM duplicates
                   JOIN psm_evidence AS x ON x.parent = duplicates.pos)
            AS t ON t.id = r.psm_ref AND t.evidence_ref = h.evidence_ref
        WHERE r.psm_ref IN (SELECT id FROM duplicates) GROUP BY 1, 2;

        DELETE FROM duplicates WHERE id IN (SELECT id FROM meant WHERE choices <> 1);
        INSERT INTO edits
        SELECT pos, 'reference', 'spectrumIdentificationItem_ref', numbered(id, n), NULL FROM meant
        WHERE n > 1 AND id IN (SELECT id FROM duplicates)""")
    _rename(store, "FROM duplicates")
