"""The vocabulary files that ship inside psims, compiled once into the cache."""

import gzip
import importlib.util
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from mzidtui.support.cache import cache_folder
from mzidtui.support.errors import MzidtuiError, OutputError
from mzidtui.support.files import staged_path

T = TypeVar("T")


def bundled_path(name: str) -> Path:
    # Importing psims takes about a second, so it is only located.
    package = importlib.util.find_spec("psims")
    if package and package.origin:
        path = Path(package.origin).parent / "controlled_vocabulary" / "vendor" / name
        if path.is_file():
            return path
    raise MzidtuiError(f"The vocabulary {name} is missing. Reinstall the psims package.")


def compiled(name: str, compile_text: Callable[[str], T], revision: int) -> T:
    """What `compile_text` makes of a bundled file. Raise `revision` when that changes."""
    source = bundled_path(name)
    packed = source.read_bytes()
    entry = cache_folder("vocabularies") / f"{name}-{zlib.crc32(packed):08x}-{revision}.json"
    with suppress(OSError, ValueError):
        checksum, _, content = entry.read_bytes().partition(b"\n")
        if int(checksum) == zlib.crc32(content):
            return cast(T, json.loads(content))
    result = compile_text(gzip.decompress(packed).decode("utf-8"))
    content = json.dumps(result, separators=(",", ":")).encode()
    with suppress(OutputError), staged_path(entry) as temporary:
        temporary.write_bytes(b"%d\n%s" % (zlib.crc32(content), content))
    return result
