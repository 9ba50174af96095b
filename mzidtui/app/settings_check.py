"""Finding the names in the settings file that would otherwise be silently ignored."""

from collections.abc import Collection, Iterator, Mapping

from textual.binding import Binding
from textual.keys import KEY_NAME_REPLACEMENTS, Keys, key_to_character

from mzidtui.app.textual_patches.keys import key_names
from mzidtui.support.imports import load
from mzidtui.support.settings import Settings, unknown_name

_TABLE = "mzidtui.widgets.table:PagedTable"
# With the app, the table and their bases, these hold every binding that has an id.
_PANES = (
    "mzidtui.widgets.browse.groups:GroupsPane",
    "mzidtui.widgets.browse.psms:PsmsPane",
    "mzidtui.widgets.experiment.query:QueryPane",
    "mzidtui.widgets.experiment.sites:SitesPane",
    "mzidtui.widgets.experiment.motifs:MotifsPane",
    "mzidtui.widgets.experiment.rescoring:RescoringPane",
)
_MODIFIERS = {"ctrl", "shift", "alt", "meta", "super"}
_NAMES = {*(key.value for key in Keys), *KEY_NAME_REPLACEMENTS.values()}


def own_bindings(app: type, panes: Collection[str] = _PANES) -> list[Binding]:
    classes = (app, *map(load, (_TABLE, *panes)))
    owners = dict.fromkeys(base for one in classes for base in one.__mro__)
    ours = (owner for owner in owners if owner.__module__.startswith("mzidtui"))
    return [binding for owner in ours for binding in vars(owner).get("BINDINGS", ())]


def _is_key(key: str) -> bool:
    *modifiers, last = key.split("+")
    named = last in _NAMES or bool(key_to_character(last))
    return named and set(modifiers) <= _MODIFIERS and (len(key) == 1 or key == key.lower())


def _rivals(id: str, key: str, given: Mapping[str, str], app: type) -> Iterator[str]:
    """The other actions of a key, in the panes where `id` is live."""
    for pane in _PANES:
        bindings = own_bindings(app, [pane])
        if not (own := next((one for one in bindings if one.id == id), None)):
            continue
        for other in bindings:
            # Those that share a key by design, as for DDA and DIA, are never live together.
            if other.key != own.key and key in key_names(given.get(other.id or "") or other.key):
                yield other.id or other.description or other.action


def _key_problems(given: Mapping[str, str], app: type) -> Iterator[str]:
    ids = {binding.id for binding in own_bindings(app) if binding.id}
    for id, keys in given.items():
        if id not in ids:
            yield unknown_name("[keys] id", id, ids)
            continue
        for key in dict.fromkeys(key_names(keys)):
            if not _is_key(key):
                yield f"{id}: {key!r} is not a key. Write keys like E, ctrl+e, f5 or comma."
            elif others := set(_rivals(id, key, given, app)) - {id}:
                yield f"{id}: {key!r} is also the key of {min(others)!r}, and only one will get it."


def problems(settings: Settings, themes: Collection[str], app: type) -> list[str]:
    """Blocks while the panes are imported."""
    found = [] if settings.theme in themes else [unknown_name("theme", settings.theme, themes)]
    if settings.keys:
        found += _key_problems(settings.keys, app)
    if settings.columns:
        from mzidtui.api.results_base import table_names

        tables = table_names()
        found += [
            unknown_name("table", name, tables) for name in settings.columns if name not in tables
        ]
    return found
