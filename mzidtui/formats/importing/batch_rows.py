"""Rows gathered one at a time for a batch."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mzidtui.chemistry import terms
from mzidtui.formats.importing.cross_links import LinkEnd
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.site_probabilities import MODIFICATION_INDEX
from mzidtui.index.writer import MAX_SCORES
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Param
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score

_COLUMNS = {
    "proteins": "id accession description sequence length database_ref",
    "peptides": "id sequence",
    "modifications": "peptide_key location mass accession name residues",
    "substitutions": "peptide_key location original replacement",
    "results": "id list_key run_ref spectrum_id title scan rt_seconds",
    "psms": "id result_key ordinal peptide_ref rank charge pass_threshold exp_mz calc_mz "
    "isotope_error pair_id",
    "groups": "id pass_threshold",
    "hypotheses": "id group_key ordinal protein_ref pass_threshold",
    "hypothesis_psms": "hypothesis_key evidence_ref",
    "params": "owner owner_key accession name value unit",
    "embedded_spectra": "run_ref spectrum_id title ms_level precursor_mz charge rt_seconds mz "
    "intensity precursor_intensity",
    "fragments": "psm_key accession name charge number mz intensity error",
    "quantities": "group_key peptide_ref charge channel value stdev std_error",
}
_LEADING = Param("leading protein", terms.LEADING)
_NON_LEADING = Param("non-leading protein", terms.NON_LEADING)
_REPRESENTATIVE = Param("group representative", terms.REPRESENTATIVE)


class Quantity(NamedTuple):
    channel: int
    value: float | None
    stdev: float | None = None
    std_error: float | None = None


@dataclass
class Member:
    accession: str
    leads: bool = True
    scores: Mapping[Score, float | None] = field(default_factory=dict)


@dataclass
class Group:
    """Its first member represents it."""

    members: Sequence[Member]
    scores: Mapping[Score, float | None] = field(default_factory=dict)
    params: Sequence[Param] = ()
    quantities: Sequence[Quantity] = ()
    passes: bool = True


class BatchRows:
    def __init__(self) -> None:
        self.rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self.warning_counts: Counter[str] = Counter()
        self._scores: dict[Score, dict[int, float]] = defaultdict(dict)

    def add(self, table: str, *values: Any) -> int:
        """Add a row with the columns of `_COLUMNS`, and return its key."""
        self.rows[table].append(values)
        return len(self.rows[table]) - 1

    def add_scores(self, key: int, scores: Mapping[Score, float | None]) -> None:
        for score, value in scores.items():
            if value is not None:
                self._scores[score][key] = value
        # Before their columns are made, since each is as long as the whole batch.
        if len(self._scores) > MAX_SCORES:
            raise BadContentError(f"it has over {MAX_SCORES:,} different scores, the limit.")

    def add_params(self, owner: str, key: int, params: Iterable[Param]) -> None:
        self.rows["params"] += [(owner, key, p.accession, p.name, p.value, p.unit) for p in params]

    def add_peptide(
        self, id: str | None, peptide: Peptide, indexed: bool = False, ends: Sequence[LinkEnd] = ()
    ) -> None:
        """With `indexed`, modifications are numbered so that site probabilities can name them."""
        sequence, modifications = peptide.sequence, self.rows["modifications"]
        key = self.add("peptides", id, sequence)
        for index, (location, mass, accession, name) in enumerate(peptide.modifications, 1):
            residue = sequence[location - 1 : location] or None if location else None
            modifications.append((key, location, mass, accession, name, residue))
            if indexed:
                added = len(modifications) - 1
                term = MODIFICATION_INDEX
                self.add(
                    "params", "modifications", added, term.accession, term.name, str(index), None
                )
        for end, param in ends:
            added = self.add("modifications", key, *end, peptide.residue(end.location))
            self.add_params("modifications", added, [param])
        for substitution in peptide.substitutions:
            self.add("substitutions", key, *substitution)

    def add_group(
        self,
        number: int,
        group: Group,
        protein_ids: Mapping[str, str],
        evidence_ids: Mapping[str, Sequence[str]],
    ) -> None:
        """Both mappings are by accession."""
        key = self.add("groups", f"PAG_{number}", group.passes)
        self.add_scores(key, group.scores)
        self.add_params("groups", key, group.params)
        for quantity in group.quantities:
            self.add("quantities", key, None, None, *quantity)
        members = {member.accession: member for member in reversed(group.members)}
        for ordinal, accession in enumerate(dict.fromkeys(m.accession for m in group.members)):
            id = f"PDH_{number}_{ordinal + 1}"
            own = self.add("hypotheses", id, key, ordinal, protein_ids[accession], group.passes)
            roles = [_LEADING if members[accession].leads else _NON_LEADING]
            self.add_params("hypotheses", own, roles + [_REPRESENTATIVE] * (ordinal == 0))
            self.add_scores(own, members[accession].scores)
            self.rows["hypothesis_psms"] += [(own, one) for one in evidence_ids.get(accession, ())]

    def tables(self) -> dict[str, dict[str, Any]]:
        return {
            name: dict(zip(_COLUMNS[name].split(), zip(*rows, strict=True), strict=True))
            for name, rows in self.rows.items()
            if rows
        }

    def batch(self) -> Batch:
        return make_batch(*self.scored_tables(), self.warning_counts)

    def scored_tables(self) -> tuple[dict[str, dict[str, Any]], list[Score]]:
        tables = self.tables()
        # Two names for one term share its column.
        merged: dict[tuple[str, str], tuple[Score, dict[int, float]]] = {}
        for score, values in self._scores.items():
            merged.setdefault((score.table, score.column), (score, {}))[1].update(values)
        for (table, column), (_, values) in merged.items():
            tables[table][column] = list(map(values.get, range(len(self.rows[table]))))
        return tables, [score for score, _ in merged.values()]
