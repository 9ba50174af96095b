"""The line that names the main keys, read from the bindings that are live."""

from typing import ClassVar

from rich.text import Text
from textual.binding import ActiveBinding, Binding

from mzidtui.widgets.line import spread
from mzidtui.widgets.textual_patches.surviving import SurvivingWidget

# Always named, at the right, however little room there is.
_PINNED = ("command_palette", "help", "quit")
# Where room is short, the keys to move by come first, and those common to all tables last.
_ORDER = {
    "escape": -4,
    "enter": -3,
    "a": -2,
    "slash": -1,
    "tab": -1,
    "d": -1,
    "every-run": -1,
    "e": 1,
    "left_square_bracket": 2,
    "x": 3,
    "c": 4,
    "z": 4,
}


def _place(active: ActiveBinding) -> int:
    return _ORDER.get(active.binding.id or "") or _ORDER.get(active.binding.key, 0)


class KeyHints(SurvivingWidget):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"hints--key"}
    DEFAULT_CSS = """
    KeyHints {
        height: 1;
        padding: 0 1;
        background: $footer-background;
        & > .hints--key { color: $footer-key-foreground; text-style: bold; }
    }
    """

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def _hint(self, binding: Binding) -> Text:
        key_style = self.get_component_rich_style("hints--key", partial=True)
        return Text.assemble(
            (self.app.get_key_display(binding), key_style), " ", binding.description
        )

    def render(self) -> Text:
        live: dict[str, ActiveBinding] = {}
        for active in self.screen.active_bindings.values():
            if active.binding.show and active.enabled:
                live.setdefault(active.binding.action, active)
        # A hint can name several keys, and the nearest widget's use of a key comes first.
        named: set[str] = set()
        for action, active in list(live.items()):
            keys = self.app.get_key_display(active.binding).split()
            if named.intersection(keys):
                del live[action]
            named.update(keys)
        pinned = Text("  ").join(self._hint(live.pop(a).binding) for a in _PINNED if a in live)
        hints, room = [], self.size.width - pinned.cell_len
        for active in sorted(live.values(), key=_place):
            hint = self._hint(active.binding)
            if hint.cell_len + 2 <= room:
                hints.append(hint)
                room -= hint.cell_len + 2
        return spread(Text("  ").join(hints), pinned, self.size.width)
