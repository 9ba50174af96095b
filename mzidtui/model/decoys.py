"""How decoy proteins are named when nothing but the accession marks them."""

import re

from mzidtui.support.errors import UsageError

# Both Python and DuckDB understand these. Each matches only the tag, in any letter case.
DECOY_PATTERNS = (
    r"^(?:decoy|reversed?|rev|random(?:i[sz]ed)?|rnd|shuffled?|scrambled|xxx)\d?[_:|.-]+",
    r"^#+(?:decoy|rev|rnd)#+",
    r"^(?:decoy|rnd\d|rrrrr|##)",
    r"\|(?:decoy|reversed)_",
    r"[_:.-](?:decoy|reversed?|rev|random|shuffled)$",
    r"[_-](?:reversed|decoy)\|",
)
USUAL_DECOYS = "(?i)" + "|".join(DECOY_PATTERNS)
# Whole names of real proteins that look like decoys: REV_HV1H2, REV1_YEAST, RND3_HUMAN, RND3.
REAL_NAMES = r"(?:REV\d?|RND\d)_[A-Z][A-Z0-9]{2,4}|RND\d"


def decoy_pattern(given: str | None) -> re.Pattern[str]:
    """The user's regular expression, else the usual prefixes and suffixes. Use its `search`."""
    try:
        return re.compile(given or USUAL_DECOYS)
    except re.error as error:
        raise UsageError(f"The decoy pattern {given!r} is not valid: {error}.") from None
