"""Running the app from the command line."""

import codecs
import dataclasses
import gc
import os
import sys
from pathlib import Path

from mzidtui.api.open_options import OpenOptions
from mzidtui.app.opening import Opening
from mzidtui.services.project_accession import project_named
from mzidtui.support.ascii import is_ascii_locale
from mzidtui.support.settings import read_settings

_SWITCH_SECONDS = 0.0005
_FRAMES_PER_SECOND = 240


def run_app(paths: list[Path], options: OpenOptions) -> int:
    """Browse `paths`, or pick files if there are none, and return the exit status.

    What kept `paths` from opening, or a fault of the app's own, is raised once the
    terminal has been given back.
    """
    # Importing makes many objects and no garbage.
    gc.disable()
    # At 60, whatever just misses a frame waits up to 33 ms for the next.
    os.environ.setdefault("TEXTUAL_FPS", str(_FRAMES_PER_SECOND))
    settings = read_settings()
    if is_ascii_locale() or codecs.lookup(sys.stdout.encoding or "ascii").name != "utf-8":
        settings = dataclasses.replace(settings, ascii=True)
    # The screen's thread waits this long for a busy worker each time that it wakes.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Begun first, so that the index is opened or built on another core while Textual starts.
    opening = None
    if paths and not project_named(paths):
        # Two threads that import at once take longer than one after the other.
        import mzidtui.api.opening  # noqa: F401

        opening = Opening(paths, options)
    try:
        from mzidtui.app.browser import Browser

        gc.freeze()
        gc.enable()
        app = Browser(paths, options, settings, opening)
        app.suit_terminal()
        app.run()
    finally:
        if opening:
            opening.progress.cancel()
    if failure := app.failure or next(iter(app.bugs), None):
        raise failure
    return app.return_code or 0
