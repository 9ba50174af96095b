"""MaxQuant's mqpar.xml."""

import re
from collections.abc import Iterator
from dataclasses import replace

from mzidtui.formats.engine_settings import searched
from mzidtui.formats.engine_settings.searched import Group, Searched
from mzidtui.formats.importing.modifications import searched_by_name
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.search_settings import enzyme_named
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, parse
from mzidtui.model.metadata import Enzyme, SearchModification, SearchTolerance

_MODES_WITHOUT_RULE = {4: searched.UNSPECIFIC, 5: searched.UNCUT}
# Titles that lack their site, or are not Unimod's.
_TITLES = {
    "Gln->pyro-Glu": "Gln->pyro-Glu (N-term Q)",
    "Glu->pyro-Glu": "Glu->pyro-Glu (N-term E)",
    "Lys4": "Label:2H(4) (K)",
    "Lys6": "Label:13C(6) (K)",
    "Lys8": "Label:13C(6)15N(2) (K)",
    "Arg6": "Label:13C(6) (R)",
    "Arg10": "Label:13C(6)15N(4) (R)",
}
_DIMETHYL = {"0": "", "4": ":2H(4)", "6": ":2H(4)13C(2)", "8": ":2H(6)13C(2)"}
for _shift, _isotopes in _DIMETHYL.items():
    _TITLES[f"DimethLys{_shift}"] = f"Dimethyl{_isotopes} (K)"
    _TITLES[f"DimethNter{_shift}"] = f"Dimethyl{_isotopes} (N-term)"
_ISOBARIC = re.compile(r"(TMTpro|TMT|iTRAQ)(\d+)plex-(Lys|Nter)(\d{3}[NC]?)")
_SILAC = {2: ("SILAC light", "SILAC heavy"), 3: ("SILAC light", "SILAC medium", "SILAC heavy")}


def read(text: str) -> Searched:
    try:
        root, _ = parse(text.encode(errors="replace"))
    except MalformedError as error:
        raise BadContentError(f"it is not valid XML: {error.args[0]}.", error.args[1]) from None
    unknown: dict[str, None] = {}
    elements = root.findall("parameterGroups/parameterGroup")
    if not elements:
        raise BadContentError("it has no parameterGroup.", root.sourceline)
    databases = _texts(root, "fastaFiles//fastaFilePath") or _texts(root, "fastaFiles/string")
    return Searched(
        tuple(_group(root, element, unknown) for element in elements),
        _text(root, "maxQuantVersion") or None,
        tuple(databases),
        "REV__",
        _runs(root, len(elements)),
        {
            _text(analyser, "Name").upper(): found
            for analyser in root.iterfind("msmsParamsArray/msmsParams")
            if (found := _tolerance(analyser, "MatchTolerance", "MatchToleranceInPpm"))
        },
        tuple(
            f"The modification {quoted(title)} is not in Unimod, and is left out."
            for title in unknown
        ),
    )


def _text(owner: Element, name: str) -> str:
    """Old versions have attributes for some of the elements."""
    return str(owner.findtext(name) or owner.get(name, "")).strip()


def _texts(owner: Element, path: str) -> list[str]:
    return [text for one in owner.iterfind(path) if (text := (one.text or "").strip())]


def _line(owner: Element, name: str) -> int:
    return int(next(owner.iterfind(name), owner).sourceline)


def _count(owner: Element, name: str) -> int | None:
    text = _text(owner, name)
    return searched.count(text, name, _line(owner, name)) if text else None


def _runs(root: Element, groups: int) -> dict[str, int]:
    paths, numbers = _texts(root, "filePaths/string"), []
    for one in root.iterfind("paramGroupIndices/int"):
        numbers.append(searched.count(one.text or "", "a group's number", one.sourceline))
        if numbers[-1] >= groups:
            raise BadContentError(f"there is no parameter group {numbers[-1]}.", one.sourceline)
    if groups == 1:
        return dict.fromkeys(paths, 0)
    if len(numbers) != len(paths):
        problem = f"paramGroupIndices has {len(numbers)} numbers for {len(paths)} files."
        raise BadContentError(problem, _line(root, "paramGroupIndices"))
    return dict(zip(paths, numbers, strict=True))


def _tolerance(owner: Element, name: str, in_ppm: str) -> SearchTolerance | None:
    if not (text := _text(owner, name)):
        return None
    if not (unit := {"true": "ppm", "false": "Da"}.get(_text(owner, in_ppm).lower())):
        raise BadContentError(f"{in_ppm} must be True or False.", _line(owner, in_ppm))
    line = _line(owner, name)
    return searched.either_way(searched.number(text, name, line), unit, name, line)


def _group(root: Element, group: Element, unknown: dict[str, None]) -> Group:
    modifications: list[SearchModification] = []
    for title, is_fixed in dict.fromkeys(_titles(root, group)):
        one = searched_by_name(_TITLES.get(title, title), is_fixed)
        if one.mass is None or (one.residues == "." and not one.position):
            unknown[title] = None
        else:
            modifications.append(one)
    precursor = _tolerance(group, "mainSearchTol", "searchTolInPpm")
    is_dda = bool(re.match("Standard|Reporter|TIMS-DDA", _text(group, "lcmsRunType")))
    return Group(_enzymes(group), tuple(modifications), precursor, None, _labels(group), is_dda)


def _titles(root: Element, group: Element) -> Iterator[tuple[str, bool]]:
    for owner in (root, group):
        yield from ((title, True) for title in _texts(owner, "fixedModifications/string"))
    yield from ((title, False) for title in _texts(group, "variableModifications/string"))
    states = _texts(group, "labelMods/string")
    for state in states:
        yield from (
            (title.strip(), _count(group, "multiplicity") == 1) for title in state.split(";")
        )
    for kind, plex, site, _ in _isobaric(group):
        name = {"TMTpro": kind, "TMT": "TMT2plex" if plex == "2" else "TMT6plex"}.get(kind)
        yield f"{name or f'iTRAQ{plex}plex'} ({'K' if site == 'Lys' else 'N-term'})", True


def _isobaric(group: Element) -> list[tuple[str, ...]]:
    found = map(_ISOBARIC.fullmatch, _texts(group, "isobaricLabels//*"))
    return [one.groups() for one in found if one]


def _labels(group: Element) -> tuple[str, ...]:
    channels = dict.fromkeys(
        # SDRF has no C in the name of the lightest.
        kind.removesuffix("pro").upper() + channel.replace("126C", "126")
        for kind, _, _, channel in _isobaric(group)
    )
    is_silac = any(re.match("Lys|Arg", state) for state in _texts(group, "labelMods/string"))
    states = _count(group, "multiplicity") if is_silac else None
    return tuple(channels) or _SILAC.get(states or 1, ())


def _enzymes(group: Element) -> tuple[Enzyme, ...]:
    mode = _count(group, "enzymeMode") or 0
    if mode > max(_MODES_WITHOUT_RULE):
        raise BadContentError(f"enzymeMode must be 0 to 5, not {mode}.", _line(group, "enzymeMode"))
    if mode in _MODES_WITHOUT_RULE:
        return searched.without_rule(_MODES_WITHOUT_RULE[mode])
    missed = _count(group, "maxMissedCleavages")
    # Chymotrypsin+ cuts at more residues than the enzyme of nearly the same name.
    named = (
        Enzyme(name) if "+" in name else enzyme_named(name)
        for name in _texts(group, "enzymes/string")
    )
    return tuple(replace(one, missed_cleavages=missed, semi_specific=mode > 0) for one in named)
