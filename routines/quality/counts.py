"""How many records of each kind there are. What is accepted is counted in `identified`."""

from mzidtui.model import dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import has_only_quantities
from mzidtui.support.text import counted


def counts(context: Context, where: str) -> tuple[list[tuple[str, str]], list[str]]:
    """Counts among the PSMs under the filter, accepted or not."""
    dataset = context.dataset
    if has_only_quantities(dataset):
        return [], []
    chosen = f"""(
        SELECT key, proforma, is_decoy FROM psms
        WHERE key IN ({context.view("psms", where).keys_query()}))"""
    proteins = f"""(
        SELECT accession, proteins.is_decoy FROM {chosen} AS p
        JOIN psm_evidence ON psm_key = p.key JOIN evidence ON evidence.key = evidence_key
        JOIN proteins ON proteins.key = protein_key)"""
    identities = {
        dia.worded("PSMs", dataset.metadata): (chosen, "key"),
        "Peptides": (chosen, "DISTINCT proforma"),
        "Proteins": (proteins, "DISTINCT accession"),
    }
    if dataset.count("groups"):
        supported = f"""WHERE _key IN (
            SELECT group_key FROM hypotheses JOIN hypothesis_psms ON hypothesis_key = hypotheses.key
            WHERE psm_key IN (SELECT key FROM {chosen}))"""
        groups = context.view("groups").query(["_key", "is_decoy"])
        identities["Groups"] = (f"(FROM ({groups}) {supported if where else ''})", "_key")
    lines = []
    for label, (rows, identity) in identities.items():
        cells = f"count({identity}), count({identity}) FILTER (is_decoy)"
        total, decoys = dataset.rows(f"SELECT {cells} FROM {rows}")[0]
        lines.append((label, f"{total:,}, including {counted(decoys, 'decoy')}"))
    return lines, []
