"""How decoy proteins are named when nothing but the accession marks them."""

import re
from typing import TYPE_CHECKING

from mzidtui.support.errors import UsageError

if TYPE_CHECKING:
    import pyarrow as pa

_WORDS = r"(?:decoy|reversed?|rev|random(?:i[sz]ed)?|rnd|shuffled?|scrambled|xxx)\d?|dec|pseudo"
# Python, Arrow and DuckDB understand these. Each matches only the tag, in any letter case.
DECOY_PATTERNS = (
    rf"^(?:{_WORDS})[_:|.-]+",
    r"^(?:decoy|reversed?) +>?",
    r"^#+(?:decoy|rev|rnd)#+",
    r"^(?:__id_decoy_?|decoy|rnd\d|rrrrr|##)",
    # Not `random`: Percolator's mimic|Random_1 is a target.
    r"\|(?:decoy|reversed?|rev|xxx|dec)_+",
    r"[_:.-](?:decoy|reversed?|rev|random|shuffled?)$",
    r"[_-](?:reversed?|rev|decoy|shuffled)\|",
)
USUAL_DECOYS = "(?i)" + "|".join(DECOY_PATTERNS)
# Whole names of real proteins that look like decoys. UniProt's entry names, such as REV_HV1H2 and
# RND3_HUMAN, may follow their accession; gene and transcript names stand alone.
REAL_NAMES = (
    r"(?:(?:sp|tr)\|)?(?:[A-Z]\d[A-Z\d]{4,8}(?:-\d+)?\|)?(?:REV\d?|RND\d|DEC)_[A-Z][A-Z\d]{2,4}"
    r"|R(?:ND|nd)\d|R(?:EV|ev|ND|nd)\d-2\d\d|chr\w+_random"
)


def decoy_pattern(given: str | None) -> re.Pattern[str]:
    """The user's regular expression, else the usual prefixes and suffixes. Use its `search`."""
    try:
        return re.compile(given or USUAL_DECOYS)
    except re.error as error:
        raise UsageError(f"The decoy pattern {given!r} is not valid: {error}.") from None


def named_as_decoys(accessions: "pa.Array", given: str | None = None) -> "pa.Array":
    """Which accessions match the user's pattern or, without one, have a usual tag."""
    import pyarrow as pa
    import pyarrow.compute as pc

    names = accessions.fill_null("")
    if given:
        search = decoy_pattern(given).search
        return pa.array([bool(search(name)) for name in names.to_pylist()], pa.bool_())
    is_real = pc.match_substring_regex(names, f"^(?:{REAL_NAMES})$")
    return pc.and_not(pc.match_substring_regex(names, USUAL_DECOYS), is_real)
