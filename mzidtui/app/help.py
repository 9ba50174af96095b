"""The list of keys, read from the bindings that are live where help was asked for."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import App
from textual.binding import ActiveBinding
from textual.screen import Screen

from mzidtui.charts import palette
from mzidtui.widgets.document import facts, heading
from mzidtui.widgets.pane import Pane

_FILTERS = (
    ("albumin", "words to find in any text column"),
    ("q_value <= 0.01 and not is_decoy", "a SQL condition on the columns"),
    ('"MS-GF:SpecEValue" < 1e-10', "quotes around a name with punctuation"),
    ("proforma like '%Phospho%'", "part of a value"),
)
_MARKS = (
    ("D", "decoy"),
    ("C", "contaminant"),
    ("?", "ambiguous site: another PSM of the spectrum ties with it"),
    ("faint", "does not pass the threshold"),
)


def live_keys(screen: Screen) -> Iterator[tuple[ActiveBinding, str]]:
    """Each described action that a key would run now, with the names of all its keys."""
    actions: dict[tuple[int, str], list[ActiveBinding]] = {}
    for active in screen.active_bindings.values():
        if active.binding.description and active.enabled and not active.binding.system:
            actions.setdefault((id(active.node), active.binding.action), []).append(active)
    for same in actions.values():
        names = dict.fromkeys(screen.app.get_key_display(active.binding) for active in same)
        yield same[0], " ".join(names)


def _section(active: ActiveBinding) -> str:
    if isinstance(active.node, App | Screen):
        return "Everywhere"
    return "In this pane" if isinstance(active.node, Pane) else "At the cursor"


def help_text(screen: Screen) -> RenderableType:
    sections = {
        title: Table.grid(padding=(0, 2))
        for title in ("In this pane", "At the cursor", "Everywhere")
    }
    for grid in sections.values():
        grid.add_column(style="bold", width=16)
    for active, keys in live_keys(screen):
        words = active.binding.tooltip or active.binding.description
        sections[_section(active)].add_row(Text(keys), Text(words))
    parts: list[RenderableType] = []
    for title, grid in sections.items():
        if grid.row_count:
            parts += [heading(title), grid, Text()]
    filters = Table.grid(padding=(0, 2))
    for example, meaning in _FILTERS:
        filters.add_row(Text(example, palette.colour("good")), Text(meaning))
    return Group(*parts, heading("Filters"), filters, Text(), heading("Marks"), facts(_MARKS))
