"""mzTab's cells: parameters, modifications and column names, in Python and as SQL."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

from mzidtui.chemistry import vocabulary
from mzidtui.formats.mzidentml.writing.header import software_name
from mzidtui.formats.mzidentml.writing.markup import number
from mzidtui.formats.mztab.notation import SOME_MODIFICATION
from mzidtui.index.database import text_literal
from mzidtui.model.metadata import Metadata, Param, Software
from mzidtui.model.scores import Score

IS_NEGATIVE_SHIFT = "location IS NULL AND accession IS NULL AND mass < 0"

# A column's name, and SQL for its text.
Columns = dict[str, str]


def channel_names(metadata: Metadata) -> list[str]:
    """Merged files' channels are numbered on from one another."""
    numbers = {kind: itertools.count(1) for kind in ("assay", "study_variable")}
    return [f"{one.kind}[{next(numbers[one.kind])}]" for one in metadata.channels]


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", text).strip()


def param_text(param: Param) -> str:
    def quoted(text: str) -> str:
        text = one_line(text).replace('"', "'")
        return f'"{text}"' if re.search(r"[,\[\]|]", text) else text

    accession = param.accession or ""
    name = (accession and vocabulary.term_name(accession)) or param.name
    label = accession.partition(":")[0]
    return f"[{label}, {quoted(accession)}, {quoted(name)}, {quoted(param.value or '')}]"


def software_text(software: Software) -> str:
    named = software_name(software)
    if named.value:
        return param_text(Param(named.value, None, software.version))
    return param_text(Param(named.name, named.accession, software.version))


def score_text(score: Score) -> str:
    return param_text(Param(score.name, score.accession))


def add_optional(columns: Columns, name: str | None, accession: str | None, sql: str) -> None:
    name = (accession and vocabulary.term_name(accession)) or name or "unnamed"
    words = f"cv_{accession}_{name}" if accession else name
    header = "opt_global_" + re.sub(r"[^A-Za-z0-9_:\[\]-]", "_", words)
    taken = set(map(str.lower, columns))
    while header.lower() in taken:
        header += "_"
    columns[header] = sql


def text(value: str) -> str:
    breaks = r"[\x00-\x1f\x{85}\x{2028}\x{2029}]+"
    return f"nullif(trim(regexp_replace({value}, '{breaks}', ' ', 'g')), '')"


def chosen(key: str, texts: Mapping[Any, str | None]) -> str:
    """SQL for the text that goes with a key."""
    cases = [
        f"WHEN {text_literal(str(k))} THEN {text_literal(one_line(t))}"
        for k, t in texts.items()
        if t
    ]
    return f"(CASE {key} {' '.join(cases)} END)" if cases else "NULL"


def modification_lists() -> str:
    """A relation (peptide_key, modifications, shift).

    OpenMS can load neither `null` as a position nor a minus sign. So an unknown position is left
    out, and a negative mass that has neither site nor name is given apart, as `shift`.
    """
    mass = f"CASE WHEN mass < 0 THEN '' ELSE '+' END || {number('mass')}"
    return f"""(
        SELECT peptide_key, string_agg(coalesce(location || '-', '') || CASE
                WHEN regexp_full_match(accession, '(UNIMOD|MOD):\\d+') THEN accession
                WHEN is_apart OR mass IS NULL THEN '{SOME_MODIFICATION}'
                ELSE 'CHEMMOD:' || {mass} END,
            ',' ORDER BY location, key) AS modifications, min(mass) FILTER (is_apart) AS shift
        FROM (
            SELECT *, key = min(key) FILTER ({IS_NEGATIVE_SHIFT}) OVER (PARTITION BY peptide_key)
                AS is_apart
            FROM modifications)
        GROUP BY 1)"""


def row(prefix: str, columns: Columns) -> str:
    cells = (f"coalesce(({sql})::TEXT, 'null')" for sql in columns.values())
    return f"concat_ws(chr(9), '{prefix}', {', '.join(cells)}) || chr(10)"
