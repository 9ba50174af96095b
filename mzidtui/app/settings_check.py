"""Finding the names in the settings file that would otherwise be silently ignored."""

from collections.abc import Collection, Iterator, Mapping

from textual.binding import Binding
from textual.keys import KEY_NAME_REPLACEMENTS, Keys, key_to_character

from mzidtui.app.textual_patches.keys import key_names
from mzidtui.support.imports import load
from mzidtui.support.settings import Settings, unknown_name

# With the app and their bases, these hold every binding that has an id.
_KEY_OWNERS = (
    "mzidtui.widgets.table:PagedTable",
    "mzidtui.widgets.browse.groups:GroupsPane",
    "mzidtui.widgets.browse.psms:PsmsPane",
    "mzidtui.widgets.experiment.query:QueryPane",
)
_MODIFIERS = {"ctrl", "shift", "alt", "meta", "super"}
_NAMES = {*(key.value for key in Keys), *KEY_NAME_REPLACEMENTS.values()}


def own_bindings(app: type) -> list[Binding]:
    owners = dict.fromkeys(base for one in (app, *map(load, _KEY_OWNERS)) for base in one.__mro__)
    ours = (owner for owner in owners if owner.__module__.startswith("mzidtui"))
    return [binding for owner in ours for binding in vars(owner).get("BINDINGS", ())]


def _is_key(key: str) -> bool:
    *modifiers, last = key.split("+")
    named = last in _NAMES or bool(key_to_character(last))
    return named and set(modifiers) <= _MODIFIERS and (len(key) == 1 or key == key.lower())


def _key_problems(given: Mapping[str, str], bindings: list[Binding]) -> Iterator[str]:
    ids = {binding.id for binding in bindings if binding.id}
    users: dict[str, set[str]] = {}
    for binding in bindings:
        for key in key_names(given.get(binding.id or "") or binding.key):
            users.setdefault(key, set()).add(binding.id or binding.description or binding.action)
    for id, keys in given.items():
        if id not in ids:
            yield unknown_name("[keys] id", id, ids)
            continue
        for key in dict.fromkeys(key_names(keys)):
            if not _is_key(key):
                yield f"{id}: {key!r} is not a key. Write keys like E, ctrl+e, f5 or comma."
            elif others := users[key] - {id}:
                yield f"{id}: {key!r} is also the key of {min(others)!r}, and only one will get it."


def problems(settings: Settings, themes: Collection[str], app: type) -> list[str]:
    """Blocks while the panes are imported."""
    found = [] if settings.theme in themes else [unknown_name("theme", settings.theme, themes)]
    if settings.keys:
        found += _key_problems(settings.keys, own_bindings(app))
    if settings.columns:
        from mzidtui.api.results_base import table_names

        tables = table_names()
        found += [
            unknown_name("table", name, tables) for name in settings.columns if name not in tables
        ]
    return found
