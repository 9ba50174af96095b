"""What the layers changed in each record of the source, as SQL for edits to its text."""

from typing import NamedTuple

from mzidtui.chemistry import terms
from mzidtui.chemistry.terms import GROUP_PASSES, PROTEIN_DESCRIPTION
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import TimesFromPeaks
from mzidtui.formats.mzidentml.parameters import TIME_TERMS
from mzidtui.formats.mzidentml.writing.markup import (
    attribute,
    escaped,
    letters,
    number,
    text_element,
)
from mzidtui.formats.mzidentml.writing.parameters import Parameters
from mzidtui.formats.mzidentml.writing.records import (
    WINDOW,
    evidence_refs,
    peptide_hypotheses,
)
from mzidtui.formats.mzidentml.writing.terms import term
from mzidtui.formats.mzidentml.writing.windows import ITEMS
from mzidtui.index.database import Connection, text_literal

_ITEM_WINDOW = "BETWEEN $first_item AND $last_item"

# Columns that are attributes, with the attribute's name and SQL for its text.
_ATTRIBUTES = {
    "proteins": {
        "length": ("length", "new.length"),
        "accession": ("accession", escaped("new.accession")),
    },
    "evidence": {
        "is_flagged": ("isDecoy", "new.is_flagged"),
        "start": ("start", "new.start"),
        "stop": ("end", "new.stop"),
        "pre": ("pre", escaped("new.pre")),
        "post": ("post", escaped("new.post")),
    },
    "results": {"spectrum_id": ("spectrumID", escaped("new.spectrum_id"))},
    "psms": {
        "pass_threshold": ("passThreshold", "new.pass_threshold"),
        "rank": ("rank", "new.rank"),
        "charge": ("chargeState", "new.charge"),
        "exp_mz": ("experimentalMassToCharge", number("new.exp_mz")),
        "calc_mz": ("calculatedMassToCharge", number("new.calc_mz")),
    },
    "hypotheses": {"pass_threshold": ("passThreshold", "new.pass_threshold")},
}
# The table of a row's references, the key it has there, and the element that they become.
_LINKS = {
    "psms": ("psm_evidence", "psm_key", "PeptideEvidenceRef", evidence_refs),
    "hypotheses": ("hypothesis_psms", "hypothesis_key", "PeptideHypothesis", peptide_hypotheses),
}
# Columns that no edit can change. Rows of these tables can be deleted, but not added.
_FIXED = {
    "proteins": "key, id, byte_start",
    "peptides": "key, id, proforma, byte_start",
    "evidence": "key, id, peptide_key, protein_key, byte_start",
    "results": "key, id, list_key, run_key, byte_start",
    "psms": "key, id, result_key, peptide_key",
}
_GROUPS = ("groups", "hypotheses")
_OLD_GROUPS = "(SELECT key FROM groups WHERE byte_start NOT NULL)"


class EditQuery(NamedTuple):
    """SQL for the edits to a window of one table's rows, in any order.

    A row of `edits` is a key, its record's byte range, its ordinal in that record or else NULL,
    and an `Edit`, which may be empty. `lines` has further last children, as `each_line` gives them.
    """

    edits: str
    lines: str | None


def changed_tables(dataset: Dataset) -> set[str]:
    return {table for step in dataset.steps for table in step.changed}


def fits_source(dataset: Dataset) -> bool:
    """Whether every change is one that an edit to a record can make."""
    changed = changed_tables(dataset)
    tests = [
        f"SELECT {columns} FROM {table} EXCEPT SELECT {columns} FROM idx.{table}"
        for table, columns in _FIXED.items()
        if table in changed
    ]
    if "evidence" in changed:
        # Drafts of 1.1 nest evidence in other elements, so that it has no byte range of its own.
        starts = " UNION ALL ".join(
            f"SELECT byte_start FROM idx.{table}" for table in ("peptides", "evidence", "results")
        )
        tests.append(f"SELECT 1 FROM ({starts}) GROUP BY byte_start HAVING count(byte_start) > 1")
    # A copy of a record is saved as that record, which must therefore not be deleted.
    tests += [
        f"SELECT 1 FROM {table} GROUP BY id HAVING count(byte_start) = 0"
        for table in ("peptides", "evidence")
        if table in changed
    ]
    if "hypotheses" in changed:
        columns = "key, id, group_key, protein_key"
        tests.append(f"""SELECT {columns} FROM hypotheses WHERE group_key IN {_OLD_GROUPS}
            EXCEPT SELECT {columns} FROM idx.hypotheses""")
    return not any(dataset.rows(f"FROM ({test}) LIMIT 1") for test in tests)


class Changes:
    def __init__(
        self,
        dataset: Dataset,
        cursor: Connection,
        parameters: Parameters,
        refit: bool,
        upgrade: bool,
    ) -> None:
        """`refit` says that groups' terms were fitted; `upgrade` that the source is 1.1."""
        self._dataset, self._cursor = dataset, cursor
        self._parameters = parameters
        self._changed = changed_tables(dataset)
        self._refit = refit
        self._old_scores = dataset.sources[0].scores
        self._upgrade = upgrade

    def edits(self, table: str) -> list[EditQuery]:
        """Those of a table's records and of the items in them, unless there can be none."""
        records = f"(FROM idx.{table} WHERE key {WINDOW})"
        parts = [self._edits(table, WINDOW, f"SELECT *, NULL::INT AS ordinal FROM {records}")]
        if table in ITEMS:
            items, link, _ = ITEMS[table]
            rows = f"""SELECT item.*, byte_start, byte_stop
                FROM (FROM idx.{items} WHERE key {_ITEM_WINDOW}) AS item
                JOIN {records} AS record ON record.key = item.{link}"""
            parts.append(self._edits(items, _ITEM_WINDOW, rows))
        return list(filter(None, parts))

    def _edits(self, table: str, keys: str, old_rows: str) -> EditQuery | None:
        attributes, dropped, first, last, joins = (list[str]() for _ in range(5))
        present = self._identities(table)

        def differs(column: str) -> str:
            return f"new.{column} IS DISTINCT FROM old.{column}"

        def replace(condition: str, identity: str, text: str, place: list[str]) -> None:
            if identity.startswith("<") or identity in present:
                dropped.append(f"CASE WHEN {condition} THEN {text_literal(identity)} END")
            place.append(f"CASE WHEN {condition} THEN {text} END")

        if table in self._changed:
            for column, (name, text) in _ATTRIBUTES.get(table, {}).items():
                attributes.append(f"CASE WHEN {differs(column)} THEN {attribute(name, text)} END")
            for condition, identity, text in self._scores(table):
                replace(condition, identity, text, last)
            if table == "proteins":
                replace(
                    differs("sequence"),
                    "<Seq",
                    text_element(0, "Seq", letters("new.sequence")),
                    first,
                )
                description = self._parameters.text(PROTEIN_DESCRIPTION, "new.description", 0)
                replace(differs("description"), PROTEIN_DESCRIPTION, description, last)
            if table == "results" and self._dataset.fact(TimesFromPeaks) is not None:
                time = term(terms.SCAN_START_TIME, unit=terms.SECOND)
                last.append(self._parameters.valued(time, number("new.rt_seconds"), 0))
                times = text_literal(chr(31).join(TIME_TERMS))
                dropped.append(f"CASE WHEN new.rt_seconds NOT NULL THEN {times} END")
                title = self._parameters.text(terms.SPECTRUM_TITLE, "new.title", 0)
                replace(differs("title"), terms.SPECTRUM_TITLE, title, last)
        if table in _LINKS and _LINKS[table][0] in self._changed:
            links, key, name, refs = _LINKS[table]
            relinked = _differing(f"FROM {links}", f"FROM idx.{links}", key, keys)
            chosen = f"{keys} AND {key} IN (SELECT {key} FROM {relinked})"
            joins.append(
                f"LEFT JOIN (SELECT DISTINCT {key} AS key FROM {relinked}) AS relinked USING (key)"
            )
            joins.append(f"LEFT JOIN {refs(chosen, 0)} USING (key)")
            replace("relinked.key NOT NULL", "<" + name, "refs", first)
        params, lines = self._params(table, keys, present)
        if params:
            joins.append(f"LEFT JOIN {params} USING (key)")
            dropped.append("identities")
            last.append("params")
        if self._upgrade and table in _LINKS:
            joins.append(f"LEFT JOIN {_required_reference(table, keys)} USING (key)")
            attributes.append("reference")
        if table not in self._changed and not joins and not lines:
            return None

        kept = {"groups": "byte_start NOT NULL", "hypotheses": f"group_key IN {_OLD_GROUPS}"}
        texts = {
            "attributes": f"concat('', {', '.join(attributes) or 'NULL'})",
            "dropped": f"concat_ws(chr(31), {', '.join(dropped) or 'NULL'})",
            "first": f"concat('', {', '.join(first) or 'NULL'})",
            "last": f"concat('', {', '.join(last) or 'NULL'})",
        }
        cells = (f'encode({text}) AS "{name}"' for name, text in texts.items())
        edits = f"""
            SELECT key, old.byte_start AS start, old.byte_stop AS stop, old.ordinal,
                new.key IS NULL AS removed, {", ".join(cells)}
            FROM ({old_rows}) AS old
            LEFT JOIN (FROM {table} WHERE key {keys} AND {kept.get(table, "true")}) AS new
                USING (key)
            {" ".join(joins)}"""
        return EditQuery(edits, lines)

    def _identities(self, table: str) -> set[str]:
        """The parameters that the source's records may have. Others need not be looked for."""
        sql = f"SELECT DISTINCT coalesce(accession, name) FROM idx.params WHERE owner = '{table}'"
        found = {row[0] for row in self._dataset.rows(sql) if row[0]}
        found |= {s.accession or s.name for s in self._old_scores if s.table == table}
        return found | {PROTEIN_DESCRIPTION, GROUP_PASSES, terms.SPECTRUM_TITLE}

    def _scores(self, table: str) -> list[tuple[str, str, str]]:
        """For each score that a step may have set: when it differs, its identity, its new line."""
        dataset = self._dataset
        old = {row[0] for row in dataset.rows(f"DESCRIBE idx.{table}")}
        found = []
        for score in dataset.scores_of(table):
            before = f"old.{score.column}" if score.column in old else "NULL"
            text = self._parameters.score(score, "new", 0)
            found.append(
                (
                    f"new.{score.column} IS DISTINCT FROM {before}",
                    score.accession or score.name,
                    text,
                )
            )
        current = {score.column for score in dataset.scores_of(table)}
        for score in self._old_scores:
            if score.table == table and score.column not in current:
                found.append(
                    (f"old.{score.column} NOT NULL", score.accession or score.name, "NULL")
                )
        return found

    def _params(self, table: str, keys: str, present: set[str]) -> tuple[str | None, str | None]:
        """A relation (key, identities, params), or a query for lines if they were only added to.

        Parameters that share a name change together.
        """
        if "params" not in self._changed and not (self._refit and table in _GROUPS):
            return None, None
        own = f"WHERE owner = '{table}'"
        new, old = f"SELECT * EXCLUDE (place) FROM out_params {own}", f"FROM idx.params {own}"
        listed = ", ".join(map(text_literal, present))
        # Steps mostly add new kinds and leave the rest, which is quicker to see for all at once.
        is_known = f"coalesce(accession, name) IN ({listed})"
        if self._are_same(f"{new} AND {is_known}", old):
            added = f"FROM out_params {own} AND NOT {is_known}"
            if not self._cursor.execute(f"{added} LIMIT 1").fetchall():
                return None, None
            lines = self._parameters.each_line(f"({added} AND owner_key {keys})", 0)
            return None, f"SELECT * REPLACE (encode(text) AS text) FROM {lines}"
        rewritten = f"""(
            FROM (SELECT *, coalesce(accession, name) AS identity
                FROM out_params {own} AND owner_key {keys})
            SEMI JOIN touched USING (owner_key, identity))"""
        replaced = f"""(
            WITH touched AS MATERIALIZED (
                SELECT DISTINCT owner_key, coalesce(accession, name) AS identity
                FROM {_differing(new, old, "owner_key", keys)})
            FROM (SELECT owner_key AS key,
                      string_agg(identity, chr(31) ORDER BY identity)
                          FILTER (identity IN ({listed})) AS identities
                  FROM touched GROUP BY 1)
            LEFT JOIN {self._parameters.lines(rewritten, 0)} USING (key))"""
        return replaced, None

    def _are_same(self, new: str, old: str) -> bool:
        """Whether two queries give the same rows in the same order."""
        return not self._cursor.execute(f"""
            SELECT 1 FROM ({new}) AS new POSITIONAL JOIN ({old}) AS old
            WHERE new IS DISTINCT FROM old LIMIT 1""").fetchall()


def _differing(new: str, old: str, key: str, keys: str) -> str:
    """The rows that one side has more often than the other."""
    return f"""(
        SELECT * EXCLUDE (side) FROM (
            SELECT *, 1 AS side FROM ({new}) UNION ALL BY NAME SELECT *, -1 AS side FROM ({old}))
        WHERE {key} {keys} GROUP BY ALL HAVING sum(side) <> 0)"""


def _required_reference(table: str, keys: str) -> str:
    """A relation (key, reference): the attribute that 1.1 may leave to the evidence to imply."""
    links, key, _, _ = _LINKS[table]
    name, target, column = {
        "psms": ("peptide_ref", "peptides", "peptide_key"),
        "hypotheses": ("dBSequence_ref", "proteins", "protein_key"),
    }[table]
    return f"""(
        SELECT own.key, {attribute(name, escaped("target.id"))} AS reference
        FROM {table} AS own LEFT JOIN (
            SELECT {key} AS key, min({column}) AS implied
            FROM {links} JOIN evidence ON evidence.key = evidence_key
            WHERE {key} {keys} GROUP BY 1) USING (key)
        JOIN {target} AS target ON target.key = coalesce(own.{column}, implied)
        WHERE own.key {keys})"""
