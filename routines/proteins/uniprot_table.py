"""The table of details from UniProt, which the `uniprot` step keeps in the proteins' parameters."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import table_of
from mzidtui.routines.common.context import Context
from mzidtui.support.errors import UsageError

# Each column, and the name of its user parameter.
PARAMS = {
    "uniprot": "UniProt accession",
    "status": "UniProt status",
    "gene": "UniProt gene",
    "name": "UniProt name",
    "organism": "UniProt organism",
    "entry_name": "UniProt entry name",
    "length": "UniProt length",
    "successors": "UniProt successors",
    "sequence_change": "UniProt sequence change",
    "release": "UniProt release",
}


def has_uniprot_details(dataset: Dataset) -> bool:
    query = "SELECT 1 FROM params WHERE owner = 'proteins' AND name = ? LIMIT 1"
    return bool(dataset.rows(query, [PARAMS["status"]]))


def uniprot(context: Context) -> Table:
    dataset = context.dataset
    if not has_uniprot_details(dataset):
        raise UsageError(
            f"{dataset.name} has no details from UniProt. Run `uniprot` first; on the command "
            "line, save its result with -o and export from that."
        )
    cells = (f"any_value(value) FILTER (p.name = '{n}') AS \"{c}\"" for c, n in PARAMS.items())
    rows = dataset.derived(f"""
        SELECT key AS _key, accession,
            details.* EXCLUDE (key) REPLACE (try_cast(details.length AS INTEGER) AS length)
        FROM (SELECT owner_key AS key, {", ".join(cells)}
              FROM params AS p WHERE owner = 'proteins' GROUP BY 1) AS details
        JOIN proteins USING (key) WHERE status NOT NULL ORDER BY _key""")
    return table_of("uniprot", rows, {"proteins": "SELECT {key}"})
