"""What the palette offers: the declared commands, the tabs, and whatever keys are live."""

from collections.abc import Iterable
from functools import partial

from mzidtui.api.catalogue import commands
from mzidtui.api.command import Kind
from mzidtui.app.dialogs.palette import PaletteItem
from mzidtui.app.help import live_keys
from mzidtui.app.shell import Shell
from mzidtui.widgets.pane import AskCommand, GoTo, Place
from mzidtui.widgets.tab_bar import DIGIT_TABS

_MOVEMENT = {"move", "page", "step", "lines", "pages", "tab", "turn", "command_palette", "save"}


def entries(app: Shell, file_commands: Iterable[PaletteItem]) -> list[PaletteItem]:
    def ask_query(query: str) -> None:
        app.post_message(AskCommand("sql", {"query": query}))

    is_open = app.workspace.results is not None
    declared = sorted(commands().values(), key=lambda command: list(Kind).index(command.kind))
    found = [
        PaletteItem(
            command.name,
            command.title,
            partial(app.post_message, AskCommand(command.name)),
            with_text=ask_query if command.name == "sql" else None,
        )
        for command in declared
        if command.in_palette and (is_open or command.kind is Kind.TOOL)
    ]
    own = {item.name: item for item in file_commands}
    found = [*(item for item in found if item.name not in own), *own.values()]
    for number, tab in enumerate(app.stacks.tabs, 1):
        digit = str(number) if number <= DIGIT_TABS else ""
        found.append(
            PaletteItem(f"tab: {tab.title}", tab.help, partial(app.action_pane, tab.name), digit)
        )
    for active, keys in live_keys(app.screen_stack[0]):
        binding = active.binding
        if binding.action.partition("(")[0] not in _MOVEMENT:
            run = partial(app.run_action, binding.action, active.node)
            found.append(
                PaletteItem(f"key: {binding.description}", binding.tooltip, run, keys.split()[0])
            )
    if is_open:
        from mzidtui.api.results_base import table_names

        for name in table_names():
            show = partial(app.post_message, GoTo(Place(name)))
            found.append(PaletteItem(f"table: {name}", "List all its rows", show))
    return [*found, PaletteItem("theme", "Change the colours", app.action_choose_theme)]
