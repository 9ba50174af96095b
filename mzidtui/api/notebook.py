"""How open results show themselves in a notebook."""

from html import escape

from mzidtui.api.results_base import ResultsBase, table_names
from mzidtui.dataset.tables import TABLES
from mzidtui.support.text import printable

_ROWS_SHOWN = 5
_COLUMNS_SHOWN = ("proforma", "charge", "score", "q_value", "proteins", "run", "pass_threshold")


def _text(value: object) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
    return escape(printable(text))


def _table(headings: tuple[str, ...], rows: list[list[object]]) -> str:
    head = "".join(f"<th>{name}</th>" for name in headings)
    body = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def results_html(results: ResultsBase, summary: str) -> str:
    lines = [*summary.splitlines(), *(f"{s.command}: {s.summary}" for s in results.dataset.steps)]
    first = results.view("psms").page(0, _ROWS_SHOWN)
    own = [table.name for table in TABLES]
    others = [name for name in table_names() if name not in own]
    return (
        f"<div><pre>{'<br>'.join(map(_text, lines))}</pre>"
        + _table(_COLUMNS_SHOWN, [[row[name] for name in _COLUMNS_SHOWN] for row in first])
        + f"<p>The first PSMs. <code>.table(name)</code> gives {', '.join(own)}; and, where "
        f"the results have such data, {', '.join(others)}.</p></div>"
    )
