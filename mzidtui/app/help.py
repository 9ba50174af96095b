"""How to do the usual jobs, and the keys that are live where help was asked for."""

import re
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
    ("list: ALB, TF, P02768", "any of these genes, accessions or peptides"),
    ("proforma like '%Phospho%'", "part of a value"),
)
# In braces are keys, commands, or the ids of keys that the settings may change.
_TASKS = (
    (
        "see if it worked",
        "Read the second line of the screen. {7} explains it, and warns of faults. "
        "{:filter} applies the 1% FDR.",
    ),
    (
        "check proteins with one peptide",
        "Run {:filter}. On Groups ({1}), {single-peptide} lists them. {psms} shows a group's "
        "spectra and {Esc} goes back. {note} adds a note, then {reject} rejects or {accept} "
        "accepts.",
    ),
    (
        "hand it on",
        "{save} saves mzIdentML. On Groups ({1}), {Esc} clears the filter, then {export} writes "
        "the protein table (set `passing`). {:figures} writes one PDF (set `single-peptide`).",
    ),
    (
        "choose between two sites",
        "On a PSM ({3}), {try-peptide} tries another site or peptide against the same peaks. "
        "Up and Down move the site. {Esc}, then {note} notes your choice.",
    ),
    (
        "look up a list",
        "Run {:filter}. On Groups ({1}), paste genes or accessions and press {Enter}. {export} "
        "exports them: set `per-run` for the PSMs of each run, and `with-missing` for those not "
        "found.",
    ),
    ("see co-isolation", "On a PSM ({3}), {ms1} shows its survey scan and chromatogram."),
    ("identify more", "{rescore} learns a better score from the decoys."),
    (
        "compare samples",
        "On Quantities ({0} lists the tabs), {d} gives them conditions. On a DIA precursor, "
        "{every-run} shows its peak in every run.",
    ),
    ("find a protein", "On Proteins ({5}) press {filter} and type its name."),
    ("ask anything", "{:sql} runs a query. {counts} charts the column at the cursor."),
    ("merge and submit", "{:merge}, {:filter}, {:save}, then {:check}."),
    ("do many files", "{:batch} saves your steps for `mzidtui run`."),
)
_TASK_KEYS = {
    "commands": ":",
    "filter": "/",
    "psms": "m",
    "export": "e",
    "save": "w",
    "counts": "F",
    "accept": "a",
    "reject": "r",
    "note": "n",
    "single-peptide": "s",
    "try-peptide": "T",
    "ms1": "I",
    "rescore": "R",
    "every-run": "R",
}
# Textual gives these to all that scrolls, but a table moves sideways by columns.
_UNLISTED = {"page_left", "page_right"}
_MARKS = (
    ("D", "decoy"),
    ("C", "contaminant"),
    ("-", "does not pass the threshold; the row is also faint"),
    ("✓ ✗", "accepted or rejected by hand"),
    ("?", "ambiguous site: another PSM of the spectrum ties with it"),
    ("X !", "a run that failed a check, or has a warning"),
    ("…", "there is more: _ widens the column, and a number is never shown in part"),
)


def live_keys(screen: Screen[Any]) -> Iterator[tuple[ActiveBinding, str]]:
    """Each described action that a key would run now, with the names of all its keys."""
    actions: dict[tuple[int, str], list[ActiveBinding]] = {}
    for active in screen.active_bindings.values():
        binding = active.binding
        is_listed = binding.description and not binding.system and binding.action not in _UNLISTED
        if is_listed and active.enabled:
            actions.setdefault((id(active.node), binding.action), []).append(active)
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
        text = Text()
        for part in re.split(r"({.+?}|`.+?`)", steps):
            name = part[1:-1]
            if part.startswith("{"):
                shown = keys["commands"] + name[1:] if name[0] == ":" else keys.get(name, name)
                text.append(shown, f"bold {palette.ORANGE}")
            else:
                text.append(*(name, palette.colour("good")) if part[:1] == "`" else (part,))
        grid.add_row(Text(task), text)
    return grid


def _key_grid() -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", width=16)
    return grid


def help_text(screen: Screen[Any], own_keys: Mapping[str, str]) -> RenderableType:
    sections = {
        "How do I… (the keys follow below)": _tasks(screen.app, own_keys),
        "In this pane": _key_grid(),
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
