"""The frame of the app: its bars, tabs, help and error reports. `Browser` adds the files."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.filter import LineFilter, NoColor
from textual.notifications import SeverityLevel
from textual.screen import Screen

from mzidtui.app import appearance, saved_state
from mzidtui.app.dialogs.choice import Choice
from mzidtui.app.job_bar import JobBar
from mzidtui.app.pane_stacks import PaneStacks
from mzidtui.app.tab_preparation import prepare_tabs
from mzidtui.app.textual_patches.keys import key_names
from mzidtui.app.textual_patches.main_screen import MainScreen
from mzidtui.app.textual_patches.surviving_app import SurvivingApp
from mzidtui.app.title_bar import TitleBar
from mzidtui.app.type_ahead import TypeAhead, Typed
from mzidtui.app.verdict_bar import VerdictBar
from mzidtui.support.errors import CancelledError, MzidtuiError
from mzidtui.support.imports import load
from mzidtui.support.settings import Settings, settings_path
from mzidtui.support.text import counted, printable
from mzidtui.widgets.background import Failed
from mzidtui.widgets.dialog import TextDialog
from mzidtui.widgets.key_hints import KeyHints
from mzidtui.widgets.pane import GoTo, Place, ShowXml, Workspace
from mzidtui.widgets.registry import PANES, PaneSpec
from mzidtui.widgets.tab_bar import DIGIT_TABS, TabBar

if TYPE_CHECKING:
    from mzidtui.widgets.chart import ChartView

# Enough that a few slow queries never keep a page of rows waiting for a thread.
_THREADS = 24
_COPY_SHOWN = 60
_BUGS_KEPT = 20
_ARROWS = {"←": "Left", "→": "Right", "↑": "Up", "↓": "Down"}


class Shell(SurvivingApp, inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    TITLE = "mzidtui"
    CSS = """
    Input:nocolor > .input--cursor, Input:nocolor > .input--selection { text-style: reverse; }
    Toast { width: 64; max-width: 90%; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "back", "Back", tooltip="Go back to where the cursor was"),
        Binding("escape", "dismiss_report", "Dismiss"),
        Binding("1", "tab(0)", "Go to a tab", show=False, key_display="1 to 9", priority=True),
        *(
            Binding(str(n + 1), f"tab({n})", show=False, priority=True)
            for n in range(1, DIGIT_TABS)
        ),
        Binding("0", "list_tabs", "List all tabs", show=False, id="tabs"),
        Binding("less_than_sign", "turn(-1)", "Previous tab", show=False, id="previous-tab"),
        Binding("greater_than_sign", "turn(1)", "Next tab", show=False, id="next-tab"),
        Binding("question_mark,f1", "help", "Help", id="help", tooltip="Show this help"),
    ]

    def __init__(self, settings: Settings) -> None:
        self._own_filters = [appearance.TextOnly(), *[appearance.AsciiOnly()] * settings.ascii]
        super().__init__()
        self.settings = settings
        self.workspace = Workspace(default_columns=settings.columns)
        self.title_bar = TitleBar()
        self.tab_bar = TabBar()
        self.stacks = PaneStacks(self.workspace)
        self.jobs = JobBar()
        self.verdict_bar = VerdictBar(
            self.stacks.first_rows, partial(prepare_tabs, self.stacks, self.jobs)
        )
        self.stacks.after_change = lambda: self.verdict_bar.follow(
            self.workspace.results, again=True
        )
        # Errors that no input should cause, but that the app survived.
        self.bugs: list[Exception] = []
        self.tab_was_chosen = False
        self._own_keys = {key for keys in settings.keys.values() for key in key_names(keys)}
        self.type_ahead = TypeAhead(self, self.ready_for)
        self.workspace.forget_keys = self.type_ahead.forget
        self.animation_level = "none"
        self.register_theme(appearance.DARK)
        self.register_theme(appearance.LIGHT)
        # Assigning a theme has every style worked out a second time before the first rows.
        self.set_reactive(App.theme, appearance.DARK.name)
        self.stylesheet.set_variables(self.get_css_variables())
        self._colour_filters: list[LineFilter] = [NoColor()] if self.no_color else []
        self._own_theme = saved_state.chosen_theme(settings.theme)
        if (theme := self._own_theme or settings.theme) in self.available_themes:
            self.theme = theme

    def suit_terminal(self) -> None:
        """Before running in a real terminal, adapt to the colours that it has."""
        if self.console.color_system in (None, "standard") and not self.no_color:
            # Tinted backgrounds would all become black, so the cursor is drawn as without colour.
            self.no_color, self._colour_filters = True, [appearance.SixteenColours()]
        is_default = not self._own_theme and self.settings.theme == Settings().theme
        if is_default and appearance.has_light_background():
            self.theme = appearance.LIGHT.name

    def get_default_screen(self) -> Screen[Any]:
        return MainScreen()

    def get_line_filters(self) -> Sequence[LineFilter]:
        # Textual's own answer to NO_COLOR is shades of grey on the theme's background.
        colours = self._colour_filters or super().get_line_filters()
        return [*colours, *self._own_filters]

    def compose(self) -> ComposeResult:
        yield from (
            self.title_bar,
            self.verdict_bar,
            self.tab_bar,
            self.stacks,
            self.jobs,
            KeyHints(),
        )

    def on_load(self) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))

    async def on_mount(self) -> None:
        if self.settings.keys:
            self.set_keymap(self.settings.keys)
        if self.settings != Settings():
            self.start(self._check_settings)
        self.tab_bar.show(self.stacks.tabs, self.stacks.active)

    async def _check_settings(self) -> None:
        from mzidtui.app.settings_check import problems

        themes = list(self.available_themes)
        if found := await asyncio.to_thread(problems, self.settings, themes, type(self)):
            self.notify(
                "\n".join(found), title=str(settings_path()), severity="warning", timeout=20
            )

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key | events.Paste) or event.is_forwarded:
            await super().on_event(event)
        elif not self.type_ahead.holds(event):
            await super().on_event(event)
            # Unless it was forwarded, a binding with priority has done all that the key does.
            if event.is_forwarded or not isinstance(self.screen, MainScreen):
                self.type_ahead.hold_the_next()
            elif not self.message_queue_size:
                self.screen.paint_now()

    def ready_for(self, key: Typed) -> bool:
        if isinstance(key, events.Paste):
            return True
        pane = self.stacks.pane
        # A key from the settings may stand for any action, so it waits as Enter does.
        name = "enter" if key.key in self._own_keys else key.key
        return len(self.screen_stack) > 1 or not pane or pane.ready_for(name)

    def get_key_display(self, binding: Binding) -> str:
        names = {
            "enter": "Enter",
            "escape": "Esc",
            "tab": "Tab",
            "f1": "F1",
            "space": "Space",
            "home": "Home",
            "end": "End",
            "pageup": "PgUp",
            "pagedown": "PgDn",
        }
        shown = binding.key_display or names.get(binding.key) or super().get_key_display(binding)
        if self.settings.ascii:  # where arrows would read as the keys < and >
            shown = "/".join(_ARROWS[c] for c in shown if c in _ARROWS) or shown
        return shown.upper() if shown.startswith("^") else shown

    def notify(
        self,
        message: str,
        *,
        title: str = "",
        severity: SeverityLevel = "information",
        timeout: float | None = None,
        markup: bool = False,
    ) -> None:
        """Messages quote files, so none is read as markup, whatever the caller asks."""
        text = printable(message, lines=True)
        if self.is_notifying(text):
            return
        super().notify(
            text, title=printable(title), severity=severity, timeout=timeout, markup=False
        )

    def copy_to_clipboard(self, text: str) -> None:
        super().copy_to_clipboard(text)
        short = len(text) <= _COPY_SHOWN and text.isprintable()
        what = text if short and text else counted(len(text), "character")
        self.notify(f"Copied {what}", timeout=2)

    def start(self, task: Callable[..., Awaitable[Any]], *arguments: Any) -> None:
        """Run a task that waits for dialogs and jobs, and report whatever it raises."""

        async def guarded() -> None:
            try:
                await task(*arguments)
            except Exception as error:
                self.report_error(error)

        self.run_worker(guarded, group="tasks")  # type: ignore[arg-type]

    def report_error(self, error: Exception) -> None:
        if isinstance(error, CancelledError):
            return
        if isinstance(error, MzidtuiError | OSError):
            self.notify(str(error), severity="error", timeout=10)
            return
        if len(self.bugs) < _BUGS_KEPT:
            self.bugs.append(error)
        detail = f"{type(error).__name__}: {str(error)[:300]}"
        self.notify(detail, title="This is a fault in mzidtui", severity="error", timeout=15)

    def on_failed(self, event: Failed) -> None:
        self.report_error(event.error)

    async def on_go_to(self, event: GoTo) -> None:
        self.jobs.dismiss_if_read()
        await self.stacks.descend(event.place)

    async def on_chart_view_bar_chosen(self, event: "ChartView.BarChosen") -> None:
        await self.stacks.descend(Place(event.chart.table, event.where))

    def on_show_xml(self, event: ShowXml) -> None:
        self.push_screen(load("mzidtui.app.dialogs.xml_dialog:XmlDialog")(event))

    async def on_tab_bar_chosen(self, event: TabBar.Chosen) -> None:
        if event.name:
            await self.action_pane(event.name)
        else:
            self.action_list_tabs()

    async def find_tabs(self) -> None:
        """Give a tab to each optional pane that now has something to show."""
        results = self.workspace.results

        def applies(spec: PaneSpec) -> bool:
            try:
                if not results:
                    return not spec.optional
                load(spec.target)  # now, so that no key waits for an import on a first visit
                if not spec.optional or spec.shown_after in self.workspace.outcomes:
                    return True
                return bool(spec.needs and load(spec.needs)(results.dataset))
            except Exception as error:
                if results is self.workspace.results:
                    self.post_message(Failed(error))
                return False

        tabs = await asyncio.to_thread(lambda: [spec for spec in PANES if applies(spec)])
        if results is self.workspace.results:
            await self.stacks.set_tabs(tabs)
            self.tab_bar.show(tabs, self.stacks.active)

    async def show_tab(self, name: str) -> None:
        self.tab_bar.show(self.stacks.tabs, name)
        await self.stacks.show(name)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "tab":
            return len(self.screen_stack) == 1
        if action == "dismiss_report":
            return self.jobs.has_report
        return action != "back" or self.stacks.can_go_back

    async def action_pane(self, name: str) -> None:
        """Show a tab; asked for again, go back to its top."""
        self.tab_was_chosen = True
        self.jobs.dismiss_if_read()
        while name == self.stacks.active and self.stacks.can_go_back:
            await self.stacks.back()
        await self.show_tab(name)

    async def action_tab(self, position: int) -> None:
        if position < len(self.stacks.tabs):
            await self.action_pane(self.stacks.tabs[position].name)

    async def action_turn(self, step: int) -> None:
        tabs, spec = self.stacks.tabs, self.stacks.spec
        await self.action_tab((tabs.index(spec) + step) % len(tabs) if spec in tabs else 0)

    def action_list_tabs(self) -> None:
        async def chosen(name: str | None) -> None:
            if name:
                await self.action_pane(name)

        tabs = {s.name: Text.assemble((f"{s.title:16}", "bold"), s.help) for s in self.stacks.tabs}
        self.push_screen(Choice("Tabs", "", tabs, self.stacks.active), chosen)

    async def action_back(self) -> None:
        await self.stacks.back()

    def action_dismiss_report(self) -> None:
        self.jobs.dismiss()

    def action_help(self) -> None:
        from mzidtui.app.help import help_text

        text = help_text(self.screen, self.settings.keys)
        self.push_screen(TextDialog(f"Help: {self.stacks.spec.title}", text))

    def action_choose_theme(self) -> None:
        def chosen(name: str | None) -> None:
            if name:
                self.theme = name
                self.start(asyncio.to_thread, saved_state.keep_theme, name, self.settings.theme)

        names = sorted(self.available_themes, key=lambda name: (not name.startswith("mzid"), name))
        question = "Your choice is kept for next time."
        self.push_screen(Choice("Theme", question, {n: n for n in names}, self.theme), chosen)
