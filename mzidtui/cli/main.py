"""The entry point: choosing the subcommand, and turning every outcome into an exit status."""

import os
import signal
import sys
from collections.abc import Sequence

from mzidtui.support.errors import CancelledError, MzidtuiError
from mzidtui.support.imports import lighten_imports
from mzidtui.support.text import printable
from mzidtui.support.version import VERSION

_BUG = (
    "mzidtui: internal error ({name}: {error})\n"
    "This is a fault in mzidtui. Add --debug for a traceback to report."
)


def main() -> None:
    lighten_imports()
    # So that temporary files are cleaned up when SSH drops or a scheduler ends the job.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    # A terminal in an old encoding gets question marks; what is piped on is always UTF-8.
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="replace")  # type: ignore[union-attr]
    sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    words = [word for word in arguments if word != "--debug"]
    try:
        if words == ["--version"]:
            print(f"mzidtui {VERSION}")
            return 0
        from mzidtui.cli.subcommands import dispatch

        status = dispatch(words)
        sys.stdout.flush()
        return status
    except SystemExit as ended:  # Typer has printed help or a usage error
        return int(ended.code or 0)
    except (KeyboardInterrupt, CancelledError):
        print("mzidtui: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Python flushes again at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if len(words) < len(arguments):
            raise
        if isinstance(error, MzidtuiError | OSError):
            message = f"mzidtui: {error}"
        else:
            last_line = "".join(str(error).strip().splitlines()[-1:])
            message = _BUG.format(name=type(error).__name__, error=last_line)
        print(printable(message, lines=True), file=sys.stderr)
        return 2
