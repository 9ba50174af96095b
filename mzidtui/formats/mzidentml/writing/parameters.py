"""SQL for the cvParam and userParam lines of records."""

import pyarrow as pa

from mzidtui.formats.mzidentml.writing.markup import attribute, escaped, line, number
from mzidtui.formats.mzidentml.writing.terms import Terms, term
from mzidtui.index.database import Connection, text_literal
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score

_TEMPLATE_COLUMNS = ("accession", "name", "unit", "opening", "closing")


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
        columns = {
            name: pa.array([template[position] for template in templates], pa.string())
            for position, name in enumerate(_TEMPLATE_COLUMNS)
        }
        self._cursor.register("templates", pa.table(columns))

    def lines(self, rows: str, depth: int, *, terms_only: bool = False) -> str:
        """A relation (key, params) from rows with the columns of `out_params`."""
        same = " AND ".join(f"p.{c} IS NOT DISTINCT FROM t.{c}" for c in _TEMPLATE_COLUMNS[:3])
        text = f"concat({line(depth)}, opening, {attribute('value', escaped('value'))}, closing)"
        return f"""(
            SELECT owner_key AS key, string_agg({text}, '' ORDER BY place, opening) AS params
            FROM {rows} AS p
            JOIN templates AS t ON {same}
            WHERE {"starts_with(opening, '<cvParam')" if terms_only else "true"} GROUP BY 1)"""

    def valued(self, param: Param, value: str, depth: int) -> str:
        """The line for a value that is already escaped, or NULL if it is NULL."""
        opening, closing = self._terms.template(param)
        return f"({line(depth, opening)} || {attribute('value', value)} || {text_literal(closing)})"

    def text(self, accession: str, value: str, depth: int) -> str:
        return self.valued(term(accession), escaped(value), depth)

    def score(self, score: Score, alias: str, depth: int) -> str:
        param = Param(score.name, score.accession, unit=score.unit)
        return self.valued(param, number(f"{alias}.{score.column}"), depth)
