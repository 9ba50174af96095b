"""Finding a writer from the extension of its output."""

from pathlib import Path

from mzidtui.support.errors import UsageError

MZID = ".mzid"

# "module:function". It takes a `Writing` and returns a `Written`.
WRITERS = {
    MZID: "mzidtui.formats.mzidentml.writing.writer:write",
    ".mztab": "mzidtui.formats.mztab_writing.writer:write",
    ".pro.bed": "mzidtui.formats.genome.probed:write",
}


def extension_of(path: Path) -> str:
    name = path.name.lower().removesuffix(".gz")
    for extension in WRITERS:
        if name.endswith(extension):
            return extension
    raise UsageError(
        f"The extension of {path} names no format that results can be saved in. Use "
        f"{', '.join(WRITERS)}, with .gz to compress; `mzidtui export` writes tables."
    )
