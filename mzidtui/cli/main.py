"""The entry point: choosing the subcommand, and turning every outcome into an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from mzidtui.cli.streams import guarded_streams, prepare_streams
from mzidtui.support.errors import CancelledError, MzidtuiError
from mzidtui.support.imports import lighten_imports
from mzidtui.support.progress import AllWork
from mzidtui.support.version import VERSION

_FAILED = 2
_BUG = (
    "mzidtui: internal error ({name}: {error})\n"
    "This is a fault in mzidtui. Add --debug for a traceback to report."
)
INTERRUPTED = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def main() -> None:
    catch_signals()
    try:
        prepare_streams()
        lighten_imports()
        status = run(sys.argv[1:])
        end_on_signals()
    except KeyboardInterrupt:
        end_on_signals()
        status = INTERRUPTED
    gc.freeze()  # or leaving would walk every object once more
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    words = [word for word in arguments if word != "--debug"]
    with guarded_streams():
        try:
            status = _status_of(words)
        except (KeyboardInterrupt, CancelledError):
            status = INTERRUPTED
        except Exception as error:
            status = _FAILED
            if not AllWork.cancelled:
                print(_described(error, debug=len(words) < len(arguments)), file=sys.stderr)
        if status == INTERRUPTED or AllWork.cancelled:
            print("mzidtui: interrupted", file=sys.stderr)
            return INTERRUPTED
        return status


def _status_of(words: Sequence[str]) -> int:
    status = 0
    with suppress(BrokenPipeError):  # the reader, such as `head`, has all that it wants
        try:
            if words == ["--version"]:
                print(f"mzidtui {VERSION}")
            else:
                from mzidtui.cli.subcommands import dispatch

                status = dispatch(words)
        except SystemExit as ended:  # Typer has printed help or a usage error
            status = int(ended.code or 0)
        sys.stdout.flush()
    return status


def _described(error: Exception, debug: bool) -> str:
    if debug:
        import traceback

        return "".join(traceback.format_exception(error)).rstrip()
    if isinstance(error, MzidtuiError | OSError):
        from mzidtui.support.pipes import naming_pipes

        return f"mzidtui: {naming_pipes(str(error))}"
    last_line = "".join(str(error).strip().splitlines()[-1:])
    return _BUG.format(name=type(error).__name__, error=last_line)


def catch_signals() -> None:
    """Those that are ignored, as under nohup, stay so."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)


def end_on_signals() -> None:
    """For when only tidying up is left, in which an exception would print a traceback."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: os._exit(INTERRUPTED))


def _interrupt(*_: object) -> None:
    # DuckDB waits for its threads before it raises, so they must be stopped first.
    AllWork.cancel()
    raise KeyboardInterrupt
