"""The private parts of Textual and plotext that we rely on. Check these first after an upgrade."""

import ast
import inspect
from pathlib import Path

import plotext
import pytest
from textual._compositor import Compositor
from textual.app import App
from textual.message_pump import MessagePump
from textual.screen import Screen
from textual.scroll_view import ScrollView
from textual.widgets import Input

from mzidtui.app.textual_patches.keys import key_names
from mzidtui.charts.terminal import blank_figure

PACKAGE = Path(__file__).resolve().parents[2] / "mzidtui"

# With their parameters. One of ours with a name that Textual no longer calls would do nothing.
METHODS = [
    (App, "_handle_exception", ["error"]),
    (App, "_fatal_error", []),
    (App, "_close_messages_no_wait", []),
    (MessagePump, "_dispatch_message", ["message"]),
    (Screen, "_compositor_refresh", []),
    (Compositor, "_regions_to_spans", ["regions"]),
    (Compositor, "_render_chops", ["crop", "is_rendered_line"]),
    (Compositor, "render_partial_update", []),
    (Compositor, "update_widgets", ["widgets"]),
    (Compositor, "get_style_at", ["x", "y"]),
]
ATTRIBUTES = [
    (App, ["_batch_count", "_exception", "_notifications"]),
    (Screen, ["_compositor", "_layout_required", "_repaint_regions", "_repaint_required"]),
    (Compositor, ["_dirty_regions", "_layers_visible"]),
]


@pytest.mark.parametrize(("owner", "name", "parameters"), METHODS)
def test_textual_has_the_method(owner, name, parameters):
    found = inspect.signature(getattr(owner, name)).parameters
    assert [one for one in found if one != "self"] == parameters


@pytest.mark.parametrize(("owner", "names"), ATTRIBUTES)
def test_textual_has_the_attributes(owner, names):
    assert set(names) <= vars(owner()).keys()


def test_textual_names_the_keys():
    assert key_names("/, ctrl+g,E") == ["slash", "ctrl+g", "E"]


def test_plotext_gives_figures_that_share_nothing():
    first, second = blank_figure(500, 7), blank_figure(20, 5)
    assert first is not second and type(first) is type(plotext.figure)
    assert (first.size(), second.size()) == ((500, 7), (20, 5))


def test_only_the_patches_use_private_parts_of_textual():
    """It goes by names, so it also finds one of ours that would hide one of Textual's."""
    examples = (App(), Screen(), ScrollView(), Input(), Compositor())
    private = {name for one in examples for name in dir(one) if name[0] == "_" != name[1]}
    used = set()
    for path in (*(PACKAGE / "app").rglob("*.py"), *(PACKAGE / "widgets").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("textual"):
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
                used |= {(path, name) for name in names if name[0] == "_"}
            elif (name := getattr(node, "attr", getattr(node, "name", ""))) in private:
                used.add((path, name))
    outside = {(path.name, name) for path, name in used if path.parent.name != "textual_patches"}
    assert used and not outside
