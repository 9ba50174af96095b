"""What DIA results hold beyond other results, whichever engine wrote them.

A row of `psms` is one precursor in one run and channel. It has a result of its own, whose
`spectrum_id` names the precursor and no spectrum, so nothing competes.
"""

import re

from mzidtui.model.metadata import Metadata, Param, Protocol
from mzidtui.model.scores import Score
from mzidtui.support.text import counted

ACQUISITION = Param("data-independent acquisition", "MS:1003215")
# That term alone does not tell, since some engines match DIA's spectra one by one.
OF_PRECURSORS = Param("each match is", value="a precursor in a run")


def _measure(name: str) -> Score:
    return Score("psms", name, can_rank=False)


# Columns of `psms`. One is absent if the report does not give it.
QUANTITY = _measure("quantity")
PEAK_START = _measure("peak_start_seconds")
PEAK_STOP = _measure("peak_stop_seconds")
PEAK_WIDTH = _measure("peak_width_seconds")  # at the base
FWHM = _measure("fwhm_seconds")
MOBILITY = _measure("mobility")
# A place in Metadata.channels, counted within the row's own file. Only where runs have several.
CHANNEL = _measure("channel_number")

# The q-values that a report may state for a row, by field. A parameter of the protocol has this
# name, and as its value the name of the score that `filter` is to use.
Q_VALUES = {
    "q_value": "q-value of the precursor in its run",
    "global_q_value": "q-value of the precursor in the experiment",
    "channel_q_value": "q-value of the precursor in its channel",
    "run_group_q_value": "q-value of the protein group in the run",
    "group_q_value": "q-value of the protein group in the experiment",
}
# SQL over `psms` for what makes two precursors different.
PRECURSOR = "(proforma, charge)"
# Not within a name, such as "PSM-level q-value". The group matches at the start of a sentence.
_PSM = re.compile(r"(?:(^|(?<=[.?›] )|(?<=\n))|(?<=[ (]))PSM(?=s?(?![\w-]|\.\w))")


def is_dia_search(protocol: Protocol) -> bool:
    return any(
        (param.name, param.value) == (OF_PRECURSORS.name, OF_PRECURSORS.value)
        for param in protocol.params
    )


def is_dia(metadata: Metadata) -> bool:
    return bool(metadata.protocols) and all(map(is_dia_search, metadata.protocols))


def stated_q_values(protocol: Protocol) -> dict[str, str]:
    """The name of the score for each field of Q_VALUES that the report has."""
    values = {param.name: param.value for param in protocol.params}
    return {field: name for field, meaning in Q_VALUES.items() if (name := values.get(meaning))}


def counted_precursors(rows: int, distinct: int) -> str:
    """A precursor counts once in each run, unless it is called distinct."""
    return counted(rows, "precursor") + f" ({distinct:,} distinct)" * (distinct < rows)


def worded(text: str, metadata: Metadata | None) -> str:
    """The program's own text, with the word that fits what a row of these results is."""
    if not metadata or "PSM" not in text or not is_dia(metadata):
        return text
    return _PSM.sub(lambda found: "precursor" if found[1] is None else "Precursor", text)
