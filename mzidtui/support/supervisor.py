"""Heavy work in a child process that reports progress, can be cancelled, and never outlives us.

The child is a fresh interpreter started by Popen with its own streams. So it works under Textual,
whose captured stderr breaks multiprocessing, and in scripts that have no `__main__` guard.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.imports import lighten_imports, load
from mzidtui.support.output_guard import current_guard, guarded_by
from mzidtui.support.progress import Progress

_SECONDS_TO_CLEAN_UP = 2


def run_supervised(target: str, *arguments: Any, progress: Progress) -> Any:
    """Call `module:function` with `(*arguments, progress)` in a child, and return its result."""
    # The child's temporary files go in a folder that we remove, however it ends.
    scratch = Path(tempfile.mkdtemp(dir=scratch_folder()))
    with open(scratch / "stderr", "w+b") as errors:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, "TMPDIR": str(scratch)},
            start_new_session=True,
        )
        assert child.stdin and child.stdout
        try:
            with progress.interruptible(child.terminate):
                pickle.dump((target, arguments, current_guard().for_child_process()), child.stdin)
                child.stdin.flush()
                return _follow(child.stdout, progress)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            errors.seek(0)
            last_line = errors.read().decode(errors="replace").strip().splitlines()[-1:]
            cause = "".join(last_line) or "it may have run out of memory"
            raise MzidtuiError(f"A worker process stopped unexpectedly ({cause}).") from None
        finally:
            _stop(child)
            shutil.rmtree(scratch, ignore_errors=True)


def _follow(messages: IO[bytes], progress: Progress) -> Any:
    while True:
        kind, content = pickle.load(messages)
        if kind == "result":
            return content
        if kind == "error":
            raise content
        if kind == "preview":
            progress.preview(content)
            continue
        stage, total, unit, done = content
        if stage != progress.stage:
            progress.start(stage, total, unit)
        progress.update(done)


def _stop(child: subprocess.Popen[bytes]) -> None:
    for stream in (child.stdin, child.stdout):
        with suppress(OSError):
            stream.close()  # type: ignore[union-attr]
    try:
        child.wait(_SECONDS_TO_CLEAN_UP)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def _serve(scratch: str) -> None:
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    lighten_imports()

    def send(kind: str, content: Any) -> None:
        messages.write(pickle.dumps((kind, content)))
        messages.flush()

    progress = Progress(
        on_change=lambda now: send("progress", (now.stage, now.total, now.unit, now.done)),
        on_preview=lambda value: send("preview", value),
    )
    target, arguments, guard = pickle.load(sys.stdin.buffer)
    signal.signal(signal.SIGTERM, lambda *_: progress.cancel())
    threading.Thread(target=_end_with_parent, args=(progress,), daemon=True).start()
    try:
        with guarded_by(guard):
            outcome = ("result", load(target)(*arguments, progress))
    except (MzidtuiError, OSError) as error:
        outcome = ("error", error)
    except Exception:
        outcome = ("error", RuntimeError(traceback.format_exc()))
    with suppress(OSError):
        send(*outcome)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _end_with_parent(progress: Progress) -> None:
    os.read(0, 1)
    progress.cancel()
    threading.Event().wait(_SECONDS_TO_CLEAN_UP)
    os._exit(1)


def is_supervised() -> bool:
    """Whether this process is such a child, where forking workers is safe."""
    spec = getattr(sys.modules["__main__"], "__spec__", None)
    return spec is not None and spec.name == "mzidtui.support.supervisor"


if __name__ == "__main__":
    _serve(sys.argv[1])
