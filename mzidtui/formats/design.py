"""An experiment's design: from SDRF, MSstats' annotation, or a table as people type it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

from mzidtui.formats import sdrf
from mzidtui.formats.importing.problems import quoted
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import Layout, possible_layouts
from mzidtui.support.errors import InputError, MissingOptionError
from mzidtui.support.numbers import finite_number

# The plain names of the headings that can hold each part, the best first.
_HEADINGS = {
    "run": "run commentdatafile filename rfilename rawfiles runs runname msrun runlabel "
    "rawfilename spectrafilepath spectrumfile files path",
    "sample": "sourcename samples sampleid name experiment assayname column",
    "label": "commentlabel tmt tmtchannel tmtlabel reporter tag",
    "condition": "condition conditions rcondition msstatscondition group groups samplegroup "
    "treatment",
    "subject": "bioreplicate msstatsbioreplicate subject patient donor individual animal",
    "replicate": "characteristicsbiologicalreplicate biorep replicate rreplicate rep replicates",
    "technical": "commenttechnicalreplicate techrep techreplicate techrepmixture injection",
    "fraction": "commentfractionidentifier frac fractions",
    "mixture": "mixture plex",
}
_PARTS = {name: part for part, names in _HEADINGS.items() for name in names.split()}
_NO_FACTORS = {"characteristics[biological replicate]", "characteristics[individual]"}
_LIKELY_FACTORS = ("disease", "phenotype", "treatment", "compound", "genotype", "cell", "part")
_NOTHING = {"na", "n/a", "#n/a", "nan", "null", "-"}


@dataclass(frozen=True)
class DesignRow:
    line: int
    run: str | None
    sample: str | None
    label: str | None
    condition: str | None
    subject: str | None  # a replicate that means the same in every condition
    replicate: str | None  # one that is counted within its condition
    technical: str | None
    fraction: str | None
    mixture: str | None


@dataclass(frozen=True)
class DesignTable:
    rows: tuple[DesignRow, ...]
    factors: tuple[str, ...]  # the headings that gave the conditions
    is_sdrf: bool
    notes: tuple[str, ...]


def read_design(path: Path, factors: Sequence[str] = ()) -> DesignTable:
    table, notes = _table(path), list[str]()
    headings = {plain_name(heading): heading for heading in reversed(table.headings)}
    found = {
        part: next((headings[name] for name in names.split() if name in headings), "")
        for part, names in _HEADINGS.items()
    }
    is_sdrf = sdrf.SOURCE in table.headings and sdrf.DATA_FILE in table.headings
    chosen = [_named(table, name) for name in factors]
    if not chosen and not found["condition"] and any("[" in one for one in table.written):
        chosen = _sdrf_factors(table, notes)
    chosen = chosen or [found["condition"] or _only_other(table, set(found.values()))]
    parts = {part: [_cell(row, found[part]) for row in table.rows] for part in _HEADINGS}
    parts["condition"] = _conditions(table, chosen)
    parts["label"] = [label and sdrf.term_name(label) for label in parts["label"]]
    rows = [
        DesignRow(row.line, **{part: cells[place] for part, cells in parts.items()})
        for place, row in enumerate(table.rows)
    ]
    return DesignTable(tuple(rows), tuple(chosen), is_sdrf, tuple(notes))


def _table(path: Path) -> sdrf.SampleTable:
    text = sdrf.samples_text(path)
    if not re.search("[\t,;|]", re.sub("(?m)^#.*", "", text)):
        # Typed in columns with spaces. Without a wide gap, the first word is the run.
        wide = re.search(r"\S  +\S", text) and not re.search(r"(?m)^(?!#) *\S+( \S+)+ *$", text)
        text = re.sub(r"(?<=\S):? {2,}(?=\S)" if wide else r"(?<=\S)(?::| =)? +(?=\S)", "\t", text)
    layouts = list(possible_layouts(text[: 2**18]))
    for least in (2, 1):
        for layout in layouts:
            parts = {_PARTS.get(plain_name(sdrf.heading_of(name))) for name in layout.header}
            if parts & {"run", "sample", "label"} and len(parts - {None}) >= least:
                return sdrf.samples_below(path, text, layout)
    for layout in layouts[:1]:
        # Without headings: as in FragPipe's manifest, a third column of numbers is the replicate.
        header = [sdrf.RUN, "condition", *(f"column {n}" for n in range(3, 100))]
        if len(layout.header) > 2 and finite_number(layout.header[2]) is not None:
            header[2] = "replicate"
        has_headings = _PARTS.get(plain_name(layout.header[1])) == "condition"
        above = Layout(layout.line - (not has_headings), layout.delimiter, tuple(header))
        return sdrf.samples_below(path, text, above)
    raise InputError(f"{path} is no design. It needs two columns, such as `run` and `condition`.")


def _cell(row: sdrf.SampleRow, heading: str) -> str | None:
    cell = row.value(heading)
    if cell is None or cell.lower() in _NOTHING:
        return None
    return re.sub(r"^(\d+)[.,]0$", r"\1", normalize("NFC", cell))


def _named(table: sdrf.SampleTable, name: str) -> str:
    ways = (name, sdrf.heading_of(name), f"factor value[{name}]", f"characteristics[{name}]")
    for way in map(plain_name, ways):
        if found := next((one for one in table.headings if one and plain_name(one) == way), None):
            return found
    raise MissingOptionError(
        f"{table.path} has no column {quoted(name)}. {_choices(table)}", "condition"
    )


def _choices(table: sdrf.SampleTable) -> str:
    names = dict.fromkeys(one for one in table.written if one and "comment[" not in one.lower())
    return f"Give --condition one of: {', '.join(names)}."


def _only_other(table: sdrf.SampleTable, used: set[str]) -> str:
    others = [one for one in table.headings if one and one not in used]
    if sdrf.RUN in used and not others:
        others = [one for one in ("experiment", sdrf.SOURCE) if one in used]
    if len(others) != 1:
        raise MissingOptionError(
            f"{table.path} has no column `condition`. {_choices(table)}", "condition"
        )
    return others[0]


def _sdrf_factors(table: sdrf.SampleTable, notes: list[str]) -> list[str]:
    def levels(heading: str) -> int:
        return len({tuple(map(str.casefold, row.values(heading))) for row in table.rows} - {()})

    headings = list(dict.fromkeys(table.headings))
    factors = [one for one in headings if one.startswith("factor value[") and levels(one)]
    if varying := [one for one in factors if levels(one) > 1]:
        return varying
    samples = levels(sdrf.SOURCE)
    others = [
        one
        for one in headings
        if one.startswith("characteristics[")
        and one not in _NO_FACTORS
        and 1 < levels(one) < samples
    ]
    others.sort(key=lambda one: ([word not in one for word in _LIKELY_FACTORS], levels(one)))
    if others:
        notes.append(
            f"No factor of {table.path.name} varies, so the conditions are by {others[0]}. "
            "Choose another column with --condition."
        )
    return others[:1] or factors


def _conditions(table: sdrf.SampleTable, factors: Sequence[str]) -> list[str | None]:
    """Spellings that differ only by a slip in typing are one condition, with the commonest."""
    columns = []
    for factor in factors:
        cells = [[c for c in row.values(factor) if c.lower() not in _NOTHING] for row in table.rows]
        short = _short_names({cell for listed in cells for cell in listed})
        columns.append([", ".join(short[cell] for cell in listed) for listed in cells])
    names = [", ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]
    spelt = {_as_meant(name): name for name, _ in reversed(Counter(names).most_common())}
    return [normalize("NFC", spelt[_as_meant(name)]) or None for name in names]


def _as_meant(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def _short_names(cells: set[str]) -> dict[str, str]:
    """Of SDRF's `SP=Yeast;QY=10%`, only the values that differ between the cells."""
    pairs = {cell: re.findall(r"(?:^|;)\s*([A-Z]{2})\s*=([^;]*)", cell) for cell in cells}
    shared = set.intersection(*map(set, pairs.values())) if len(cells) > 1 else set()
    short = {
        cell: " ".join(value.strip() for key, value in listed if (key, value) not in shared)
        if "NT" not in dict(listed) or any(key == "NT" for key, _ in shared)
        else sdrf.term_name(cell)
        for cell, listed in pairs.items()
    }
    short = {cell: name or cell for cell, name in short.items()}
    is_distinct = len(set(map(str.casefold, short.values()))) == len(set(map(str.casefold, cells)))
    return short if is_distinct else {cell: cell for cell in cells}
