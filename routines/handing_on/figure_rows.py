"""Which PSMs a supplement shows, and what it says of each."""

from dataclasses import dataclass
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.protein_names import protein_names
from mzidtui.dataset.tables import Table, unique_sequences
from mzidtui.dataset.view import View
from mzidtui.routines.common.context import Context
from mzidtui.routines.handing_on.accepted_rows import only_accepted, support

_PROTEINS_NAMED = 4


def single_peptide_psms(context: Context) -> Table:
    """The best accepted PSM of each accepted group that has at most one unique peptide."""
    dataset = context.dataset
    groups, psms = context.view("groups").table, context.view("psms").table
    kept = only_accepted(dataset, groups)
    keys = dataset.derived(f"""
        WITH seen AS (
            SELECT row_key, psm_key, own.sequence AS own_sequence
            FROM {support(dataset, groups)} JOIN psms AS p ON p.key = psm_key
            LEFT JOIN {unique_sequences(dataset)} AS own
                ON own.key = row_key AND own.sequence = {derived.as_leucine("p.sequence")}
            WHERE row_key IN (SELECT _key FROM {kept.rows(dataset)})
            QUALIFY count(DISTINCT own.sequence) OVER (PARTITION BY row_key) <= 1)
        SELECT psm_key, protein_key FROM seen JOIN psms ON key = psm_key
        JOIN (SELECT group_key AS row_key, protein_key FROM {derived.members(dataset)}
              WHERE is_representative) USING (row_key)
        QUALIFY row_number() OVER (PARTITION BY row_key
            ORDER BY own_sequence IS NULL, {derived.best_first(dataset.main_score())}) = 1""")
    rows = f"""(
        SELECT p.*, _protein FROM {psms.rows(dataset)} AS p
        JOIN (SELECT psm_key, min(protein_key) AS _protein FROM {keys} GROUP BY 1)
            ON psm_key = _key)"""
    return Table("psms", lambda _: rows, notes=kept.notes)


@dataclass(frozen=True)
class Described:
    key: int
    protein: str  # one that leads a group, if any does
    gene: str
    peptide: str
    facts: list[tuple[str, str]]


def described(view: View) -> list[Described]:
    """The PSMs of a view. Unless it is sorted, they are in the order of their proteins."""
    dataset = view.dataset
    scores = [one for one in (dataset.main_score(), dataset.q_value()) if one]
    judged = "(SELECT NULL AS level, 0 AS key, '' AS name, '' AS verdict, '' AS note LIMIT 0)"
    judged = "hand_verdicts" if dataset.verdicts else judged
    by_psm: dict[int, list[dict[str, Any]]] = {}
    for protein in dataset.dicts(f"""
        SELECT DISTINCT psm_key, d.key, accession, description, gene, d.is_decoy,
            g.verdict, g.note,
            d.key IN (SELECT protein_key FROM {derived.passing_groups(dataset)}) IS true AS leads
        FROM psm_evidence JOIN evidence AS e ON e.key = evidence_key
        JOIN proteins AS d ON d.key = e.protein_key
        LEFT JOIN {protein_names(dataset)} AS n ON n.protein_key = d.key
        LEFT JOIN (FROM {judged} WHERE level = 'group') AS g ON g.name = accession
        WHERE psm_key IN ({view.keys_query()}) ORDER BY leads DESC, d.is_decoy, accession"""):
        by_psm.setdefault(protein["psm_key"], []).append(protein)
    of_peptides = f"SELECT name, verdict, note FROM {judged} WHERE level = 'peptide'"
    peptides = {row["name"]: row for row in dataset.dicts(of_peptides)}
    found = []
    for psm in view.page(0, view.count()):
        proteins = by_psm.get(psm["_key"], [{}])
        first, *others = sorted(proteins, key=lambda one: one.get("key") != psm.get("_protein"))
        values = {one.name: psm["score" if one is scores[0] else "q_value"] for one in scores}
        numbers = [f"{name} {value:.4g}" for name, value in values.items() if value is not None]
        if psm["error_ppm"] is not None:
            numbers.append(f"precursor error {psm['error_ppm']:.1f} ppm")
        judgements = {"PSM": psm, "Peptide": peptides.get(psm["proforma"], {}), "Protein": first}
        facts = {
            "Protein": _protein_line(first),
            "Also in": _some([one["accession"] or "" for one in others]),
            "Scores": " · ".join(numbers),
            "Note": " ".join(filter(None, (_judgement(*one) for one in judgements.items()))),
        }
        found.append(
            Described(
                psm["_key"],
                first.get("accession") or "",
                first.get("gene") or "",
                (psm["proforma"] or "") + f"/{psm['charge']}" * bool(psm["charge"]),
                [(label, text) for label, text in facts.items() if text],
            )
        )
    return found if view.sort else sorted(found, key=lambda one: (one.protein, one.peptide))


def _protein_line(protein: dict[str, Any]) -> str:
    accession = protein.get("accession") or ""
    description = (protein.get("description") or "").removeprefix(accession).lstrip("| ")
    return " · ".join(filter(None, (accession, protein.get("gene"), description[:240])))


def _some(names: list[str]) -> str:
    more = len(names) - _PROTEINS_NAMED
    return ", ".join(names[:_PROTEINS_NAMED]) + f" and {more:,} more" * (more > 0)


def _judgement(subject: str, row: dict[str, Any]) -> str:
    verdict, note = row.get("verdict"), row.get("note")
    about = subject + f" {verdict} by hand" * bool(verdict)
    return f"{about}: {note.rstrip('.')}." if note else f"{about}." if verdict else ""
