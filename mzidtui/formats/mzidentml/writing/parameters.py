"""SQL for the cvParam and userParam lines of records."""

from dataclasses import replace

import pyarrow as pa

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import ENGINE_SCORE, PSM_E_VALUE, PSM_Q_VALUE, PSM_STATISTIC
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import score_column
from mzidtui.formats.mzidentml.writing.markup import attribute, escaped, line, number
from mzidtui.formats.mzidentml.writing.terms import Terms, term
from mzidtui.index.database import Connection, text_literal
from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.scores import Score
from mzidtui.model.stated_scores import REPEATS_MAIN_SCORE, direction_params

_TEMPLATE_COLUMNS = ("accession", "name", "unit", "opening", "closing")
_KNOWN_TO_OPENMS = (PSM_STATISTIC, PSM_Q_VALUE, PSM_E_VALUE, "MS:1001872")
_KNOWN_TO_PSM_UTILS = {
    *("MS:1001155", "MS:1001171", "MS:1001328", "MS:1001331", "MS:1001492", "MS:1002049"),
    *("MS:1002052", "MS:1002053", "MS:1002252", "MS:1002319", "MS:1002338"),
}


class Parameters:
    """Make all SQL before the document's head is written, since it may add to the cvList."""

    def __init__(self, cursor: Connection, terms: Terms) -> None:
        self._cursor = cursor
        self._terms = terms

    def learn(self, rows: str) -> None:
        """Prepare for every parameter that `lines` will be given."""
        kinds = self._cursor.execute(
            f"SELECT DISTINCT accession, name, unit FROM {rows} ORDER BY ALL"
        ).fetchall()
        templates = [
            (accession, name, unit, *self._terms.template(Param(name, accession, unit=unit)))
            for accession, name, unit in kinds
        ]
        templates.sort(key=lambda template: template[3])
        columns = {
            name: pa.array([template[position] for template in templates], pa.string())
            for position, name in enumerate(_TEMPLATE_COLUMNS)
        }
        columns["kind"] = pa.array(range(len(templates)), pa.int32())
        self._cursor.register("templates", pa.table(columns))

    def lines(self, rows: str, depth: int, *, terms_only: bool = False) -> str:
        """A relation (key, params) from rows with the columns of `out_params`."""
        return f"""(
            SELECT key, string_agg(text, '' ORDER BY place, kind) AS params
            FROM {self.each_line(rows, depth, terms_only=terms_only)} GROUP BY 1)"""

    def each_line(self, rows: str, depth: int, *, terms_only: bool = False) -> str:
        """A relation (key, place, kind, text), whose first three columns give the order."""
        same = " AND ".join(f"p.{c} IS NOT DISTINCT FROM t.{c}" for c in _TEMPLATE_COLUMNS[:3])
        text = f"concat({line(depth)}, opening, {attribute('value', escaped('value'))}, closing)"
        return f"""(
            SELECT owner_key AS key, place, kind, {text} AS text
            FROM {rows} AS p JOIN templates AS t ON {same}
            WHERE {"starts_with(opening, '<cvParam')" if terms_only else "true"})"""

    def valued(self, param: Param, value: str, depth: int) -> str:
        """The line for a value that is already escaped, or NULL if it is NULL."""
        opening, closing = self._terms.template(param)
        before, after = line(depth, f'{opening} value="'), text_literal(f'"{closing}')
        return f"({before} || ({value})::TEXT || {after})"

    def text(self, accession: str, value: str, depth: int) -> str:
        return self.valued(term(accession), escaped(value), depth)

    def score(self, score: Score, alias: str, depth: int) -> str:
        param = Param(score.name, score.accession, unit=score.unit)
        return self.valued(param, number(f"{alias}.{score.column}"), depth)


def general_terms(dataset: Dataset) -> dict[str, str]:
    """Each term that is needed, with SQL over `p` for the PSMs that need it."""
    scores = {score.accession: score.column for score in dataset.scores_of() if score.accession}
    known = {
        PSM_STATISTIC: [a for a in scores if any(vocabulary.is_a(a, t) for t in _KNOWN_TO_OPENMS)],
        ENGINE_SCORE: [accession for accession in scores if accession in _KNOWN_TO_PSM_UTILS],
    }
    needed = {}
    for general, accessions in known.items():
        lacks = " AND ".join(f"p.{scores[one]} IS NULL" for one in accessions) or "true"
        if general == ENGINE_SCORE:
            lacks += f" AND {score_column(dataset.main_score(), 'p')} NOT NULL"
        if (
            general not in scores
            and dataset.value(f"FROM psms AS p WHERE {lacks} LIMIT 1") is not None
        ):
            needed[general] = lacks
    # A PSM without any score gets the term without a value, and may have it from an earlier save.
    if PSM_STATISTIC in needed:
        needed[PSM_STATISTIC] += f""" AND p.key NOT IN (
            SELECT owner_key FROM params WHERE owner = 'psms' AND accession = '{PSM_STATISTIC}')"""
    return needed


def describing_scores(metadata: Metadata, dataset: Dataset, repeats: list[str]) -> Metadata:
    """`metadata` with protocols that say what reading needs to get the same scores back."""
    stated = direction_params(dataset.scores)
    stated += [Param(REPEATS_MAIN_SCORE, value=accession) for accession in repeats]
    protocols = tuple(
        replace(
            one,
            params=(
                *(p for p in one.params if p.name != REPEATS_MAIN_SCORE and p not in stated),
                *stated,
            ),
        )
        for one in metadata.protocols
    )
    return replace(metadata, protocols=protocols)
