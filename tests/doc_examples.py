"""Running the examples of a page of the manual, in the working folder.

A block with a title is a file to write or, if it is a diff, lines to add to one. A command must end
with status 0, unless its comment says "exit status 1".
"""

import glob
import re
import shlex
import sys
from pathlib import Path

_BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def examples(page):
    """The language, file name and text of each block that can be written or run."""
    blocks = _BLOCK.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("sh", "python")]


def run_examples(page):
    for language, name, code in examples(page):
        if name:
            Path(name).write_text(_patched(Path(name), code) if language == "diff" else code)
    for language, name, code in examples(page):
        if language == "python" and not name:
            exec(code, {})
        elif not name:
            for line in code.replace("\\\n", " ").splitlines():
                _run_line(line)


def _patched(path, diff):
    """The added lines go after the unchanged ones, or at the end if there are none."""
    lines = diff.splitlines(keepends=True)
    kept, added = ("".join(line[1:] for line in lines if line[0] == sign) for sign in " +")
    text = path.read_text("utf-8")
    if not kept:
        return f"{text}\n{added}"
    assert text.count(f"\n{kept}") == 1, f"{path} no longer has the line {kept!r}"
    return text.replace(f"\n{kept}", f"\n{kept}{added}")


def _run_line(line):
    # Not sooner, because the examples may change the source.
    from mzidtui.cli.main import run

    words = shlex.split(line, comments=True)
    for end in ("|", ">"):
        words = words[: words.index(end)] if end in words else words
    if words[:1] == ["mzidtui"]:
        words = [name for word in words[1:] for name in sorted(glob.glob(word)) or [word]]
        assert run(words) == int("exit status 1" in line), line


if __name__ == "__main__":
    run_examples(Path(sys.argv[1]))
