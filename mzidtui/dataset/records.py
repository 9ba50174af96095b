"""Single records, whose references are looked up when they are first used."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import evidence_within
from mzidtui.model.metadata import Param


class RecordSource(Protocol):
    """What records need of the results that they belong to."""

    @property
    def dataset(self) -> Dataset: ...

    def spectrum_of(self, psm_key: int) -> Any: ...


@dataclass(frozen=True)
class Modification:
    location: int | None  # 0 is the N-terminus, length + 1 the C-terminus
    mass: float | None
    accession: str | None
    name: str | None


@dataclass(frozen=True)
class _Row:
    _table: ClassVar[str]
    _context: RecordSource = field(repr=False, compare=False)
    key: int = field(repr=False)
    id: str | None

    @classmethod
    def select(cls, context: RecordSource, condition: str, parameters: Any = ()) -> list[Self]:
        names = ", ".join(name for name in cls.__match_args__ if name != "_context")
        sql = f"SELECT {names} FROM {cls._source(context, condition)} ORDER BY key"
        return [cls(context, *row) for row in context.dataset.rows(sql, parameters)]

    @classmethod
    def by_key(cls, context: RecordSource, key: int | None) -> Self | None:
        return None if key is None else next(iter(cls.select(context, f"key = {key:d}")), None)

    @classmethod
    def _source(cls, context: RecordSource, condition: str) -> str:
        return f"{cls._table} WHERE {condition}"

    @cached_property
    def params(self) -> list[Param]:
        """The parameters that are not numbers, or that repeat."""
        return _params(self._context, self._table, self.key)


@dataclass(frozen=True)
class _ScoredRow(_Row):
    @cached_property
    def scores(self) -> dict[str, float]:
        """Every numeric parameter that this record has, by name."""
        dataset = self._context.dataset
        scores = dataset.scores_of(self._table)
        columns = "".join(f", {score.column}" for score in scores)
        _, *values = dataset.rows(f"SELECT key{columns} FROM {self._table} WHERE key = {self.key}")[
            0
        ]
        return {s.name: value for s, value in zip(scores, values, strict=True) if value is not None}


def _params(context: RecordSource, table: str, key: int) -> list[Param]:
    rows = context.dataset.rows(
        f"SELECT name, accession, value, unit FROM params "
        f"WHERE owner = '{table}' AND owner_key = {key:d}"
    )
    return [Param(*row) for row in rows]


@dataclass(frozen=True)
class Protein(_Row):
    _table = "proteins"
    accession: str | None
    description: str | None
    sequence: str | None = field(repr=False)
    length: int | None
    is_decoy: bool

    def __str__(self) -> str:
        return self.accession or ""

    @cached_property
    def evidence(self) -> list["Evidence"]:
        return Evidence.select(self._context, f"protein_key = {self.key}")

    @cached_property
    def covering_evidence(self) -> list["Evidence"]:
        """The evidence behind `coverage`: that of passing PSMs, or of all if none passes."""
        accepted = derived.accepted(self._context.dataset)
        return Evidence.select(
            self._context,
            f"protein_key = {self.key} AND key IN (SELECT evidence_key FROM psm_evidence "
            f"JOIN psms ON psms.key = psm_key WHERE {accepted})",
        )


@dataclass(frozen=True)
class Peptide(_Row):
    _table = "peptides"
    sequence: str | None
    proforma: str | None

    @cached_property
    def modifications(self) -> list[Modification]:
        rows = self._context.dataset.rows(
            "SELECT location, mass, accession, name FROM modifications "
            f"WHERE peptide_key = {self.key} ORDER BY location, key"
        )
        return [Modification(*row) for row in rows]

    @cached_property
    def evidence(self) -> list["Evidence"]:
        """Where this sequence with these modifications lies, under whatever id."""
        return Evidence.select(self._context, f"key IN ({evidence_within('peptides', self.key)})")


@dataclass(frozen=True)
class Evidence(_Row):
    """A peptide's place in a protein. `start` and `stop` count from 1 and are inclusive."""

    _table = "evidence"
    accession: str | None
    proforma: str | None
    start: int | None
    stop: int | None
    pre: str | None
    post: str | None
    is_decoy: bool
    peptide_key: int | None = field(repr=False)
    protein_key: int | None = field(repr=False)
    # Each at its location in the peptide, so that coverage can be drawn without further queries.
    modified_locations: list[int] = field(repr=False, compare=False)

    @classmethod
    def _source(cls, context: RecordSource, condition: str) -> str:
        return f"""(
            SELECT placed.*, e.id, e.pre, e.post, e.is_decoy, d.accession, p.proforma,
                ARRAY(SELECT location FROM modifications AS m WHERE m.peptide_key = p.key
                      AND location IS NOT NULL ORDER BY location) AS modified_locations
            FROM {derived.placed_evidence(condition)} AS placed JOIN evidence AS e USING (key)
            LEFT JOIN proteins AS d ON d.key = e.protein_key
            LEFT JOIN peptides AS p ON p.key = e.peptide_key)"""

    @cached_property
    def peptide(self) -> Peptide | None:
        return Peptide.by_key(self._context, self.peptide_key)

    @cached_property
    def protein(self) -> Protein | None:
        return Protein.by_key(self._context, self.protein_key)


@dataclass(frozen=True)
class Psm(_ScoredRow):
    _table = "psms"
    spectrum_id: str | None
    proforma: str | None
    rank: int | None
    charge: int | None
    pass_threshold: bool
    is_decoy: bool
    sequence: str | None = field(repr=False)
    exp_mz: float | None = field(repr=False)
    calc_mz: float | None = field(repr=False)
    rt_seconds: float | None = field(repr=False)
    error_ppm: float | None = field(repr=False)
    isotope_error: int | None = field(repr=False)
    pair_id: str | None = field(repr=False)
    peptide_key: int | None = field(repr=False)
    result_key: int = field(repr=False)
    run_key: int = field(repr=False)
    list_key: int | None = field(repr=False)

    @property
    def run(self) -> str:
        return self._context.dataset.metadata.runs[self.run_key].name

    @cached_property
    def title(self) -> str | None:
        text: str | None = self._context.dataset.value(
            f"SELECT title FROM results WHERE key = {self.result_key}"
        )
        return text

    @cached_property
    def spectrum_params(self) -> list[Param]:
        return _params(self._context, "results", self.result_key)

    @cached_property
    def peptide(self) -> Peptide | None:
        return Peptide.by_key(self._context, self.peptide_key)

    @cached_property
    def evidence(self) -> list[Evidence]:
        # Given the keys as a subquery, DuckDB would read every protein.
        keys = [key for (key,) in self._context.dataset.rows(evidence_within("psms", self.key))]
        listed = ", ".join(str(key) for key in keys if key is not None)
        return Evidence.select(self._context, f"key IN ({listed})") if listed else []

    @cached_property
    def proteins(self) -> list[Protein]:
        """Sorted by accession."""
        keys = (
            f"SELECT protein_key FROM evidence WHERE key IN ({evidence_within('psms', self.key)})"
        )
        return sorted(Protein.select(self._context, f"key IN ({keys})"), key=str)

    @cached_property
    def spectrum(self) -> Any:
        """The linked peaks, with `mz`, `intensity`, `title` and `precursor_mz`; else None."""
        return self._context.spectrum_of(self.key)

    @cached_property
    def rivals(self) -> list["Psm"]:
        """The other PSMs of the same spectrum, by rank."""
        condition = f"run_key = {self.run_key} AND spectrum_id = ? AND key <> {self.key}"
        rivals = Psm.select(self._context, condition, [self.spectrum_id])
        return sorted(rivals, key=lambda psm: psm.rank or 0)

    @cached_property
    def site_rivals(self) -> list["Psm"]:
        """Rivals that tie with this PSM and only place its modifications elsewhere."""
        main = self._context.dataset.main_score()

        def standing(psm: Psm) -> Any:
            return psm.scores.get(main.name) if main else psm.rank

        return [
            rival
            for rival in self.rivals
            if rival.sequence == self.sequence
            and rival.proforma != self.proforma
            and _unplaced(rival.proforma) == _unplaced(self.proforma)
            and standing(rival) == standing(self)
        ]


def _unplaced(proforma: str | None) -> list[str]:
    return sorted(re.findall(r"\[([^]]*)]", proforma or ""))


@dataclass(frozen=True)
class Hypothesis(_ScoredRow):
    _table = "hypotheses"
    role: str | None
    is_representative: bool
    pass_threshold: bool
    group_key: int = field(repr=False)
    protein_key: int | None = field(repr=False)

    @classmethod
    def _source(cls, context: RecordSource, condition: str) -> str:
        roles = f"SELECT key, role, is_representative FROM {derived.members(context.dataset)}"
        return f"(FROM hypotheses WHERE {condition}) JOIN ({roles}) USING (key)"

    @cached_property
    def protein(self) -> Protein | None:
        return Protein.by_key(self._context, self.protein_key)

    @cached_property
    def evidence(self) -> list[Evidence]:
        return Evidence.select(self._context, f"key IN ({evidence_within('hypotheses', self.key)})")

    @cached_property
    def covering_evidence(self) -> list[Evidence]:
        """The evidence behind `coverage`: that of the PSMs that were not rejected by hand."""
        standing = derived.not_rejected(self._context.dataset, "psm_key")
        listed = evidence_within("hypotheses", self.key)
        return Evidence.select(self._context, f"key IN ({listed} AND {standing})")


@dataclass(frozen=True)
class Group(_ScoredRow):
    _table = "groups"

    @cached_property
    def hypotheses(self) -> list[Hypothesis]:
        return Hypothesis.select(self._context, f"group_key = {self.key}")
