"""Parsing the TOML that users write, within limits that `tomllib` lacks."""

import re
from typing import Any

MOST_TOML_BYTES = 2**20
_KEY_PART = r"""(?:[\w-]++|"(?>[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# tomllib's time and memory are quadratic in the parts of a dotted key.
_LONG_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{32}}")
_TOO_DEEP = "it is nested too deeply"


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError with the cause."""
    import tomllib

    # Examples copied from a web page bring no-break spaces.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    if _LONG_KEY.search(text):
        raise ValueError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
