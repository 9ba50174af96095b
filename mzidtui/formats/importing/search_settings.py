"""Software, enzymes, tolerances and runs, from the words that formats use for them."""

from collections.abc import Iterable, Sequence
from typing import Any

from mzidtui.chemistry import terms, vocabulary
from mzidtui.chemistry.digestion import TRYPSIN, cut_pairs, is_cutting_rule
from mzidtui.formats import file_terms
from mzidtui.formats.names import plain_name
from mzidtui.model.metadata import (
    Database,
    Enzyme,
    Metadata,
    Param,
    Protocol,
    ResultList,
    Run,
    SearchTolerance,
    Software,
)
from mzidtui.support.errors import UsageError
from mzidtui.support.numbers import finite_number

DATABASE_ID = "SDB_1"

_SOFTWARE = {
    "tandem": "MS:1001476",
    "msgf": "MS:1002048",
    "mascot": "MS:1001207",
    "sequest": "MS:1001208",
    "interprophet": "MS:1002288",
}
_ENZYMES = {
    "stricttrypsin": "Trypsin/P",
    "nonspecific": "unspecific cleavage",
    "unspecific": "unspecific cleavage",
    "noenzyme": "unspecific cleavage",
    "none": "unspecific cleavage",
    "gluc": "glutamyl endopeptidase",
}
_ENZYME_ROOT, _SOFTWARE_ROOT = "MS:1001045", "MS:1000531"


def term_param(accession: str, value: str | None = None) -> Param:
    return Param(vocabulary.term_name(accession) or accession, accession, value)


def software_named(name: str, version: str | None = None, number: int = 1) -> Software:
    term = vocabulary.term_by_name(name)
    accession = term.accession if term and vocabulary.is_a(term.accession, _SOFTWARE_ROOT) else None
    known = (found for key, found in _SOFTWARE.items() if key in plain_name(name))
    return Software(f"AS_{number}", name, accession or next(known, None), version or None)


def enzyme_named(
    name: str, missed: int | None = None, semi: bool | None = None, regexp: str | None = None
) -> Enzyme:
    plain = plain_name(name)
    if plain.startswith("semi"):
        plain, semi = plain.removeprefix("semi"), True
    wanted = plain_name(_ENZYMES.get(plain, plain))
    for term in _enzymes():
        if plain_name(term.name) == wanted:
            return Enzyme(term.name, term.accession, regexp or term.regexp, missed, semi)
    return Enzyme(name, None, regexp, missed, semi)


def known_enzyme(name: str, missed: int | None = None) -> Enzyme:
    """The enzyme that a user names, or gives as a regular expression for where it cuts."""
    if is_cutting_rule(name):
        return enzyme_cutting(name, missed)
    if (enzyme := enzyme_named(name, missed)).accession:
        return enzyme
    names = ", ".join(term.name for term in _enzymes() if term.regexp)
    raise UsageError(
        f"--enzyme: {name!r} is not known. Give one of {names}; or unspecific; or a regular "
        f"expression for where it cuts, such as '{TRYPSIN}'."
    )


def enzyme_cutting(regexp: str, missed: int | None = None, semi: bool | None = None) -> Enzyme:
    for term in _enzymes():
        if term.regexp and is_cutting_rule(regexp) and cut_pairs(term.regexp) == cut_pairs(regexp):
            return Enzyme(term.name, term.accession, regexp, missed, semi)
    return Enzyme(None, None, regexp, missed, semi)


def _enzymes() -> list[vocabulary.Term]:
    return list(filter(None, map(vocabulary.term, sorted(vocabulary.descendants(_ENZYME_ROOT)))))


def tolerance(
    plus: str | None, unit: str | None, minus: str | None = None
) -> SearchTolerance | None:
    above, below = finite_number(plus), finite_number(minus or plus)
    if above is None or below is None or not (above or below):
        return None
    unit = (unit or "").strip().lower()
    scale = {"mmu": 1e-3, "%": 1e4}.get(unit, 1)
    above, below = abs(above) * scale, abs(below) * scale
    if unit in ("ppm", "%"):
        return SearchTolerance(above, below, "ppm")
    in_daltons = unit.startswith("da") or unit in ("mmu", "amu", "mz", "th")
    return SearchTolerance(above, below, "Da" if in_daltons else None)


def mass_types(parent: str | None, fragment: str | None) -> tuple[Param, ...]:
    kinds = (
        (parent, "MS:1001211", terms.AVERAGE_PARENT_MASS),
        (fragment, "MS:1001256", terms.AVERAGE_FRAGMENT_MASS),
    )
    return tuple(
        term_param(average if text.lower().startswith("av") else mono)
        for text, mono, average in kinds
        if text
    )


def user_params(settings: Iterable[tuple[str, str | None]]) -> tuple[Param, ...]:
    return tuple(Param(name, None, value) for name, value in settings if name and value)


def run_at(number: int, location: str | None, example_id: str | None) -> Run:
    """A run, with the formats that its file's name and a spectrum's id show."""
    file_format = _format_param(file_terms.peak_format(location or ""))
    id_format = _format_param(file_terms.id_format(example_id))
    return Run(run_id(number), location or "", file_format, id_format)


def _format_param(accession: str) -> Param | None:
    return None if accession in file_terms.VAGUE_TERMS else term_param(accession)


def run_id(number: int) -> str:
    return f"SD_{number}"


def database_at(location: str | None, **details: Any) -> Database:
    file_format = _format_param(file_terms.database_format(location or ""))
    return Database(DATABASE_ID, location or "", file_format=file_format, **details)


def protocol_of(software: Software | None, **settings: Any) -> Protocol:
    return Protocol(
        "SIP_1", software.id if software else None, term_param(terms.MS_MS_SEARCH), **settings
    )


def one_search(
    format_name: str,
    software: Sequence[Software],
    runs: Iterable[Run],
    database: Database | None = None,
    protocol: Protocol | None = None,
    **details: Any,
) -> Metadata:
    """The metadata of a file that holds one search, by the first of `software`."""
    runs = tuple(runs)
    database = database or database_at(None)
    protocol = protocol or protocol_of(software[0] if software else None)
    results = ResultList("SIL_1", protocol.id, tuple(run.id for run in runs), (database.id,))
    return Metadata(
        format_name,
        software=tuple(software),
        runs=runs,
        databases=(database,),
        protocols=(protocol,),
        lists=(results,),
        **details,
    )
