"""What the app remembers between runs: files, filters, theme, attached peak files, unsaved steps.

It lives outside the cache, which may be cleared. Failing to read or write it never stops the app.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzidtui.support.errors import InputError, OutputError
from mzidtui.support.files import read_bounded, staged_path

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.layer import Step

Kept = tuple[str, dict[str, Any]]  # a step's command and options

_MOST_KEPT = {"files": 8, "filters": 100}
_MAX_BYTES = 16 * 2**20
_LONGEST_KEPT = 10_000
_JOURNAL_VERSION = 1


def _folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "mzidtui"


def _read(path: Path) -> Any:
    try:
        if not path.is_file():
            return None
        return json.loads(read_bounded(path, _MAX_BYTES, "a file of saved state"))
    except (OSError, ValueError, RecursionError, InputError):
        return None


def _write(path: Path, content: Any) -> None:
    with suppress(OSError, OutputError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with staged_path(path) as temporary:
            temporary.write_text(json.dumps(content))


def recent(kind: str) -> list[str]:
    """Recent `files` or `filters`, newest first."""
    kept = _read(_folder() / f"recent-{kind}.json")
    return _worth_keeping(kind, kept) if isinstance(kept, list) else []


def _worth_keeping(kind: str, entries: Sequence[object]) -> list[str]:
    texts = (one for one in entries if isinstance(one, str) and len(one) <= _LONGEST_KEPT)
    return list(dict.fromkeys(texts))[: _MOST_KEPT[kind]]


def remember(kind: str, newest: Sequence[str]) -> None:
    before = recent(kind)
    if (after := _worth_keeping(kind, [*newest, *before])) != before:
        _write(_folder() / f"recent-{kind}.json", after)


def chosen_theme(setting: str) -> str | None:
    """The theme last chosen in the app, unless the settings have named another since."""
    kept = _read(_folder() / "theme.json")
    return str(kept.get("name")) if isinstance(kept, dict) and kept.get("over") == setting else None


def keep_theme(name: str, setting: str) -> None:
    _write(_folder() / "theme.json", {"name": name, "over": setting})


def _about(results: "Results", kind: str) -> Path:
    """Where something is kept for these very files."""
    sources = " ".join(source.fingerprint for source in results.dataset.sources)
    digest = hashlib.blake2b(sources.encode(), digest_size=16).hexdigest()
    return _folder() / f"{kind}-{digest}.json"


def attachments(results: "Results") -> dict[str, str]:
    """The peak file attached to each run. The only run may have an empty name."""
    kept = _read(_about(results, "peaks"))
    return {run: str(path) for run, path in kept.items()} if isinstance(kept, dict) else {}


def keep_attachment(results: "Results", run: str | None, peak_file: Path) -> None:
    others = {name: path for name, path in attachments(results).items() if name != (run or "")}
    _write(_about(results, "peaks"), others | {run or "": str(peak_file.absolute())})


def keep_steps(results: "Results", steps: "Sequence[Step]", earlier: Sequence[Kept] = ()) -> None:
    """Record the steps to offer when these files are next opened; none removes the record."""
    if kept := [*earlier, *((step.command, dict(step.options)) for step in steps)]:
        listed = [{"command": command, "options": options} for command, options in kept]
        _write(_about(results, "steps"), {"version": _JOURNAL_VERSION, "steps": listed})
    else:
        with suppress(OSError):
            _about(results, "steps").unlink()


def add_step(results: "Results") -> bool:
    """Add the newest step to the record, in a time that does not depend on its length.

    False if there is no record to add to.
    """
    step = results.steps[-1]
    line = json.dumps({"command": step.command, "options": dict(step.options)})
    try:
        with open(os.open(_about(results, "steps"), os.O_WRONLY | os.O_APPEND), "w") as journal:
            journal.write(f"\n{line}")
    except OSError:
        return False
    return True


def kept_steps(results: "Results") -> list[Kept]:
    """The commands and options that were left unsaved on these very files."""
    path, kept = _about(results, "steps"), list[Kept]()
    # A line that a crash has cut off is the last, and costs none of those before it.
    with suppress(KeyError, TypeError, ValueError, OSError, RecursionError, InputError):
        text = read_bounded(path, _MAX_BYTES, "a file of saved state") if path.is_file() else b""
        first, *added = text.split(b"\n")
        if (journal := json.loads(first))["version"] == _JOURNAL_VERSION:
            for step in itertools.chain(journal["steps"], map(json.loads, added)):
                kept.append((str(step["command"]), dict(step["options"])))
    return kept
