"""How decoy proteins are named when nothing but the accession marks them."""

import re

from mzidtui.support.errors import UsageError

# Patterns that both Python and DuckDB understand; they are searched for in any letter case.
DECOY_PATTERNS = (
    r"^rev(?:erse|ersed)?[_:-]",
    r"^#*(?:decoy|rev|rnd)#+",
    r"^decoy",
    r"^xxx[_.]",
    r"^(?:random|shuffled?)[_:-]",
    r"^rnd\d",
    r"^\w+\|(?:rev|decoy)_",
    r"[_:](?:reversed|decoy)(?:$|\|)",
)
USUAL_DECOYS = "(?i)" + "|".join(DECOY_PATTERNS)


def decoy_pattern(given: str | None) -> re.Pattern[str]:
    """The user's regular expression, else the usual prefixes and suffixes. Use its `search`."""
    try:
        return re.compile(given or USUAL_DECOYS)
    except re.error as error:
        raise UsageError(f"The decoy pattern {given!r} is not valid: {error}.") from None
