"""SQL for whole records, a range of keys at a time.

It reads the `out_*` tables, which hold what is to be written under the ids that it will have.
"""

from collections.abc import Mapping

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import score_column
from mzidtui.formats.mzidentml.writing.markup import (
    element,
    escaped,
    letters,
    line,
    number,
    start_tag,
    text_element,
)
from mzidtui.formats.mzidentml.writing.parameters import Parameters
from mzidtui.formats.mzidentml.writing.terms import term

# In passthrough text, a placeholder for the number of the list that the text ends up in.
LIST_NUMBER = "\x01"
# The window of keys, bound by whoever runs the query.
WINDOW = "BETWEEN $low AND $high"


def residue(value: str) -> str:
    return f"nullif(regexp_extract(upper({value}), '^[A-Z?-]$'), '')"


def evidence_refs(psms: str, depth: int) -> str:
    """A relation (key, refs) for the PSMs whose keys meet the condition `psms`."""
    ref = element(depth, "PeptideEvidenceRef", {"peptideEvidence_ref": "e.id"})
    return f"""(
        SELECT psm_key AS key, string_agg({ref}, '' ORDER BY e.key) AS refs
        FROM (SELECT DISTINCT * FROM psm_evidence WHERE psm_key {psms})
        JOIN out_evidence AS e ON e.key = evidence_key GROUP BY 1)"""


def peptide_hypotheses(hypotheses: str, depth: int) -> str:
    """A relation (key, refs) for the hypotheses whose keys meet the condition `hypotheses`."""
    return f"""(
        SELECT key, string_agg(text, '' ORDER BY evidence_key, psm_key) AS refs
        FROM {_peptide_hypothesis_lines(hypotheses, depth)} GROUP BY 1)"""


def _peptide_hypothesis_lines(hypotheses: str, depth: int) -> str:
    """A relation (key, evidence_key, psm_key, text), whose first three columns give the order."""
    ref = element(
        depth + 1, "SpectrumIdentificationItemRef", {"spectrumIdentificationItem_ref": "p.id"}
    )
    opening = start_tag(depth, "PeptideHypothesis", {"peptideEvidence_ref": "evidence_id"})
    return f"""(
        WITH refs AS MATERIALIZED (
            SELECT hypothesis_key AS key, evidence_key, psm_key, e.id AS evidence_id, {ref} AS text
            FROM (SELECT DISTINCT * FROM hypothesis_psms WHERE hypothesis_key {hypotheses})
            JOIN out_psms AS p ON p.key = psm_key JOIN out_evidence AS e ON e.key = evidence_key)
        SELECT key, evidence_key, psm_key, concat(
            CASE WHEN psm_key = first_psm THEN {opening} || '>' END, text,
            CASE WHEN psm_key = last_psm THEN {line(depth, "</PeptideHypothesis>")} END) AS text
        FROM refs JOIN (
            SELECT key, evidence_key, min(psm_key) AS first_psm, max(psm_key) AS last_psm
            FROM refs GROUP BY ALL) USING (key, evidence_key))"""


class Records:
    def __init__(
        self, dataset: Dataset, parameters: Parameters, general: Mapping[str, str] | None = None
    ) -> None:
        """`general` is what `general_terms` gives."""
        self._dataset = dataset
        self._general = general or {}
        self._parameters = parameters

    def proteins(self) -> str:
        attributes = {
            "id": "o.id",
            "accession": escaped("coalesce(p.accession, p.id, o.id)"),
            "searchDatabase_ref": "o.database_id",
            "length": "coalesce(p.length, nullif(length(p.sequence), 0))",
        }
        whole = element(
            2,
            "DBSequence",
            attributes,
            text_element(3, "Seq", letters("nullif(p.sequence, '')")),
            self._parameters.text(terms.PROTEIN_DESCRIPTION, "nullif(p.description, '')", 3),
            "params",
        )
        return f"""
            SELECT {whole} FROM out_proteins AS o JOIN proteins AS p USING (key)
            LEFT JOIN {self._params("proteins", WINDOW, 3)} USING (key)
            WHERE key {WINDOW} ORDER BY key"""

    def peptides(self) -> str:
        sites = "nullif(regexp_extract_all(residues, '[A-Z]'), [])"
        modification = element(
            3,
            "Modification",
            {
                "location": "location",
                "residues": f"array_to_string({sites}, ' ')",
                "monoisotopicMassDelta": number("mass"),
            },
            "names.params",
            "others.params",
        )
        substitution = element(
            3,
            "SubstitutionModification",
            {
                "originalResidue": f"coalesce({residue('original')}, '?')",
                "replacementResidue": f"coalesce({residue('replacement')}, '?')",
                "location": "location",
            },
        )
        unsubstituted = """CASE WHEN places IS NULL THEN sequence ELSE array_to_string(
            list_transform(string_split(sequence, ''),
                lambda letter, place: coalesce(originals[list_position(places, place)], letter)),
            '') END"""
        sequence = text_element(3, "PeptideSequence", letters("residues"))
        whole = element(2, "Peptide", {"id": "id"}, sequence, "mods", "changes", "params")
        chosen = f"IN (SELECT key FROM modifications WHERE peptide_key {WINDOW})"
        names = self._parameters.lines(f"(FROM modification_names WHERE owner_key {chosen})", 4)
        return f"""
            SELECT {whole} FROM (
                SELECT key, o.id, changes, coalesce({unsubstituted}, '') AS residues
                FROM out_peptides AS o JOIN peptides USING (key)
                LEFT JOIN (
                    SELECT peptide_key AS key, list(location) AS places,
                        list(nullif({residue("original")}, '?')) AS originals,
                        string_agg({substitution}, '' ORDER BY location) AS changes
                    FROM substitutions WHERE peptide_key {WINDOW} GROUP BY 1) USING (key)
                WHERE key {WINDOW})
            LEFT JOIN (
                SELECT peptide_key AS key, string_agg({modification}, '' ORDER BY m.key) AS mods
                FROM modifications AS m LEFT JOIN {names} AS names USING (key)
                LEFT JOIN {self._params("modifications", chosen, 4, terms_only=True)} AS others
                    USING (key)
                WHERE peptide_key {WINDOW} GROUP BY 1) USING (key)
            LEFT JOIN {self._params("peptides", WINDOW, 3)} USING (key) ORDER BY key"""

    def evidence(self) -> str:
        attributes = {
            "id": "o.id",
            "peptide_ref": "peptide.id",
            "dBSequence_ref": "protein.id",
            "start": "o.start",
            "end": "o.stop",
            "pre": residue("o.pre"),
            "post": residue("o.post"),
            "frame": "frame",
            "translationTable_ref": escaped("translation_table"),
            "isDecoy": "e.is_decoy",
        }
        return f"""
            SELECT {element(2, "PeptideEvidence", attributes, "p.params")}
            FROM out_evidence AS o JOIN evidence AS e ON e.key = o.key
            JOIN out_peptides AS peptide ON peptide.key = e.peptide_key
            JOIN out_proteins AS protein ON protein.key = e.protein_key
            LEFT JOIN passthrough_evidence AS c ON c.key = o.key
            LEFT JOIN {self._params("evidence", WINDOW, 3)} AS p ON p.key = o.key
            WHERE o.key {WINDOW} ORDER BY o.key"""

    def results(self) -> str:
        """For the list that `$list` numbers. A row is an opening tag, an item or a closing tag."""
        chosen = "IN (SELECT key FROM items)"
        attributes = {"id": "o.id", "spectrumID": "o.spectrum_id", "spectraData_ref": "o.run_id"}
        closing = (
            self._parameters.text(terms.SPECTRUM_TITLE, "nullif(r.title, '')", 5),
            self._parameters.text(terms.PEAK_LIST_SCANS, "nullif(r.scan, '')", 5),
            self._parameters.valued(
                term(terms.SCAN_START_TIME, unit=terms.SECOND), number("r.rt_seconds"), 5
            ),
            "params",
            line(4, "</SpectrumIdentificationResult>"),
        )
        return f"""
            WITH spectra AS (FROM out_results WHERE key {WINDOW} AND list = $list),
            items AS (
                FROM out_psms WHERE result_key {WINDOW} AND result_key IN (SELECT key FROM spectra))
            SELECT text FROM (
                SELECT key AS result_key, -1 AS place,
                    {start_tag(4, "SpectrumIdentificationResult", attributes)} || '>' AS text
                FROM spectra AS o
                UNION ALL
                SELECT o.result_key, o.place, {self._item()}
                FROM items AS o JOIN psms AS p USING (key)
                LEFT JOIN {evidence_refs(chosen, 6)} USING (key)
                LEFT JOIN {self._params("psms", chosen, 6)} USING (key)
                LEFT JOIN {self._fragmentation(chosen)} USING (key)
                LEFT JOIN passthrough_psms USING (key)
                JOIN out_peptides AS peptide ON peptide.key = p.peptide_key
                JOIN results AS r ON r.key = o.result_key
                UNION ALL
                SELECT key, NULL, concat({", ".join(closing)})
                FROM spectra JOIN results AS r USING (key)
                LEFT JOIN {self._params("results", WINDOW, 5)} USING (key))
            ORDER BY result_key, place NULLS LAST"""

    def groups(self) -> str:
        """A row is a line or a few, since joining texts in order is slower than sorting them."""
        chosen = "IN (SELECT key FROM members)"
        attributes = {"id": "o.id", "dBSequence_ref": "d.id", "passThreshold": "o.pass_threshold"}

        def closing(table: str, depth: int, name: str) -> str:
            scores = self._scores(table, "own", depth + 1)
            return f"concat({', '.join([*scores, 'params', line(depth, f'</{name}>')])})"

        return f"""
            WITH written AS (FROM out_groups WHERE key {WINDOW}),
            members AS MATERIALIZED (
                FROM out_hypotheses WHERE group_key {WINDOW}
                    AND group_key IN (SELECT key FROM written))
            SELECT text FROM (
                SELECT key AS group_key, -1 AS member, NULL AS evidence_key, NULL AS psm_key,
                    {start_tag(4, "ProteinAmbiguityGroup", {"id": "id"})} || '>' AS text
                FROM written
                UNION ALL
                SELECT group_key, o.key, -1, NULL,
                    {start_tag(5, "ProteinDetectionHypothesis", attributes)} || '>'
                FROM members AS o LEFT JOIN out_proteins AS d ON d.key = o.protein_key
                UNION ALL
                SELECT group_key, key, evidence_key, psm_key, text
                FROM {_peptide_hypothesis_lines(chosen, 6)} JOIN members USING (key)
                UNION ALL
                SELECT members.group_key, key, NULL, NULL,
                    {closing("hypotheses", 5, "ProteinDetectionHypothesis")}
                FROM members JOIN hypotheses AS own USING (key)
                LEFT JOIN {self._params("hypotheses", chosen, 6)} USING (key)
                UNION ALL
                SELECT key, NULL, NULL, NULL, {closing("groups", 4, "ProteinAmbiguityGroup")}
                FROM written JOIN groups AS own USING (key)
                LEFT JOIN {self._params("groups", WINDOW, 5)} USING (key))
            ORDER BY group_key, member NULLS LAST, evidence_key NULLS LAST, psm_key"""

    def _item(self) -> str:
        attributes = {
            "id": "o.id",
            "rank": "o.rank",
            "chargeState": "p.charge",
            "peptide_ref": "peptide.id",
            "experimentalMassToCharge": f"coalesce({number('p.exp_mz')}, 'NaN')",
            "calculatedMassToCharge": number("p.calc_mz"),
            "calculatedPI": "calculated_pi",
            "massTable_ref": escaped("mass_table"),
            "sample_ref": escaped("sample"),
            "passThreshold": "coalesce(p.pass_threshold, true)",
        }
        own_time = "CASE WHEN p.rt_seconds IS DISTINCT FROM r.rt_seconds THEN p.rt_seconds END"
        ions = f"coalesce(matched, replace(ions, '{LIST_NUMBER}', $list::TEXT))"
        content = [
            "refs",
            f"CASE WHEN {ions} NOT NULL THEN {element(6, 'Fragmentation', {}, ions)} END",
            *self._scores("psms", "p", 6),
            *self._general_scores(),
            self._parameters.valued(
                term(terms.RETENTION_TIME, unit=terms.SECOND), number(own_time), 6
            ),
            "params",
        ]
        return element(5, "SpectrumIdentificationItem", attributes, *content)

    def _general_scores(self) -> list[str]:
        value = f"coalesce({number(score_column(self._dataset.main_score(), 'p'))}, '')"
        return [
            f"CASE WHEN {needed} THEN {self._parameters.valued(term(accession), value, 6)} END"
            for accession, needed in self._general.items()
        ]

    def _fragmentation(self, psms: str) -> str:
        def listed(column: str) -> str:
            values = f"string_agg({number(column)}, ' ' ORDER BY number, mz, intensity)"
            return f"CASE WHEN count({column}) = count(*) THEN {values} END AS {column}s"

        def array(column: str) -> str:
            attributes = {"measure_ref": f"'Measure_{column}_' || $list", "values": f"{column}s"}
            return (
                f"CASE WHEN {column}s NOT NULL THEN {element(8, 'FragmentArray', attributes)} END"
            )

        ion_type = element(
            7,
            "IonType",
            {"charge": "coalesce(charge, 1)", "index": "numbers"},
            *map(array, MEASURES),
            f"{line(8)} || opening || closing",
        )
        ions = f"string_agg({ion_type}, '' ORDER BY opening, charge)"
        return f"""(
            SELECT psm_key AS key, {ions} AS matched
            FROM (
                SELECT psm_key, accession, charge, {", ".join(map(listed, ("number", *MEASURES)))}
                FROM out_fragments WHERE psm_key {psms} GROUP BY ALL) AS f
            JOIN templates AS t ON t.accession = f.accession AND t.name IS NULL AND t.unit IS NULL
            GROUP BY 1)"""

    def _params(self, owner: str, keys: str, depth: int, *, terms_only: bool = False) -> str:
        rows = f"(FROM out_params WHERE owner = '{owner}' AND owner_key {keys})"
        return self._parameters.lines(rows, depth, terms_only=terms_only)

    def _scores(self, table: str, alias: str, depth: int) -> list[str]:
        return [self._parameters.score(s, alias, depth) for s in self._dataset.scores_of(table)]


# A column of `fragments`, its term and its unit.
MEASURES = {
    "mz": (terms.FRAGMENT_MZ, terms.MZ_UNIT),
    "intensity": (terms.FRAGMENT_INTENSITY, "MS:1000131"),
    "error": (terms.FRAGMENT_ERROR, terms.MZ_UNIT),
}
