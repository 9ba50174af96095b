"""The quality report as one page that needs no script, font or other file."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from mzidtui.charts.data import Chart
from mzidtui.charts.svg import chart_svg
from mzidtui.support.text import printable

_STYLE = """
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; }
body { max-width: 1200px; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #8886; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1.5rem; }
dt, th, figcaption, footer { color: #808080; }
dd { margin: 0; overflow-wrap: anywhere; }
dd:first-of-type { font-weight: bold; }
.warning { border-left: 4px solid #d75f00; background: #d75f0018; padding: .4rem .8rem; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(480px, 100%), 1fr));
  gap: 1.5rem; }
figure { margin: 0; break-inside: avoid; }
figcaption, footer, table { font-size: .87rem; }
svg { width: 100%; height: auto; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: .25rem .6rem; border-bottom: 1px solid #8883; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
footer { margin-top: 2rem; }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _text(value: object) -> str:
    return escape(printable(str(value)))


def cell_text(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"
    return "" if value is None else str(value)


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    kinds = {
        name: ' class="number"' * any(isinstance(row[name], int | float) for row in rows)
        for name in rows[0]
    }
    head = "".join(f"<th{kind}>{_text(name)}</th>" for name, kind in kinds.items())
    body = (
        "".join(f"<td{kind}>{_text(cell_text(row[name]))}</td>" for name, kind in kinds.items())
        for row in rows
    )
    lines = "\n".join(f"<tr>{cells}</tr>" for cells in (head, *body))
    return f'<div class="table"><table>{lines}</table></div>'


def report_page(
    title: str,
    lines: Iterable[tuple[str, str]],
    warnings: Iterable[str],
    charts: Iterable[Chart],
    tables: Mapping[str, Sequence[Mapping[str, Any]]],
    footer: Iterable[str],
    methods: str = "",
) -> str:
    figures = (
        f"<figure>{chart_svg(chart)}<figcaption>{_text(chart.note)}</figcaption></figure>"
        for chart in charts
    )
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{_text(title)}</h1><dl>",
        *(f"<dt>{_text(label)}</dt><dd>{_text(value)}</dd>" for label, value in lines),
        "</dl>",
        *(f'<p class="warning">{_text(warning)}</p>' for warning in warnings),
        '<h2>Charts</h2><div class="charts">',
        *figures,
        "</div>",
        *(f"<h2>{_text(name)}</h2>{_table(rows)}" for name, rows in tables.items() if rows),
        f"<h2>Methods</h2><p>{_text(methods)}</p>" if methods else "",
        "<footer>",
        *(f"<p>{_text(line)}</p>" for line in footer),
        "</footer></body></html>\n",
    ]
    return "\n".join(parts)
