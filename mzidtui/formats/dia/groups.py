"""The report's own protein groups, with their q-values and their quantities in each run."""

from collections.abc import Iterator

from mzidtui.chemistry import terms
from mzidtui.formats.dia.precursor_rows import SAMPLE, Report
from mzidtui.formats.importing.batch_rows import BatchRows, Group, Member
from mzidtui.index.database import Connection
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Param
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score

_UNEQUAL = (
    "Groups whose rows of one run differ in the group's quantity, of which the largest is used"
)


def group_batches(connection: Connection, report: Report, q_value: Score | None) -> Iterator[Batch]:
    """To be called once the assembly has numbered peptides, proteins and evidence."""
    connection.register("samples", report.samples)
    q_cell = f"nullif({q_value.column}, 'nan'::DOUBLE)" if q_value else "NULL::DOUBLE"
    value = "nullif(group_quantity, 'nan'::DOUBLE)"
    connection.execute(f"""
        CREATE TABLE group_samples AS
            SELECT group_cell, {SAMPLE} AS sample, max({value}) AS value, min({q_cell}) AS q_value,
                min({value}) < max({value}) AS differs
            FROM {report.rows} WHERE is_decoy IS NOT true AND group_cell IS NOT NULL GROUP BY 1, 2;
        CREATE TABLE group_rows AS
            SELECT row_number() OVER (ORDER BY line) - 1 AS key, * FROM (
                SELECT group_cell, min(line) AS line, any_value(members) AS members,
                    min(gene) AS gene, min(organism) AS organism
                FROM kinds WHERE is_decoy IS NOT true AND members <> [] GROUP BY 1)
            JOIN (SELECT group_cell, min(q_value) AS q_value, bool_or(differs) AS differs
                FROM group_samples GROUP BY 1) USING (group_cell)""")
    batch = _groups(connection, q_value).batch()
    quantities = connection.sql("""
        SELECT key AS group_key, place AS channel, value
        FROM group_samples JOIN group_rows USING (group_cell) JOIN samples USING (sample)
        WHERE value IS NOT NULL ORDER BY ALL""").to_arrow_table()
    batch.tables |= make_batch({"quantities": quantities}).tables
    yield batch


def _groups(connection: Connection, q_value: Score | None) -> BatchRows:
    ids = dict(connection.execute("SELECT label, 'DBSeq_' || protein FROM labels").fetchall())
    evidence: dict[str, dict[str, list[str]]] = {}
    for cell, label, found in connection.execute("""
        SELECT group_cell, label, list('PE_' || evidence ORDER BY evidence) FROM (
            SELECT DISTINCT group_cell, unnest(evidence) AS evidence
            FROM kinds JOIN matches USING (line) WHERE is_decoy IS NOT true)
        JOIN evidence USING (evidence) JOIN labels USING (protein) GROUP BY 1, 2""").fetchall():
        evidence.setdefault(cell, {})[label] = found
    score = q_value and Score("groups", q_value.name, terms.GROUP_Q_VALUE, None, False)
    rows = BatchRows()
    for key, cell, members, q, differs, *names in connection.execute("""
        SELECT key, group_cell, members, q_value, differs, gene, organism
        FROM group_rows ORDER BY key""").fetchall():
        group = Group(list(map(Member, members)), {score: q} if score else {})
        first = len(rows.rows["hypotheses"])
        rows.add_group(key + 1, group, ids, evidence.get(cell, {}))
        rows.warning_counts[_UNEQUAL] += bool(differs)
        for kind, text in zip(("gene", "organism"), names, strict=True):
            # Engines sort such a list apart from the accessions, so only a single name is sure.
            if len(listed := set((text or "").split(";"))) == 1 and text:
                param = Param(kind, value=listed.pop())
                for hypothesis in range(first, len(rows.rows["hypotheses"])):
                    rows.add_params("hypotheses", hypothesis, [param])
            elif text:
                rows.add_params("groups", key, [Param(kind, value=text)])
    return rows
