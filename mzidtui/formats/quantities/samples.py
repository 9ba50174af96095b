"""Which columns of a table hold abundances, and of which samples."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.search_settings import run_at
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.table import Table
from mzidtui.model.metadata import Channel, Run
from mzidtui.spectra.linking.locating import stem_of

MOST_SAMPLES = 5000
# R writes a dot where the engine has a space.
_GAP = "[ ._]"
_ROW_NUMBERS = re.compile(r"(?i)|x|unnamed: ?0|\.\.\.1|index|#")


class SampleColumn(NamedTuple):
    header: str
    experiment: str  # empty if the table has only one, and does not name it
    label: str | None = None


@dataclass(frozen=True)
class Measure:
    """One of an engine's kinds of abundance."""

    name: str
    columns: Sequence[SampleColumn]
    is_normalised: bool = False


def run_stem(name: str) -> str:
    """Without folders and endings, if it is a file's name. Others may hold a slash, as WT/KO."""
    stem = stem_of(re.sub(r"(?i)\.(dia|scan|quant)$", "", name.rstrip("/\\")))
    is_path = stem != name or "\\" in name or name.startswith("/")
    return re.split(r"[/\\]", stem)[-1] if is_path else name


def columns_like(table: Table, pattern: str, but: str = "$^") -> list[SampleColumn]:
    """The pattern may have the groups `experiment` and `label`. A space in it is any gap.

    Beside the columns of experiments, one that names none is their total.
    """
    wanted, unwanted = (re.compile(one.replace(" ", _GAP), re.I) for one in (pattern, but))
    matches = (wanted.fullmatch(name) for name in table.header if not unwanted.fullmatch(name))
    found = [
        SampleColumn(one[0], one["experiment"] or "", one.groupdict().get("label"))
        for one in matches
        if one
    ]
    return [one for one in dict.fromkeys(found) if one.experiment] or found


def other_columns(table: Table, annotations: str) -> list[SampleColumn]:
    """In a matrix, every column of numbers is a sample, unless it is a known annotation."""
    known = set(annotations.split())
    names = [
        name
        for place, name in enumerate(table.header)
        if name and plain_name(name) not in known and (place or not _ROW_NUMBERS.fullmatch(name))
    ]
    words = table.columns_of_words(names)
    if words:
        listed = ", ".join(map(quoted, words))
        table.warnings.append(f"These columns hold text, and are not read as samples: {listed}.")
    return [SampleColumn(name, name) for name in dict.fromkeys(names) if name not in words]


def choose_measure(table: Table, measures: Sequence[Measure], wanted: str | None) -> Measure:
    """The one that the user names, or else the first that has any value."""
    offered = [one for one in measures if one.columns]
    if not offered:
        raise BadContentError(
            f"there is no column of {measures[0].name!r} for any sample, which is needed."
        )
    named = [one for one in offered if wanted and plain_name(wanted) == plain_name(one.name)]
    if wanted and not named:
        choices = ", ".join(one.name for one in offered)
        raise BadContentError(f"it has no {wanted!r}. Give --quantity one of: {choices}.")
    filled = (one for one in offered if len(offered) == 1 or _has_values(table, one))
    chosen = named[0] if named else next(filled, offered[0])
    if not named and chosen is not offered[0]:
        table.warnings.append(f"Every {offered[0].name} is 0, so {chosen.name} is shown instead.")
    if len(chosen.columns) > MOST_SAMPLES:
        raise BadContentError(f"it has over {MOST_SAMPLES:,} samples, the limit.")
    return chosen


def _has_values(table: Table, measure: Measure) -> bool:
    headers = [one.header for one in measure.columns]
    parts = (", ".join(map(table.cell, headers[at : at + 20])) for at in range(0, len(headers), 20))
    return any(table.any_row(f"regexp_matches(concat({cells}), '[1-9]')") for cells in parts)


def amounts(table: Table, measure: Measure) -> str:
    """SQL for the list of a row's abundances."""
    cells = [table.number(one.header) for one in measure.columns]
    for cell, column in zip(cells, measure.columns, strict=True):
        problem = "{column} holds {value}, but an abundance is never negative or infinite."
        table.check(f"{cell} < 0 OR isinf({cell})", column.header, problem)
    return f"[{', '.join(cells)}]::DOUBLE[]"


def runs_of(measure: Measure) -> dict[str, Run]:
    """A wide table does not list its runs, so each experiment stands for one."""
    names = dict.fromkeys(one.experiment for one in measure.columns)
    return {name: run_at(number, name, None) for number, name in enumerate(names, 1)}


def channels_of(
    measure: Measure, columns: Iterable[SampleColumn], runs: Mapping[str, Collection[Run]]
) -> tuple[Channel, ...]:
    """`runs` are those of each experiment."""
    columns = list(columns)
    stems = {one.experiment: run_stem(one.experiment) for one in columns}
    uses = Counter(stems.values())
    names = {whole: stem if uses[stem] == 1 else whole for whole, stem in stems.items()}

    def name_of(column: SampleColumn) -> str:
        if not column.experiment:
            return f"{'channel ' * column.label.isdigit()}{column.label}" if column.label else "all"
        return " ".join(filter(None, (names[column.experiment], column.label)))

    return tuple(
        Channel(
            f"assay[{number}]",
            "assay",
            name_of(column),
            run_refs=tuple(run.id for run in runs.get(column.experiment, ())),
            experiment=column.experiment,
            label=column.label,
            measure=measure.name,
            normalised=("protein", "peptide") * measure.is_normalised,
        )
        for number, column in enumerate(columns, 1)
    )


def maxquant_measures(table: Table) -> list[Measure]:
    """Best first. With labels, a plain `Intensity` is the total of all samples."""
    of_reporter = r"(?P<label>\d+)(?: (?P<experiment>.+))?"
    reporters = [
        Measure(name, columns_like(table, f"{name} {of_reporter}"))
        for name in ("Reporter intensity corrected", "Reporter intensity")
    ]
    if any(one.columns for one in reporters):
        return reporters
    is_silac = any(re.match("ratio(hl|ml|hm)", plain_name(name)) for name in table.header) or (
        table.has("Intensity L") and table.has("Intensity H") and not table.has("Peptides L")
    )
    ending = f"{' (?P<label>[LMH])' * is_silac}(?: (?P<experiment>.+))?"
    return [
        Measure(name, columns_like(table, name + ending, "iBAQ peptides"), name == "LFQ intensity")
        for name in ("LFQ intensity", "Intensity", "iBAQ", "Top3")
    ]


def fragpipe_measures(table: Table) -> list[Measure]:
    """IonQuant normalises its intensities. Philosopher's older `Razor Intensity` is raw."""
    kinds = "(?:MaxLFQ|Unique|Total|Razor)"
    measures = []
    for name in (
        *("MaxLFQ Intensity", "Intensity", "Razor Intensity", "Unique Intensity"),
        *("Total Intensity", "MaxLFQ Unique Intensity", "MaxLFQ Total Intensity"),
        *("Spectral Count", "Razor Spectral Count", "Unique Spectral Count"),
        "Total Spectral Count",
    ):
        longer = f"(?:.* )?{kinds} {name}|(?:Combined|Summarized) {name}"
        columns = columns_like(table, f"(?P<experiment>.+) {name}", longer)
        measures.append(Measure(name, columns, name == "Intensity" or name.startswith("MaxLFQ")))
    return measures
