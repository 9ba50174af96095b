"""How many records of each kind there are, and how many pass."""

from mzidtui.routines.common.context import Context
from mzidtui.support.text import counted


def counts(context: Context, where: str) -> tuple[list[tuple[str, str]], list[str]]:
    """Counts among the PSMs under the filter. A record passes if one of its PSMs does."""
    dataset = context.dataset
    chosen = f"""(
        SELECT key, run_key, spectrum_id, proforma, pass_threshold, is_decoy FROM psms
        WHERE key IN ({context.view("psms", where).keys_query()}))"""
    proteins = f"""(
        SELECT accession, p.pass_threshold, proteins.is_decoy FROM {chosen} AS p
        JOIN psm_evidence ON psm_key = p.key JOIN evidence ON evidence.key = evidence_key
        JOIN proteins ON proteins.key = protein_key)"""
    identities = {
        "Spectra": (chosen, "DISTINCT (run_key, spectrum_id)"),
        "PSMs": (chosen, "key"),
        "Peptides": (chosen, "DISTINCT proforma"),
        "Proteins": (proteins, "DISTINCT accession"),
    }
    if dataset.count("groups"):
        supported = f"""WHERE _key IN (
            SELECT group_key FROM hypotheses JOIN hypothesis_psms ON hypothesis_key = hypotheses.key
            WHERE psm_key IN (SELECT key FROM {chosen}))"""
        shown = context.view("groups").query(["_key", "_hypothesis", "pass_threshold"])
        groups = f"""
            SELECT _key, g.pass_threshold, decoys.is_decoy FROM ({shown}) AS g
            LEFT JOIN hypotheses AS h ON h.key = _hypothesis
            LEFT JOIN proteins AS decoys ON decoys.key = h.protein_key"""
        identities["Groups"] = (f"(FROM ({groups}) {supported if where else ''})", "_key")
    lines = []
    for label, (rows, identity) in identities.items():
        conditions = ("true", "is_decoy", "pass_threshold", "pass_threshold AND is_decoy")
        cells = ", ".join(f"count({identity}) FILTER ({one})" for one in conditions)
        total, decoys, passing, wrong = dataset.rows(f"SELECT {cells} FROM {rows}")[0]
        if label == "Spectra":
            lines.append((label, f"{total:,}; pass: {passing:,}"))
            continue
        passed = counted(passing - wrong, "target") + f" + {counted(wrong, 'decoy')}" * bool(wrong)
        lines.append((label, f"{total:,} ({decoys:,} decoy); pass: {passed}"))
    return lines, []
