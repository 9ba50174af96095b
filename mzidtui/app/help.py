"""The list of keys, read from the bindings that are live where help was asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import App
from textual.binding import ActiveBinding, Binding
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
# In braces are the ids of keys, which the settings may change.
_TASKS = (
    ("Did it work?", "6 counts what passes 1% FDR; {commands}filter applies that"),
    ("Find a protein", "4 {filter} name Enter; {psms} for its PSMs and spectra"),
    ("Export PSMs", "2 {filter} condition Enter; {export} writes those rows"),
    ("Merge, submit", "{commands}merge {commands}filter {commands}save {commands}check"),
    ("Many files", "{commands}batch saves your steps for `mzidtui run`"),
)
_TASK_KEYS = {"commands": ":", "filter": "/", "psms": "m", "export": "e"}
_MARKS = (
    ("D", "decoy"),
    ("C", "contaminant"),
    ("?", "ambiguous site: another PSM of the spectrum ties with it"),
    ("faint", "does not pass the threshold"),
)


def live_keys(screen: Screen[Any]) -> Iterator[tuple[ActiveBinding, str]]:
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


def _tasks(app: App[Any], own_keys: Mapping[str, str]) -> Table:
    keys = dict(_TASK_KEYS)
    for id in keys.keys() & own_keys.keys():
        first = app.get_key_display(Binding(own_keys[id].split(",")[0].strip(), ""))
        keys[id] = f"{first} " if id == "commands" else first
    grid = _key_grid()
    for task, steps in _TASKS:
        grid.add_row(Text(task), Text(steps.format_map(keys)))
    return grid


def _key_grid() -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", width=16)
    return grid


def help_text(screen: Screen[Any], own_keys: Mapping[str, str]) -> RenderableType:
    sections = {
        "In this pane": _key_grid(),
        "Common tasks": _tasks(screen.app, own_keys),
        "At the cursor": _key_grid(),
        "Everywhere": _key_grid(),
    }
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
