"""What the tables do not hold of mzTab sources, copied from the sources themselves.

Runs, assays, study variables and scores get the numbers that they have in the new file.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.mztab.notation import parse_modified
from mzidtui.formats.mztab.outline import COPIED_SECTIONS, HEADER_OF, Outline
from mzidtui.formats.mztab.writing.notation import channel_names, one_line
from mzidtui.formats.tables.headers import mztab_delimiter
from mzidtui.formats.tables.lines import plain_lines
from mzidtui.formats.writing import Writing
from mzidtui.index.merging import source_prefix
from mzidtui.support.files import read_head

Row = dict[str, str]

# How the metadata spells each section: for its scores, and for its units.
_SPELLINGS = {
    "PRT": ("protein", "protein"),
    "PEP": ("peptide", "peptide"),
    "SML": ("smallmolecule", "small_molecule"),
}
# OpenMS cannot load a section without these columns, though mzTab does not require them all.
_COMMON = "database database_version search_engine modifications"
_NEEDED = {
    "PRT": f"description taxid species {_COMMON} ambiguity_members protein_coverage",
    "PEP": f"accession unique {_COMMON} retention_time retention_time_window charge "
    "mass_to_charge spectra_ref",
    "SML": "chemical_formula smiles inchi_key description exp_mass_to_charge calc_mass_to_charge "
    f"charge retention_time taxid species {_COMMON} spectra_ref",
}
_NUMBERED = re.compile(r"(?:ms_run|assay|study_variable|search_engine_score)\[\d+\]")
_RUN_DETAILS = re.compile(r"ms_run\[\d+\]-(fragmentation_method|hash|hash_method)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_NUMERIC_COLUMN = re.compile(r"abundance_|search_engine_score|mass_to_charge|_time$|_coverage$")
_GROUP_TABLES = {"proteins", "groups", "hypotheses", "quantities"}


class _Source:
    def __init__(self, dataset: Dataset, key: int, folder: Path) -> None:
        self.key, self._source = key, dataset.sources[key]
        self._source.check_unchanged()
        path = self._source.path
        delimiter = mztab_delimiter(read_head(path)) or "\t"
        self._lines = plain_lines(path, folder / str(key), delimiter, 0, dataset.progress)
        self.outline = Outline(self._lines)
        metadata = dataset.metadata
        keys = [n for n, run in enumerate(metadata.runs, 1) if run.source == key]
        # A step may have united runs, which leaves the source's numbers without a meaning.
        self.has_its_runs = len(keys) == len(self._source.metadata.runs)
        declared = (re.match(r"ms_run\[(\d{1,9})\]", name) for name in self.outline.entries)
        numbers = sorted({int(found[1]) for found in declared if found})
        self.names = {
            f"ms_run[{old}]": f"ms_run[{new}]" for old, new in zip(numbers, keys, strict=False)
        }
        prefix = source_prefix(key) if len(dataset.sources) > 1 else ""
        for channel, name in zip(metadata.channels, channel_names(metadata), strict=True):
            if channel.id.startswith(prefix):
                self.names[channel.id.removeprefix(prefix)] = name

    def rows(self, prefix: str) -> Iterator[list[str]]:
        with open(self._lines.path, encoding="utf-8", newline="\n") as file:
            for line in file:
                if line.partition(self._lines.separator)[0].strip().upper() == prefix:
                    yield [one_line(cell) for cell in line.split(self._lines.separator)]
        self._source.check_unchanged()


def _renumbered(text: str, names: dict[str, str]) -> str:
    return _NUMBERED.sub(lambda found: names.get(found[0], found[0]), text)


@dataclass
class CopiedRows:
    """One section of every source that has it, with the union of their columns."""

    prefix: str
    keeps: Callable[[int, Row], bool] = lambda source, row: True
    columns: dict[str, str] = field(default_factory=dict)  # by the name in lower case
    scores: list[str] = field(default_factory=list)
    left_out: int = 0
    _parts: list[tuple[_Source, list[str]]] = field(default_factory=list)

    def add(self, source: _Source) -> None:
        names, stem = dict(source.names), f"{_SPELLINGS[self.prefix][0]}_"
        for key, score in source.outline.entries.items():
            if key.startswith(stem + "search_engine_score["):
                if score not in self.scores or not self._parts:
                    self.scores.append(score)
                number = len(self.scores) - self.scores[::-1].index(score)
                names[key.removeprefix(stem)] = f"search_engine_score[{number}]"
        header = [_renumbered(n, names) for n in source.outline.layouts[self.prefix].header[1:]]
        for name in filter(None, [*header, *_NEEDED[self.prefix].split()]):
            self.columns.setdefault(name.lower(), name)
        self._parts.append((source, [name.lower() for name in header]))

    def lines(self) -> Iterator[str]:
        # Optional columns must come last.
        columns = sorted(self.columns, key=lambda name: name.startswith("opt_"))
        yield "\t".join(["\n" + HEADER_OF[self.prefix], *map(self.columns.__getitem__, columns)])
        for source, row in self.rows():
            if not self.keeps(source.key, row):
                self.left_out += 1
                continue
            if "spectra_ref" in row:
                row["spectra_ref"] = _renumbered(row["spectra_ref"], source.names)
            yield "\t".join(["\n" + self.prefix, *(_cell(row, name) for name in columns)])
        yield "\n"

    def rows(self) -> Iterator[tuple[_Source, Row]]:
        for source, header in self._parts:
            for cells in source.rows(self.prefix):
                yield source, dict(zip(header, cells[1:], strict=False))

    def units(self) -> list[str] | None:
        """The values of the section's `colunit` rows, or None if the sources disagree on them."""
        spelling = _SPELLINGS[self.prefix][1]
        stated = [
            sorted(
                f"{_renumbered(column, source.names)}={unit}"
                for (section, column), unit in source.outline.units.items()
                if section == spelling
            )
            for source, _ in self._parts
        ]
        return stated[0] if all(one == stated[0] for one in stated) else None


def _cell(row: Row, column: str) -> str:
    text = row.get(column) or "null"
    if "," in text and _DECIMAL_COMMA.fullmatch(text) and _NUMERIC_COLUMN.search(column):
        return text.replace(",", ".")
    return text


class Passthrough:
    def __init__(self, job: Writing, all_groups: bool, folder: Path) -> None:
        """`all_groups` says that every group is to be written. `folder` is for working copies."""
        dataset = job.dataset
        self._sources = [
            _Source(dataset, key, folder)
            for key, source in enumerate(dataset.sources)
            if source.metadata.format == "mzTab"
        ]
        self.sections: dict[str, CopiedRows] = {}
        self.notes: list[str] = []
        if all_groups and (proteins := self._untouched_proteins(dataset)):
            self.sections["PRT"] = proteins
        for section in COPIED_SECTIONS:
            having = [one for one in self._sources if one.outline.rows[section.prefix]]
            rows = CopiedRows(section.prefix)
            for source in having:
                rows.add(source)
            if having and (rows.units() is None or not all(one.has_its_runs for one in having)):
                count = sum(one.outline.rows[section.prefix] for one in having)
                cause = "The files' runs were united or their units differ, so it cannot be copied."
                self.notes += job.accept(section.loss(count, cause))
            elif having:
                self.sections[section.prefix] = rows
        if "PEP" in self.sections:
            self.sections["PEP"].keeps = _peptide_test(job)

    def _untouched_proteins(self, dataset: Dataset) -> CopiedRows | None:
        """The section as it stands has more than the groups do, such as OpenMS's detail rows."""
        changed = {table for step in dataset.steps for table in step.changed}
        if len(dataset.sources) > 1 or not self._sources or changed & _GROUP_TABLES:
            return None
        if not self._sources[0].outline.rows["PRT"]:
            return None
        rows = CopiedRows("PRT")
        rows.add(self._sources[0])
        # Reading may have shortened the accessions, which must be those of the PSMs.
        known = {accession for (accession,) in dataset.rows("SELECT accession FROM proteins")}
        return rows if all(row.get("accession") in known for _, row in rows.rows()) else None

    def score_texts(self) -> dict[str, list[str]]:
        return {_SPELLINGS[prefix][0]: rows.scores for prefix, rows in self.sections.items()}

    def has_abundances(self) -> bool:
        return any("_abundance_" in name for one in self.sections.values() for name in one.columns)

    def run_details(self) -> Iterator[tuple[str, str]]:
        for source in (one for one in self._sources if one.has_its_runs):
            for key, value in source.outline.entries.items():
                if _RUN_DETAILS.fullmatch(key):
                    yield _renumbered(key, source.names), value

    def unit_lines(self) -> Iterator[str]:
        for prefix, rows in self.sections.items():
            for unit in rows.units() or ():
                yield f"MTD\tcolunit-{_SPELLINGS[prefix][1]}\t{one_line(unit)}\n"


def _peptide_test(job: Writing) -> Callable[[int, Row], bool]:
    """A peptide's row goes only if it had PSMs and none of them is written."""
    found = job.dataset.rows(f"""
        SELECT p.source, p.sequence, places, bool_or(p.key IN ({job.psm_keys}))
        FROM idx.psms AS p LEFT JOIN (
            SELECT peptide_key, list_sort(list_distinct(list(location))) AS places
            FROM idx.modifications GROUP BY 1) USING (peptide_key)
        GROUP BY ALL""")
    if all(written for *_, written in found):
        return lambda source, row: True
    forms = {(source, name, frozenset(at or ())): written for source, name, at, written in found}
    sequences: dict[tuple[int, str], bool] = {}
    for (source, sequence, _), written in forms.items():
        sequences[source, sequence] = sequences.get((source, sequence), False) or written

    def keeps(source: int, row: Row) -> bool:
        listed = row.get("modifications", "")
        try:
            peptide = parse_modified(row["sequence"], None if listed.lower() == "null" else listed)
        except BadContentError:
            return True
        places = frozenset(one.location for one in peptide.modifications) - {None}
        # The index may have added fixed modifications that the row leaves out.
        by_sequence = sequences.get((source, peptide.sequence), True)
        return bool(forms.get((source, peptide.sequence, places), by_sequence))

    return keeps
