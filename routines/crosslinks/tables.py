"""Linked matches, residue pairs, protein pairs, and identifications from several spectra."""

from typing import Any

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import joined, numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.crosslinks.accepted import Links, current_links
from mzidtui.routines.crosslinks.matches import Side, decoy_class, scope
from mzidtui.routines.crosslinks.stated import PROTEIN_PAIR, RESIDUE_PAIR, StatedPairs
from mzidtui.support.errors import UsageError

_SIDES = {"protein_a": str, "site_a": str, "protein_b": str, "site_b": str}
_CLASSES = {"scope": str, "target_decoy": str, "is_decoy": bool}


def _links(dataset: Dataset) -> Links:
    if not (links := current_links(dataset)).matches:
        raise UsageError(f"{dataset.name} has no cross-links, loop links or noncovalent pairs.")
    return links


def _side_cells(sides: tuple[Side, ...]) -> dict[str, Any]:
    """A peptide found in several places has them all, in the same order in both cells."""
    cells: dict[str, Any] = {
        "scope": scope(sides) if len(sides) > 1 and all(s.places for s in sides) else None,
        "target_decoy": decoy_class(sides),
        "is_decoy": any(side.is_decoy for side in sides),
    }
    for letter, side in zip("ab", sides, strict=False):
        cells[f"protein_{letter}"] = ";".join(place.accession for place in side.places) or None
        if any(place.position for place in side.places):
            cells[f"site_{letter}"] = ";".join(str(place.position or "?") for place in side.places)
    return cells


def _scored(dataset: Dataset, stored: str, links: Links) -> str:
    """SQL for `_key`, `_psm` and what each PSM of a row has. A pair scores as its worse half."""
    score = links.score or dataset.main_score()
    worse = "max" if score and score.higher_is_better is False else "min"
    return f"""(
        SELECT _key, p.*, bool_and(pass_threshold) OVER pair AS passes,
            {worse}({derived.score_column(score)}) OVER pair AS match_score
        FROM (SELECT _key, unnest(_psms) AS key FROM {stored}) JOIN psms AS p USING (key)
        WINDOW pair AS (PARTITION BY _key, result_key, coalesce(pair_id, key::VARCHAR)))"""


def crosslinks(context: Context) -> Table:
    dataset = context.dataset
    links, rows = _links(dataset), []
    for match in links.matches:
        row: dict[str, Any] = _side_cells(tuple(end.side for end in match.ends)) | {
            "_psms": match.psm_keys,
            "type": match.kind,
            "linker": match.linker,
            "q_value": links.psm_q.get(match.psm_keys[0]),
        }
        for letter, end in zip("ab", match.ends, strict=False):
            row[f"link_{letter}"] = end.location
            if letter == "a" or match.is_pair:
                row |= {f"peptide_{letter}": end.peptide, f"_sequence_{letter}": end.sequence}
        if not match.is_pair:
            row["target_decoy"] = row["target_decoy"][0]
        rows.append(row)
    texts = ("type", "linker", "peptide_a", "peptide_b", "_sequence_a", "_sequence_b")
    stored = stored_rows(
        dataset,
        rows,
        _psms=list,
        q_value=float,
        link_a=int,
        link_b=int,
        **dict.fromkeys(texts, str),
        **_SIDES,
        **_CLASSES,
    )
    relation = dataset.derived(f"""
        WITH ids AS (
            SELECT _key, string_agg(id, ';' ORDER BY key) AS ids, min(key) AS key,
                any_value(match_score) AS score, any_value(passes) AS passes
            FROM {_scored(dataset, stored, links)} GROUP BY 1)
        SELECT _key, _psms, _sequence_a, _sequence_b, type, peptide_a, link_a, peptide_b, link_b,
            protein_a, site_a, protein_b, site_b, scope, target_decoy, score, q_value, linker,
            charge, exp_mz, error_ppm, rank, spectrum_id, runs.name AS run, ids,
            passes AS pass_threshold, m.is_decoy
        FROM {stored} AS m JOIN ids USING (_key) JOIN psms USING (key)
        LEFT JOIN runs ON runs.key = run_key ORDER BY _key""")
    return table_of("crosslinks", relation)


def residue_pairs(context: Context) -> Table:
    return _pairs(context.dataset, "residue_pairs", RESIDUE_PAIR)


def protein_pairs(context: Context) -> Table:
    return _pairs(context.dataset, "protein_pairs", PROTEIN_PAIR)


def _pairs(dataset: Dataset, name: str, term: str) -> Table:
    links, of_residues = _links(dataset), term == RESIDUE_PAIR
    pairs = links.pairs(dataset, "residue-pair" if of_residues else "protein-pair")
    stated, rows = StatedPairs(dataset, term), []
    for pair, (members, q_value, _, passes) in pairs.items():
        verdict = stated.of(pair)
        rows.append(
            _side_cells(pair)
            | {
                "_psms": [key for match in members for key in match.psm_keys],
                "type": ";".join(sorted({match.kind for match in members})),
                "matches": len(members),
                "residue_pairs": len({match.sides for match in members if match.has_sites}),
                "q_value": q_value,
                "pass_threshold": passes,
                "stated_fdr": verdict.fdr,
                "stated_pass": verdict.passes,
            }
        )
    stored = stored_rows(
        dataset,
        rows,
        _psms=list,
        type=str,
        matches=int,
        residue_pairs=int,
        q_value=float,
        stated_fdr=float,
        stated_pass=bool,
        pass_threshold=bool,
        **_SIDES,
        **_CLASSES,
    )
    score = links.score or dataset.main_score()
    best = "min" if score and score.higher_is_better is False else "max"
    own = "site_a, protein_b, site_b, type" if of_residues else "protein_b, residue_pairs"
    relation = dataset.derived(f"""
        SELECT _key, _psms, protein_a, {own}, scope, target_decoy, matches, score, q_value,
            stated_fdr, stated_pass, pass_threshold, is_decoy
        FROM {stored} JOIN (
            SELECT _key, {best}(match_score) AS score
            FROM {_scored(dataset, stored, links)} GROUP BY 1) USING (_key) ORDER BY _key""")
    return table_of(name, relation)


def multiple_spectra(context: Context) -> Table:
    """An identification's scores are the terms of its PSMs that are valued `id:score`."""
    dataset = context.dataset
    sql = f"""
        WITH parts AS (
            SELECT p.*, regexp_replace(value, ':[PC]$', '') AS identification,
                regexp_extract(value, ':([PC])$', 1) AS role
            FROM params JOIN psms AS p ON p.key = owner_key
            WHERE owner = 'psms' AND accession = '{terms.MULTIPLE_SPECTRA}'),
        scores AS (
            SELECT source, identification,
                {joined("name || ' ' || substr(value, length(identification) + 2)")} AS scores
            FROM parts JOIN params ON owner_key = key AND owner = 'psms'
            WHERE accession != '{terms.MULTIPLE_SPECTRA}'
                AND starts_with(value, identification || ':')
            GROUP BY 1, 2)
        SELECT list(key ORDER BY key) AS _psms, identification AS id,
            {joined("sequence")} AS sequences, count(DISTINCT (run_key, spectrum_id)) AS spectra,
            count(DISTINCT (run_key, spectrum_id)) FILTER (role = 'P') AS parents,
            count(DISTINCT (run_key, spectrum_id)) FILTER (role = 'C') AS children,
            count(*) AS psms, {joined("proteins")} AS proteins, any_value(scores) AS scores,
            bool_and(pass_threshold) AS pass_threshold, bool_or(is_decoy) AS is_decoy
        FROM parts LEFT JOIN scores USING (source, identification)
        GROUP BY source, identification"""
    relation = numbered(dataset, sql, "_psms[1], id")
    if not dataset.count(relation):
        raise UsageError(f"{dataset.name} has no identifications that rest on several spectra.")
    return table_of("multiple_spectra", relation)
