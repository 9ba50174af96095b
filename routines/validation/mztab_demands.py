"""The metadata and columns that mzTab 1.0 requires and allows, by mode and type."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

SECTIONS = {"PRT": "protein", "PEP": "peptide", "PSM": "psm", "SML": "smallmolecule"}

_DATABASE = "database database_version search_engine modifications"
_ALWAYS = {
    "PRT": f"accession description taxid species {_DATABASE} ambiguity_members",
    "PEP": f"sequence accession unique {_DATABASE} retention_time retention_time_window charge "
    "mass_to_charge",
    "PSM": f"sequence PSM_ID accession unique {_DATABASE} retention_time charge exp_mass_to_charge "
    "calc_mass_to_charge spectra_ref pre post start end",
    "SML": "identifier chemical_formula smiles inchi_key description exp_mass_to_charge "
    f"calc_mass_to_charge charge retention_time taxid species spectra_ref {_DATABASE}",
}
_RUN_COUNTS = ("num_psms", "num_peptides_distinct", "num_peptides_unique")
_OTHER_COLUMNS = re.compile(
    r"opt_\S+|reliability|uri|go_terms|protein_coverage|spectra_ref"
    rf"|(best_)?search_engine_score\[\](_ms_run\[\])?|({'|'.join(_RUN_COUNTS)})_ms_run\[\]"
    r"|[a-z]+_abundance_(assay|(stdev_|std_error_)?study_variable)\[\]"
)
_KEYS = re.compile(
    r"mzTab-(version|mode|type|ID)|title|description|false_discovery_rate|quantification_method"
    r"|\w+-quantification_unit|colunit-\w+|\w+_search_engine_score\[\]"
    r"|(sample_processing|instrument|software|publication|contact|uri|fixed_mod|variable_mod"
    r"|ms_run|custom|sample|assay|study_variable|cv)\[\](-.+)?"
)

_DECIMAL = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NaN|-?INF)"
_NUMBER = ("a number", re.compile(_DECIMAL))
_NUMBERS = ("numbers joined by |", re.compile(rf"{_DECIMAL}(?:\s*\|\s*{_DECIMAL})*"))
_WHOLE = ("a whole number", re.compile(r"[-+]?\d+"))
_PLACES = ("a whole number", re.compile(r"-?\d+(?:,\s*-?\d+)*"))
CELL_FORMS = {
    **dict.fromkeys(["PSM_ID", "charge", "taxid"], _WHOLE),
    **dict.fromkeys([f"{count}_ms_run[]" for count in _RUN_COUNTS], _WHOLE),
    **dict.fromkeys(["start", "end"], _PLACES),
    **dict.fromkeys(["retention_time", "retention_time_window"], _NUMBERS),
    **dict.fromkeys(["mass_to_charge", "exp_mass_to_charge", "calc_mass_to_charge"], _NUMBER),
    **dict.fromkeys(["protein_coverage", "search_engine_score[]_ms_run[]"], _NUMBER),
    **dict.fromkeys(["search_engine_score[]", "best_search_engine_score[]"], _NUMBER),
    **{
        f"{name}_abundance_{channel}[]": _NUMBER
        for name in SECTIONS.values()
        for channel in ("assay", "study_variable")
    },
    "unique": ("0 or 1", re.compile("[01]")),
    "spectra_ref": ("of the form ms_run[1]:id", re.compile(r"ms_run\[\d+\]:.+")),
}


class Declared:
    """What the metadata say."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self.values = values
        self.complete = values.get("mzTab-mode") == "Complete"
        self.quantified = values.get("mzTab-type") == "Quantification"
        self._indexes: dict[str, set[int]] = defaultdict(set)
        for key in values:
            if found := re.match(r"(\w+)\[(\d{1,9})\]", key):
                self._indexes[found[1]].add(int(found[2]))

    def indexes(self, kind: str) -> set[int]:
        return self._indexes[kind]

    def items(self, kind: str) -> list[str]:
        """Such as `ms_run[1]`, `ms_run[2]`."""
        return [f"{kind}[{index}]" for index in sorted(self._indexes[kind])]


def with_any_index(name: str) -> str:
    return re.sub(r"\[\d+\]", "[]", name)


def is_known_key(key: str) -> bool:
    return bool(_KEYS.fullmatch(with_any_index(key)))


def is_known_column(prefix: str, column: str) -> bool:
    return column in _ALWAYS[prefix].split() or bool(
        _OTHER_COLUMNS.fullmatch(with_any_index(column))
    )


def missing_metadata(declared: Declared, prefixes: Collection[str]) -> list[str]:
    return [key for key in _mandatory_keys(declared, prefixes) if key not in declared.values]


def _mandatory_keys(declared: Declared, prefixes: Collection[str]) -> Iterator[str]:
    def each(kind: str, *suffixes: str) -> list[str]:
        items = declared.items(kind) or [f"{kind}[1]"]
        return [item + suffix for item in items for suffix in suffixes or [""]]

    yield from ("mzTab-version", "mzTab-mode", "mzTab-type", "description")
    yield from (*each("ms_run", "-location"), *each("fixed_mod"), *each("variable_mod"))
    for prefix in prefixes:
        yield from each(f"{SECTIONS[prefix]}_search_engine_score")
        if declared.quantified and prefix != "PSM":
            yield f"{'small_molecule' if prefix == 'SML' else SECTIONS[prefix]}-quantification_unit"
    if declared.complete:
        yield from each("software")
    if declared.quantified and (declared.complete or not declared.items("assay")):
        yield from each("study_variable", "-description")
    if declared.quantified and declared.complete:
        yield "quantification_method"
        yield from each("assay", "-quantification_reagent", "-ms_run_ref")
        yield from each("study_variable", "-assay_refs")


def mandatory_columns(declared: Declared, prefix: str) -> Iterator[str]:
    name = SECTIONS[prefix]
    scores = [
        f"search_engine_score[{index}]"
        for index in sorted(declared.indexes(f"{name}_search_engine_score"))
    ]
    yield from _ALWAYS[prefix].split()
    if prefix == "PSM":
        yield from scores
        return
    yield from (f"best_{score}" for score in scores)
    runs = declared.items("ms_run")
    if declared.complete and (prefix != "SML" or declared.quantified):
        yield from (f"{score}_{run}" for score in scores for run in runs)
    if declared.complete and prefix == "PRT":
        yield "protein_coverage"
        if not declared.quantified:
            yield from (f"{count}_{run}" for count in _RUN_COUNTS for run in runs)
    if declared.quantified:
        for variable in declared.items("study_variable"):
            for measure in ("", "stdev_", "std_error_"):
                yield f"{name}_abundance_{measure}{variable}"
        if declared.complete:
            yield from (f"{name}_abundance_{assay}" for assay in declared.items("assay"))
