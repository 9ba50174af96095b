"""A seeded monkey at the keyboard: bursts of keys with no pause, resizes, commands and filters.

The seed fixes what is typed. How far the app has got when a key arrives is left to chance.
"""

import asyncio
import random
import threading
import traceback
from collections import deque
from contextlib import contextmanager
from pathlib import Path

import pytest
from textual import events, screen
from textual.geometry import Size
from textual.keys import _character_to_key

from mzidtui.api.catalogue import commands
from mzidtui.app.browser import Browser
from mzidtui.app.dialogs import file_picker, form
from mzidtui.services import connection
from mzidtui.support.errors import UsageError
from mzidtui.support.options import named_paths
from mzidtui.support.settings import Settings
from mzidtui.widgets.registry import PANES
from tests.services.stand_in import serving

_PATIENCE_SECONDS = 180
_FRAMES_PER_SECOND = [5] * 7 + [240]
_NAMED_KEYS = {"space": " ", "tab": "\t", "enter": "\r"}

MOVES = [
    *"jkhlgG^$",
    *("down", "up", "left", "right", "pagedown", "pageup", "home", "end", "space"),
    *("ctrl+d", "ctrl+u", "ctrl+f", "ctrl+b", "shift+left", "shift+right", "tab", "shift+tab"),
]
PLACES = [*"123456789<>mipPo", *["enter", "escape"] * 6]
ACTIONS = [*"[]-_zyYdxFceuUHw!?0/:AEMNSafnrst,.=+", "ctrl+c", "ctrl+o", "ctrl+r", "backspace"]
SIZES = [(80, 24), (80, 24), (160, 45), (100, 30), (40, 10), (20, 5), (3, 2), (1, 1), (200, 3)]
FILTERS = [
    *("rank = 1", "is_decoy", "not is_decoy", "charge > 2", "q_value < 0.01", "score > 20"),
    *("psms > 1", "K", "pep", "no such words", "'", '"', "(", "rank =", "is_decoi", "é[/b]"),
    *("cast(charge as number) = 2", "rank = 'x'", "sequence::int > 1", "ln(rank - 1) < 0"),
    *("regexp_matches(sequence, '(')", "id like 'a' escape 'ab'", "rank + 1", "\x1b[2J"),
    " + ".join(["rank"] * 400) + " > 0",
]
STEPS = ["filter", "fdr", "group", "empai", "crosslink-fdr", "uniprot", "validate", "save"]
VALUES = ["0", "1", "0.05", "-1", "20", "1e999", "nan", "x", "a.tsv", "a.mzid", "a.mztab", "'"]
VALUES += ["x" * 300, "9" * 30, "~no_such_user", "a\0b", "(", ".", "abundances", "[/b]"]


class Paste(str):
    pass


def bursts(rng):
    """Endless lists of keys, pasted texts, sizes and clicks."""
    names = [command.name for command in commands().values() if command.in_palette]
    names += [f"tab: {pane.title}" for pane in PANES] + ["theme", "pride", "merge", "batch"]

    def typed(text):
        return [*text] if len(text) < 9 and text.isprintable() else [Paste(text)]

    def some(keys, most):
        return rng.choices(keys, k=rng.randint(1, most))

    def command():
        filling = [*some(["down", "right", "up"], 4), *typed(rng.choice(VALUES))]
        filling *= rng.random() < 0.4
        # The demo would take the place of the file under test.
        name = rng.choice([name for name in names if name != "demo" or rng.random() < 0.05])
        return ["escape", "escape", ":", *typed(name), "enter", *filling, "enter"]

    def step():
        return ["escape", ":", Paste(rng.choice(STEPS)), "enter", "enter"]

    def click():
        return [(rng.choice(["click", "wheel"]), rng.random(), rng.random())]

    kinds = {
        lambda: some(MOVES, 60): 20,
        lambda: [rng.choice(MOVES[:14])] * rng.randint(30, 300): 6,  # a key that is held down
        lambda: some(PLACES, 8): 12,
        lambda: some(MOVES + PLACES + ACTIONS, 12): 10,
        lambda: [rng.choice("mipP"), "escape"] * rng.randint(1, 3): 3,
        lambda: [rng.choice(ACTIONS), *some(MOVES, 5), rng.choice(["enter", "escape"])]: 6,
        lambda: ["escape"] * 2: 8,
        lambda: ["/", "ctrl+u", *typed(rng.choice(FILTERS)), "enter"]: 4,
        command: 7,
        step: 3,
        lambda: [
            ":",
            Paste(rng.choice(["table:", "key:"])),
            *["down"] * rng.randrange(25),
            "enter",
        ]: 2,
        lambda: some("uU", 4): 2,
        lambda: [Size(*rng.choice(SIZES)), *some(PLACES, 3), Size(*rng.choice(SIZES[:4]))]: 3,
        click: 3,
        lambda: ["q", rng.choice("skdq")]: 0.1,
    }
    while True:
        yield [one for kind in rng.choices([*kinds], [*kinds.values()], k=2) for one in kind()]


def _send(app, action):
    """Returns how many keys that was."""
    if isinstance(action, Size):
        app.post_message(events.Resize(action, action))
    elif isinstance(action, Paste):
        app.post_message(events.Paste(str(action)))
    elif isinstance(action, tuple):
        kind, across, down = action
        x, y = int(across * app.size.width), int(down * app.size.height)
        steps = [events.MouseDown, events.MouseUp] if kind == "click" else [events.MouseScrollDown]
        for step in (events.MouseMove, *steps):
            app.post_message(step(None, x, y, 0, 0, 1, False, False, False))
    else:
        name = _character_to_key(action) if len(action) == 1 else action
        app.post_message(events.Key(name, action if len(action) == 1 else _NAMED_KEYS.get(action)))
        return 1
    return 0


@contextmanager
def fenced(folder: Path):
    """Whatever is typed, no file outside `folder` is opened or written, and no host is asked."""
    build, list_entries = form.build, file_picker.list_entries

    def inside(path):
        return path.resolve().is_relative_to(folder.resolve())

    def build_inside(*arguments):
        options = build(*arguments)
        if not all(inside(path) for _, path in named_paths(options)):
            raise UsageError("The monkey stays in its folder.")
        return options

    def list_inside(*arguments):
        listed, entries = list_entries(*arguments)
        return listed, [entry for entry in entries if inside(entry.path)]

    with serving() as server, pytest.MonkeyPatch.context() as patch:
        server.add_project("PXD000001")
        server.add_file("PXD000001", "hits.csv", b"Scan,Peptide,Charge,Score\n1,PEPTIDEK,2,9\n")
        patch.chdir(folder)
        patch.setenv("MZIDTUI_CACHE", str(folder / ".cache"))
        patch.setenv("XDG_STATE_HOME", str(folder / ".state"))
        patch.setattr(form, "build", build_inside)
        patch.setattr(file_picker, "list_entries", list_inside)
        patch.setattr(connection, "_sleep", lambda *_: None)
        yield


async def play(paths, seed, keys):
    """Press `keys` keys in the browser, which is started again whenever the monkey quits it."""
    rng = random.Random(seed)
    source, lately, strays = bursts(rng), deque(maxlen=4), []
    asyncio.get_running_loop().set_exception_handler(
        lambda _, about: strays.append(about.get("exception") or RuntimeError(about["message"]))
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threading, "excepthook", lambda about: strays.append(about.exc_value))
        while keys > 0:
            # Most of the cost is in frames, and few of them leave old layouts in use for longer.
            patch.setattr(screen, "UPDATE_PERIOD", 1 / rng.choice(_FRAMES_PER_SECOND))
            app = Browser(paths, None, Settings(ascii=rng.random() < 0.1))
            async with app.run_test(size=rng.choice(SIZES[:4]), notifications=True):
                while keys > 0 and _is_open(app) and not app.bugs:
                    lately.append(next(source))
                    sent = sum(_send(app, action) for action in lately[-1])
                    await _keys_taken(app)
                    keys -= sent if _is_open(app) else 0
            faults = [*app.bugs, *strays, *filter(None, [app.failure])]
            assert not faults, _account(faults[0], seed, lately)


def _is_open(app):
    return app.is_running and not app._exit


async def _keys_taken(app):
    async with asyncio.timeout(_PATIENCE_SECONDS):
        await asyncio.sleep(0)
        while _is_open(app) and (app.message_queue_size or app.type_ahead.waiting):
            await asyncio.sleep(0.005)


def _account(fault, seed, lately):
    return f"Seed {seed}, after {list(lately)}:\n{''.join(traceback.format_exception(fault))}"
