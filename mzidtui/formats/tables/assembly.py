"""From rows to batches, a column at a time. Python sees each distinct peptide and protein once."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.notation import parse_listed
from mzidtui.formats.importing.protein_names import (
    PLACEHOLDER_PREFIX,
    PLACEHOLDER_WARNING,
    Proteins,
)
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import run_at
from mzidtui.formats.tables.peptide_batches import FormReader
from mzidtui.formats.tables.plan import BARE_PEPTIDE, ROW_COLUMNS, Plan
from mzidtui.formats.tables.psm_batches import PSM_VALUES, in_order, psm_tables
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.model.accounting import RecordCount
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Param, Run
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score, main_score
from mzidtui.support.allocator import return_freed_memory
from mzidtui.support.errors import UsageError
from mzidtui.support.workers import made_ahead

PSM_ROWS = "psm_rows"
_BATCH_ROWS = 2**16
_BATCH_FORMS = 20_000
# PSMs are sorted in memory, a part at a time. Each part may scan the whole table.
_MOST_PARTS = 16
_FORM = "peptide, modifications"
_PLACING = f"{_FORM}, where_found, undescribed"


class Assembly:
    """Loads a table's rows as the view PSM_ROWS. Columns that the plan leaves become parameters.

    `batches` may be given a wider relation. In it a row without a spectrum gives only a peptide
    and its evidence, and one without a peptide only proteins.
    """

    def __init__(self, space: Workspace, table: Table, plan: Plan) -> None:
        self.runs: dict[str | None, Run] = {}
        self.warnings = table.warnings
        self._connection, self._reading = space.connection, space.reading
        self._plan, self._unit = plan, table.unit
        self._stated = read_metadata_file(space.reading.options.metadata_file)
        self._known_proteins = Proteins(space.reading.options)
        self._modified: dict[int, Peptide] = {}
        self._table = table
        self._scores = {score.column: score for score in plan.scores}
        columns = {score.column: sql for score, sql in plan.scores.items()}
        params = dict(plan.params)
        self.other_columns: dict[str, str] = {}  # the column of PSM_ROWS for each such header
        seen = Counter[str]()
        for header, sql, is_number in table.unused():
            seen[header] += 1
            name = header if seen[header] == 1 else f"{header} ({seen[header]})"
            if not is_number:
                params[Param(name)] = sql
                self.other_columns[name] = f"param_{list(params).index(Param(name))}"
                continue
            score = psm_score(name, plan.engine)
            score = Score.of("psms", None, name) if score.column in columns else score
            self._scores[score.column], columns[score.column] = score, sql
            self.other_columns[name] = score.column
        self._params = {f"param_{number}": param for number, param in enumerate(params)}
        columns |= dict(zip(self._params, params.values(), strict=True))
        self._kept_columns = [*columns, *plan.extras]
        columns |= plan.row_columns()
        self._reading.progress.start(f"Checking {self._reading.path.name}")
        table.load("given_rows", columns)
        absent = (f", NULL::{kind} AS {n}" for n, kind in ROW_COLUMNS.items() if n not in columns)
        self._connection.execute(
            f"CREATE VIEW {PSM_ROWS} AS SELECT * {''.join(absent)} FROM given_rows"
        )

    def batches(self, rows: str = PSM_ROWS) -> Iterator[Batch]:
        self._number(rows)
        yield from self._proteins()
        yield from self._peptides()
        yield from self._evidence()
        yield from self._psms()

    def record_count(self) -> RecordCount:
        """What became of each line of the table. To be called after `batches`."""
        [(no_spectrum, no_peptide, merged, further)] = self._connection.execute(f"""
            SELECT count(*) FILTER (spectrum_id IS NULL),
                count(*) FILTER (spectrum_id IS NOT NULL AND peptide IS NULL),
                (SELECT coalesce(sum(row_count - 1), 0) FROM matches),
                (SELECT count(source_line) - count(DISTINCT source_line) FROM keyed)
            FROM {PSM_ROWS}""").fetchall()
        skipped = {"no spectrum": no_spectrum, "no peptide": no_peptide}
        # A row's alternatives may be one peptide in several proteins.
        rejoined = min(merged, further)
        skipped["further rows of a PSM"] = merged - rejoined
        return self._table.record_count(skipped, {"peptides that score alike": further - rejoined})

    def _number(self, rows: str) -> None:
        """Number peptides (`form`) and spectra (`result`) in the order in which they appear.

        A placing is the first row with a certain peptide in certain proteins. Only placings are
        taken apart, since most rows repeat one.
        """
        bare = BARE_PEPTIDE.replace("peptide", "r.peptide")
        self._connection.execute(f"""
            CREATE VIEW keyed AS
                SELECT *, hash(proteins, is_decoy, starts, stops, pres, posts) AS where_found,
                    descriptions IS NULL AS undescribed
                FROM {rows};
            CREATE TABLE placings AS
                SELECT line, source_line, {_PLACING}, is_decoy, proteins,
                    descriptions, starts, stops, pres, posts
                FROM keyed SEMI JOIN (SELECT min(line) AS line FROM keyed GROUP BY {_PLACING})
                USING (line);
            CREATE TABLE forms AS
                SELECT row_number() OVER (ORDER BY min(placings.line)) AS form, {_FORM},
                    min(coalesce(source_line, placings.line)) AS line
                FROM placings WHERE peptide IS NOT NULL GROUP BY {_FORM};
            CREATE TABLE mentions AS
                SELECT r.line, form, is_decoy,
                    is_decoy AND coalesce(proteins[1], '') = '' AS needs_protein,
                    coalesce(len(proteins), 0) < 2 AS alone,
                    nullif(trim(unnest(CASE
                        WHEN needs_protein THEN ['{PLACEHOLDER_PREFIX}' || {bare}]
                        WHEN len(proteins) > 0 THEN proteins ELSE [NULL] END)), '') AS label,
                    unnest(descriptions) AS description, unnest(starts) AS start,
                    unnest(stops) AS stop, unnest(pres) AS pre, unnest(posts) AS post
                FROM placings AS r LEFT JOIN forms AS f ON {_same("r", "f", _FORM)}""")
        self._number_spectra()

    def _number_spectra(self) -> None:
        """Make the table `spectra`, with the `result` of each `line`."""
        rows = "(SELECT line, run, spectrum_id FROM keyed WHERE spectrum_id IS NOT NULL)"
        runs = self._connection.execute(f"""
            SELECT run, arg_min(spectrum_id, line), count(*) = count(DISTINCT hash(spectrum_id))
            FROM {rows} GROUP BY 1 ORDER BY min(line)""").fetchall()
        self.runs = {run: run_at(at, run, first) for at, (run, first, _) in enumerate(runs, 1)}
        query = f"SELECT line, row_number() OVER (ORDER BY line) AS result FROM {rows}"
        if not all(has_a_row_each for *_, has_a_row_each in runs):
            query = f"""SELECT line, result FROM {rows} AS r JOIN (
                    SELECT row_number() OVER (ORDER BY min(line)) AS result, run, spectrum_id
                    FROM {rows} GROUP BY run, spectrum_id) AS s
                ON {_same("r", "s", "run, spectrum_id")}"""
        self._connection.execute(f"CREATE TABLE spectra AS {query}")

    def _proteins(self) -> Iterator[Batch]:
        found = self._connection.execute("""
            SELECT label, arg_min(description, line) FROM mentions WHERE label IS NOT NULL
            GROUP BY 1 ORDER BY min(line), 1""").fetchall()
        rows, proteins = BatchRows(), self._known_proteins
        numbers = [proteins.add(label, description).number for label, description in found]
        proteins.write_to(rows)
        labels = {
            "label": pa.array(list(proteins.by_label), pa.string()),
            "protein": pa.array(numbers, pa.int64()),
            "marked": pa.array([marked for _, marked in proteins.by_label.values()], pa.bool_()),
        }
        self._connection.register("labels", pa.table(labels))
        [(rows.warning_counts[PLACEHOLDER_WARNING],)] = self._connection.execute(
            "SELECT count(DISTINCT label) FROM mentions WHERE needs_protein"
        ).fetchall()
        yield rows.batch()

    def _peptides(self) -> Iterator[Batch]:
        names = dict(self._stated.named_modifications)
        parse = self._plan.parse or (
            functools.partial(parse_listed, names=names) if names else None
        )
        forms = FormReader(parse, self._unit, self._plan.has_sites)
        query = "FROM forms ORDER BY form"
        chunks = self._chunks("Reading peptides", query, "forms", _BATCH_FORMS)
        yield from forms.batches(chunks, self._reading.resources.jobs)
        self._modified = forms.modified

    def _evidence(self) -> Iterator[Batch]:
        # A target that is shared with a decoy protein has one flag but both kinds of evidence.
        trusts_flag = "alone" if not self._known_proteins.user_named_decoys else "false"
        self._connection.execute(f"""
            CREATE VIEW occurrences AS
                SELECT mentions.* REPLACE (CASE WHEN is_decoy THEN true
                    WHEN NOT is_decoy AND {trusts_flag} THEN false ELSE marked END AS is_decoy),
                    protein
                FROM mentions LEFT JOIN labels USING (label) WHERE form IS NOT NULL;
            CREATE TABLE evidence AS
                SELECT row_number() OVER (ORDER BY form, protein, start, stop, pre, post, is_decoy)
                    AS evidence, *
                FROM (SELECT DISTINCT form, protein, start, stop, pre, post, is_decoy
                    FROM occurrences WHERE protein IS NOT NULL)""")
        query = """
            SELECT 'PE_' || evidence AS id, 'PEP_' || form AS peptide_ref,
                'DBSeq_' || protein AS protein_ref, start, stop, pre, post, is_decoy
            FROM evidence ORDER BY evidence"""
        for chunk in self._chunks("Linking peptides to proteins", query, "evidence", _BATCH_ROWS):
            yield make_batch({"evidence": chunk})

    def _match(self, ranking: Score | None) -> None:
        """Make the table `matches`: each PSM's line, result, form and evidence."""
        matches = "SELECT line, result, form, evidence, 1 AS row_count FROM numbered"
        if self._plan.row_per_protein:
            # Without an id to say otherwise, rows that score differently are different PSMs.
            score = ranking.column if ranking else "NULL::DOUBLE"
            matches = f"""
                SELECT min(line) AS line, result, form, count(*) AS row_count,
                    list_sort(list_distinct(flatten(list(evidence)))) AS evidence
                FROM numbered GROUP BY result, form, charge, match_id,
                    CASE WHEN match_id IS NULL THEN {score} END"""
        self._connection.execute(f"""
            CREATE TABLE placed AS
                SELECT {_PLACING}, form, evidence FROM placings JOIN (
                    SELECT line, s.form, list_sort(list_distinct(list(evidence))) AS evidence
                    FROM occurrences AS s LEFT JOIN evidence AS e
                        ON {_same("s", "e", "form, protein, start, stop, pre, post, is_decoy")}
                    GROUP BY line, s.form) USING (line);
            DROP TABLE placings; DROP TABLE mentions;
            CREATE VIEW numbered AS
                SELECT r.*, result, form, evidence FROM keyed AS r
                JOIN placed AS p ON {_same("r", "p", _PLACING)}
                JOIN spectra AS s ON s.line = r.line;
            CREATE TABLE matches AS {matches};
            DROP TABLE placed""")
        return_freed_memory()

    def _psms(self) -> Iterator[Batch]:
        scores = list(self._scores.values())
        ranking = self._ranking(scores)
        self._match(ranking)
        sort_score = f"{'-' * bool(ranking.higher_is_better)}{ranking.column}" if ranking else "0.0"
        shown = ", ".join(("run, spectrum_id, title, scan, rt_seconds", *PSM_VALUES))
        rank = "NULL::INTEGER" if self._reading.options.rank_by else "rank"
        [(results,)] = self._connection.execute(
            "SELECT coalesce(max(result), 0) FROM spectra"
        ).fetchall()
        size = max(_BATCH_ROWS, results // _MOST_PARTS + 1)
        queries = (
            f"""SELECT result, form, evidence, ({sort_score})::DOUBLE AS sort_score,
                {rank} AS given_rank, line,
                {", ".join([shown, "pass_threshold", *self._kept_columns])}
            FROM keyed JOIN matches USING (line) WHERE result > {at} AND result <= {at + size}"""
            for at in range(0, results, size)
        )
        self._reading.progress.start("Reading PSMs", self._count("matches"))
        parts = (self._connection.sql(query).to_arrow_table() for query in queries)
        with made_ahead(parts, int(self._reading.resources.jobs > 1)) as ready:
            for part in ready:
                for rows in in_order(part, _BATCH_ROWS):
                    yield self._psm_batch(rows, scores)
                    self._reading.progress.advance(len(rows))

    def _psm_batch(self, rows: pa.Table, scores: Sequence[Score]) -> Batch:
        tables = psm_tables(rows, list(self.runs), scores, self._params)
        if self._plan.details:
            details = self._plan.details(rows, self._modified)
            if "params" in details and "params" in tables:
                more = pa.table(details.pop("params"), tables["params"].schema)
                tables["params"] = pa.concat_tables([tables["params"], more])
            tables |= details
        return make_batch(tables, scores)

    def _ranking(self, scores: Sequence[Score]) -> Score | None:
        if not (wanted := self._reading.options.rank_by):
            score = main_score(scores)
            return score if score and score.higher_is_better is not None else None
        same = psm_score(wanted, self._plan.engine).column
        score = next((one for one in scores if one.is_named(wanted) or one.column == same), None)
        if score is None or score.higher_is_better is None:
            usable = ", ".join(one.name for one in scores if one.higher_is_better is not None)
            raise UsageError(
                f"--rank-by takes a score of {self._reading.path.name} whose direction is known "
                f"({usable or 'it has none'}), not {wanted!r}."
            )
        return score

    def _chunks(self, stage: str, query: str, counted_table: str, size: int) -> Iterator[pa.Table]:
        self._reading.progress.start(stage, self._count(counted_table))
        for chunk in self._connection.sql(query).to_arrow_reader(size):
            yield pa.Table.from_batches([chunk])
            self._reading.progress.advance(len(chunk))

    def _count(self, table: str) -> int:
        return int(self._connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0])


def _same(left: str, right: str, names: str) -> str:
    return " AND ".join(f"{left}.{n} IS NOT DISTINCT FROM {right}.{n}" for n in names.split(", "))
