"""Tables with a row for each protein group."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mzidtui.chemistry import terms
from mzidtui.formats.importing.batch_rows import BatchRows, Group, Member
from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.protein_names import Proteins, split_header
from mzidtui.formats.quantities import kinds, stated
from mzidtui.formats.quantities.samples import (
    Measure,
    amounts,
    choose_measure,
    fragpipe_measures,
    maxquant_measures,
    other_columns,
)
from mzidtui.formats.quantities.wide import unfolded, wide_metadata
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables.layout import HeaderTest
from mzidtui.formats.tables.protein_lists import protein_lists
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import workspace
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score

DIANN_ANNOTATIONS = (
    "proteingroup proteinids proteinnames genes firstproteindescription nsequences "
    "nproteotypicsequences"
)
_MAXQUANT_SCORE, _PROBABILITY, _Q_VALUE = "MS:1003097", "MS:1002376", "MS:1002373"
_SILAC_RATIO = re.compile(
    r"(?i)ratio [HM]/[LM](?! (?:variability|count|iso-count|type|shift)\b)( .+)?"
)
_MOST_RATIOS = 600
# What people add below a table. In a matrix, nothing else tells such a row from a protein's.
_NO_PROTEIN = re.compile(r"\W+|((Grand )?[Tt]otals?|TOTALS?|Sum|Mean|Average|Median):?")


@dataclass
class _Columns:
    """SQL for the parts of a row."""

    measures: Sequence[Measure]
    leading: str  # proteins, with semicolons between them
    others: str = "NULL"
    description: str = "NULL"
    headers: str = "NULL"  # of the FASTA file, likewise
    length: str = "NULL"
    flag: str = "NULL"
    scores: Mapping[Score, str] = field(default_factory=dict)
    params: Mapping[str, str] = field(default_factory=dict)


def _peptides(table: Table, *names: str) -> dict[Score, str]:
    return _scores(table, {terms.DISTINCT_SEQUENCES: names})


def _scores(table: Table, names: Mapping[str, Sequence[str]]) -> dict[Score, str]:
    found = {term: headers for term, headers in names.items() if table.has(*headers)}
    return {Score.of("groups", term): table.number(*headers) for term, headers in found.items()}


def _maxquant(table: Table) -> _Columns:
    flags = {
        stated.DECOY: table.flag("Reverse", "Decoy"),
        stated.CONTAMINANT: table.flag("Potential contaminant", "Contaminant"),
        stated.ONLY_BY_SITE: table.flag("Only identified by site"),
    }
    scores = _scores(table, {_MAXQUANT_SCORE: ["Score"], _Q_VALUE: ["Q-value"]})
    ratios = [name for name in table.header if _SILAC_RATIO.fullmatch(name)][:_MOST_RATIOS]
    scores |= {Score("groups", name): table.number(name) for name in ratios}
    return _Columns(
        maxquant_measures(table),
        table.text("Majority protein IDs", required=True),
        table.text("Protein IDs"),
        f"split_part({table.text('Protein names')}, ';', 1)",
        table.text("Fasta headers"),
        table.whole("Sequence length"),
        f"CASE {' '.join(f'WHEN {sql} THEN {name!r}' for name, sql in flags.items())} END",
        scores | _peptides(table, "Peptides"),
        {"Gene names": table.text("Gene names")},
    )


def _fragpipe(table: Table) -> _Columns:
    first = f"split_part({table.text('Protein', required=True)}, ' ', 1)"
    alike = f"replace({table.text('Indistinguishable Proteins')}, ',', ';')"
    return _Columns(
        fragpipe_measures(table),
        f"concat_ws(';', {first}, {alike})",
        description=table.text("Description", "Protein Description"),
        length=table.whole("Protein Length"),
        scores=_scores(table, {_PROBABILITY: ["Protein Probability"]})
        | _peptides(table, "Combined Total Peptides", "Unique Stripped Peptides"),
        params={"Gene": table.text("Gene", "Gene Names"), "Organism": table.text("Organism")},
    )


def _diann(table: Table) -> _Columns:
    return _Columns(
        [Measure("PG.MaxLFQ", other_columns(table, DIANN_ANNOTATIONS), is_normalised=True)],
        table.text("Protein.Group", required=True),
        description=table.text("First.Protein.Description"),
        scores=_peptides(table, "N.Sequences"),
        params={name: table.text(name) for name in ("Genes", "Protein.Names")},
    )


def _alphadia(table: Table) -> _Columns:
    samples = other_columns(table, "pg pgname pgproteins pggenes pgmasterprotein genes proteins")
    return _Columns(
        [Measure("directLFQ intensity", samples, is_normalised=True)],
        table.text("pg", "pg.name", required=True),
    )


def _reader(
    name: str, is_header: HeaderTest, columns_of: Callable[[Table], _Columns]
) -> Callable[[Reading], Output]:
    @importer
    def read(reading: Reading) -> Output:
        with workspace(reading) as space:
            table = space.any_table(is_header)
            columns = columns_of(table)
            measure = choose_measure(table, columns.measures, reading.options.quantity)
            parts = [getattr(columns, part) for part in _PARTS]
            parts += [*columns.scores.values(), *columns.params.values()]
            cells = {f"part_{number}": sql for number, sql in enumerate(parts)}
            reading.progress.start(f"Checking {reading.path.name}")
            table.load("group_rows", cells | {"amounts": amounts(table, measure)})
            query = f"SELECT line, {', '.join(cells)} FROM group_rows ORDER BY line"
            found = space.connection.execute(query).fetchall()
            batch = _groups(reading, columns, found, table.unit).batch()
            numbered = "(SELECT *, row_number() OVER (ORDER BY line) - 1 AS key FROM group_rows)"
            values = space.connection.sql(f"""
                SELECT * EXCLUDE (line)
                FROM {unfolded(numbered, "key AS group_key", len(measure.columns))}
                ORDER BY group_key, channel""").to_arrow_table()
            batch.tables |= make_batch({"quantities": values}).tables
            yield batch
            yield wide_metadata(name, table, measure, "protein groups")

    return read


_PARTS = ("leading", "others", "description", "headers", "length", "flag")


def _groups(
    reading: Reading, columns: _Columns, found: Sequence[Sequence[Any]], unit: str
) -> BatchRows:
    rows, proteins = BatchRows(), Proteins(reading.options)
    for number, (line, leading, others, description, headers, length, flag, *rest) in enumerate(
        found, 1
    ):
        labels = dict.fromkeys(_labels(others), False) | dict.fromkeys(_labels(leading), True)
        if not (first := next(_labels(leading), None)) or _NO_PROTEIN.fullmatch(first):
            raise BadContentError(
                f"{quoted(leading)} names no protein. Remove the row.", line, unit
            )
        described = _descriptions(headers)
        members, ids = [], {}
        for label in dict.fromkeys([first, *_labels(leading), *labels]):
            own = described.get(label) or (description if label == first else None)
            protein = proteins.add(label, own or None)
            protein.length = protein.length or (length if label == first else None)
            members.append(Member(protein.accession, labels[label]))
            ids[protein.accession] = protein.id
        texts = [*zip(columns.params, rest[len(columns.scores) :], strict=True)]
        group = Group(
            members,
            dict(zip(columns.scores, rest, strict=False)),
            [Param(name, None, text) for name, text in (*texts, (stated.FLAG, flag)) if text],
            passes=flag not in (stated.DECOY, stated.ONLY_BY_SITE),
        )
        rows.add_group(number, group, ids, {})
    proteins.write_to(rows)
    return rows


def _labels(cell: str | None) -> Iterator[str]:
    return filter(None, map(str.strip, (cell or "").split(";")))


def _descriptions(headers: str | None) -> dict[str, str | None]:
    """By each name that a header gives its protein, as MaxQuant may have used any."""
    found: dict[str, str | None] = {}
    for mention in protein_lists([headers], [";"])[0] if headers else ():
        word = split_header(mention.accession)[0]
        found |= dict.fromkeys([word, *word.split("|")[1:]], mention.description)
    return found


maxquant = _reader("MaxQuant proteinGroups", kinds.is_protein_groups, _maxquant)
fragpipe = _reader("FragPipe combined_protein", kinds.is_combined_protein, _fragpipe)
diann = _reader("DIA-NN pg_matrix", kinds.is_pg_matrix, _diann)
alphadia = _reader("AlphaDIA matrix", kinds.is_alphadia_matrix, _alphadia)
