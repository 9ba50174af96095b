"""mzTab's protein and peptide sections: groups, and the abundances of groups and peptides."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.formats.importing.batch_rows import BatchRows, Group, Member
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.mztab.metadata import MztabMetadata
from mzidtui.formats.mztab.notation import accession_list, unescaped
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.assembly import PSM_ROWS
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Param
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score

_ABUNDANCE = re.compile(r"(?:protein|peptide)_abundance_((?:assay|study_variable)\[\d+\])")
_DECOY_HEADER = re.compile(r"opt.*(decoypeptide|decoyhit|targetordecoy|isdecoy|targetdecoy)")


def decoy_flag(table: TextTable) -> str:
    names = [name for name in table.header if _DECOY_HEADER.fullmatch(plain_name(name))]
    return table.flag(*names[:1])


class Sections:
    def __init__(
        self, space: Workspace, header: MztabMetadata, peptides: TextTable, proteins: TextTable
    ) -> None:
        self._connection = space.connection
        self._abundances: dict[str, list[str]] = {}
        self._scores: dict[str, Score] = {}
        self._params: dict[str, str] = {}
        peptide_columns = {
            "peptide": peptides.text("sequence", required=True),
            "modifications": peptides.text("modifications"),
            "charge": peptides.whole("charge"),
            "proteins": accession_list(peptides.text("accession")),
            "is_decoy": decoy_flag(peptides),
        }
        self.peptide_scores: dict[Score, str] = {}  # with the aggregate that gives the best
        peptide_columns |= self._peptide_score_columns(peptides, header)
        peptides.load(
            "peptide_rows", peptide_columns | self._abundance_columns("peptide", peptides)
        )
        proteins.load("protein_rows", self._protein_columns(proteins, header))

    @property
    def channel_ids(self) -> list[str]:
        return [id for ids in self._abundances.values() for id in ids]

    def _abundance_columns(self, level: str, table: TextTable) -> dict[str, str]:
        matches = (_ABUNDANCE.fullmatch(name.lower()) for name in table.header)
        ids = self._abundances[level] = [found[1] for found in matches if found]
        kinds = {"amounts": "", "stdevs": "stdev_", "std_errors": "std_error_"}
        return {
            name: "[{}]::DOUBLE[]".format(
                ", ".join(table.number(f"{level}_abundance_{kind}{id}") for id in ids)
            )
            for name, kind in kinds.items()
        }

    def _peptide_score_columns(self, table: TextTable, header: MztabMetadata) -> dict[str, str]:
        columns = {}
        for name in table.header:
            if name.lower().startswith("best_search_engine_score") and table.any_cell(r"\d", name):
                stated = header.score("psms", "peptide_" + name[5:].lower())
                # Without its term and direction, so that it is not taken for the PSM's own score.
                score = Score("psms", f"peptide's best {stated.name}")
                best = {True: "max({})", False: "min({})", None: "arg_min({}, line)"}
                self.peptide_scores[score] = best[stated.higher_is_better].format(score.column)
                columns[score.column] = table.number(name)
        return columns

    def _protein_columns(self, table: TextTable, header: MztabMetadata) -> dict[str, str]:
        table.ignore("PRH", "database", "database_version", "search_engine")
        kind = table.text("opt_global_result_type")
        members = accession_list(table.text("ambiguity_members"))
        leader = unescaped(table.text("accession", required=True), ",")
        columns = {
            "proteins": f"list_prepend({leader}, {members})",
            "descriptions": f"[{table.text('description')}]",
            "is_decoy": decoy_flag(table),
            "passes": table.flag("opt_global_pass_threshold"),
            # OpenMS adds a row of details for each protein, beside the rows of its groups.
            "is_group": f"{kind} IS DISTINCT FROM 'protein_details'",
            **self._abundance_columns("protein", table),
        }
        scores = {
            header.score("groups", "protein_" + name[5:].lower()): table.number(name)
            for name in table.header
            if name.lower().startswith("best_search_engine_score")
        }
        if table.has("protein_coverage"):
            scores[Score.of("groups", terms.SEQUENCE_COVERAGE)] = (
                f"{table.number('protein_coverage')} * 100"
            )
        for name, sql, is_number in table.unused():
            label = re.sub(r"^opt_global_(cv_\w+:\d+_)?", "", name)
            if is_number:
                scores.setdefault(replace(psm_score(label), table="groups"), sql)
            else:
                self._params[f"param_{len(self._params)}"] = label
                columns[f"param_{len(self._params) - 1}"] = sql
        self._scores = {score.column: score for score in scores}
        return columns | {score.column: sql for score, sql in scores.items()}

    def all_rows(self) -> str:
        """The PSM rows, with the peptides and proteins that the other sections add."""
        scored, cells = "", ""
        if self.peptide_scores:
            best = ", ".join(f"{sql} AS {one.column}" for one, sql in self.peptide_scores.items())
            scored = f"""LEFT JOIN (
                SELECT peptide, modifications, charge, {best} FROM peptide_rows GROUP BY ALL
                ) AS best ON own.peptide = best.peptide
                    AND own.charge IS NOT DISTINCT FROM best.charge
                    AND own.modifications IS NOT DISTINCT FROM best.modifications"""
            cells = "".join(f", best.{one.column} AS {one.column}" for one in self.peptide_scores)
        self._connection.execute(f"""
            CREATE VIEW all_rows AS
            SELECT own.* REPLACE (coalesce(is_decoy,
                proteins[1] IN (SELECT proteins[1] FROM protein_rows WHERE is_decoy) OR NULL)
                AS is_decoy {cells})
            FROM {PSM_ROWS} AS own {scored}
            UNION ALL BY NAME
            SELECT line, peptide, modifications, proteins, is_decoy
            FROM peptide_rows AS own ANTI JOIN {PSM_ROWS} AS seen ON own.peptide = seen.peptide
                AND own.modifications IS NOT DISTINCT FROM seen.modifications
            UNION ALL BY NAME
            SELECT line, proteins, descriptions FROM protein_rows""")
        return "all_rows"

    def batches(self, channels: list[str]) -> Iterator[Batch]:
        """To be called once the assembly has numbered peptides, proteins and evidence."""
        self._connection.execute("""
            CREATE VIEW group_rows AS
            SELECT row_number() OVER (ORDER BY line) - 1 AS key, * FROM protein_rows
            WHERE is_group OR NOT EXISTS (FROM protein_rows WHERE is_group)""")
        rows = self._groups()
        tables = {"quantities": self._quantities("protein", channels)}
        batch = rows.batch()
        batch.tables |= make_batch(tables).tables
        yield batch
        yield make_batch({"quantities": self._quantities("peptide", channels)})

    def _groups(self) -> BatchRows:
        found = self._connection.execute("""
            SELECT label, 'DBSeq_' || protein, list('PE_' || evidence ORDER BY evidence)
                FILTER (evidence IS NOT NULL)
            FROM labels LEFT JOIN evidence USING (protein) GROUP BY label, protein""").fetchall()
        protein_ids = {label: id for label, id, _ in found}
        evidence_ids = {label: ids or () for label, _, ids in found}
        rows = BatchRows()
        columns = ", ".join(["proteins", "passes", *self._scores, *self._params])
        groups = self._connection.execute(f"SELECT {columns} FROM group_rows ORDER BY key")
        for number, (labels, passes, *values) in enumerate(groups.fetchall(), 1):
            texts = zip(self._params.values(), values[len(self._scores) :], strict=True)
            group = Group(
                [Member(label.strip(" ")) for label in labels if label.strip(" ") in protein_ids],
                dict(zip(self._scores.values(), values, strict=False)),
                [Param(name, None, text) for name, text in texts if text],
                passes=passes is not False,
            )
            rows.add_group(number, group, protein_ids, evidence_ids)
        return rows

    def _quantities(self, level: str, channels: list[str]) -> pa.Table:
        place_of = {id: place for place, id in enumerate(channels)}
        places = [place_of[id] for id in self._abundances[level]]
        owner, source = "key AS group_key", "group_rows AS own"
        if level == "peptide":
            owner = "'PEP_' || form AS peptide_ref, charge"
            source = """peptide_rows AS own JOIN forms ON own.peptide = forms.peptide
                AND own.modifications IS NOT DISTINCT FROM forms.modifications"""
        return self._connection.sql(f"""
            SELECT * EXCLUDE (line) FROM (
                SELECT own.line, {owner}, unnest({places}::INTEGER[]) AS channel,
                    unnest(amounts) AS value, unnest(stdevs) AS stdev,
                    unnest(std_errors) AS std_error
                FROM {source})
            WHERE value IS NOT NULL ORDER BY line, channel""").to_arrow_table()
