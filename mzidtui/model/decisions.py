"""What is accepted at each level and on what grounds. A saved mzIdentML file holds this record."""

import dataclasses
import json
import math
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from mzidtui.chemistry import terms
from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.scores import Score
from mzidtui.support.numbers import finite_number

PARAM_NAME = "mzidtui decisions"
CONFLICT_REMEDY = "Run filter on the unfiltered files together, or combine."
LEVELS = ("psm", "peptide", "group")
_Q_VALUES = {
    "psm": ("psms", terms.PSM_Q_VALUE),
    "peptide": ("psms", terms.PEPTIDE_Q_VALUE),
    "group": ("groups", terms.GROUP_Q_VALUE),
}


@dataclass(frozen=True)
class Decision:
    """A standing rule of one level: a row is within it if its score is at least as good."""

    score: Score
    limit: float
    # The score is a q-value that we estimated, a q-value that the file states, or no q-value.
    grounds: Literal["decoys", "stated", "score"]
    each_member: bool = False  # of a group, instead of the group as a whole

    @classmethod
    def at_fdr(cls, level: str, limit: float) -> Self:
        return cls(Score.of(*_Q_VALUES[level]), limit, "decoys")

    @property
    def is_fdr(self) -> bool:
        return self.grounds != "score"

    def test(self, cell: str = "") -> str:
        sign = ">=" if self.score.higher_is_better else "<="
        return f"({cell or self.score.column} {sign} '{self.limit!r}'::DOUBLE)"

    def __str__(self) -> str:
        if self.grounds == "decoys":
            return f"at {100 * self.limit:g}% FDR" + " among all their proteins" * self.each_member
        sign = "≥" if self.score.higher_is_better else "≤"
        origin = "as stated in the file" if self.is_fdr else "no FDR"
        return f"with {self.score.name} {sign} {self.limit:g} ({origin})"


@dataclass(frozen=True)
class Decisions:
    psm: Decision | None = None
    peptide: Decision | None = None
    group: Decision | None = None
    # A DIA report's other q-values, which every row must meet too.
    further: tuple[Decision, ...] = ()
    # The options of the estimates behind the q-values: psm, peptide, group, protein, crosslinks.
    estimates: dict[str, dict[str, Any]] = field(default_factory=dict)
    grouping: dict[str, Any] | None = None  # the options of `group`, if the groups are ours
    # These describe the search, so later steps inherit them.
    decoy: str | None = None
    decoy_ratio: float | None = None
    where: str | None = None  # the condition of `filter`; the PSMs that fail it are marked
    files: tuple[str, ...] = ()
    # Why the decisions of several files could not be applied to them together.
    conflict: str | None = None

    @property
    def of_psms(self) -> list[Decision]:
        return [one for one in (self.psm, self.peptide) if one]

    @property
    def of_rows(self) -> list[Decision]:
        """Those that test a row of `psms` by its own values."""
        return [one for one in (self.psm, *self.further) if one]

    @property
    def fdr(self) -> float | None:
        """The FDR of the accepted PSMs, if one is controlled."""
        return self.psm.limit if self.psm and self.psm.is_fdr else None

    def changed(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def estimated(self, **levels: dict[str, Any] | None) -> Self:
        """With these levels' estimates; None forgets one."""
        merged = {**self.estimates, **levels}
        return self.changed(estimates={k: v for k, v in merged.items() if v is not None})

    def as_param(self) -> Param:
        stated = {name: value for name, value in dataclasses.asdict(self).items() if value}
        return Param(PARAM_NAME, value=json.dumps(stated, separators=(",", ":")))


def has_our_steps(metadata: Metadata) -> bool:
    params = (param for protocol in metadata.protocols for param in protocol.params)
    return any(param.name.startswith("mzidtui step") for param in params)


def saved_record(metadata: Metadata) -> str | None:
    params = (param for protocol in metadata.protocols for param in protocol.params)
    return next((param.value or "" for param in params if param.name == PARAM_NAME), None)


def saved_decisions(metadata: Metadata) -> Decisions | None:
    """Those of a file that mzidtui saved. Raises ValueError if its record is damaged."""
    if metadata.format != "mzIdentML":
        return None
    if (text := saved_record(metadata)) is None:
        return _from_thresholds(metadata)
    try:
        return _restored(json.loads(text))
    except json.JSONDecodeError:
        raise ValueError("it is not JSON") from None
    except (TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise ValueError("a part is missing or unknown") from None


def _restored(stated: dict[str, Any]) -> Decisions:
    levels = {level: _restored_decision(stated[level], level) for level in stated.keys() & LEVELS}
    further = tuple(_restored_decision(one, "psm") for one in stated.get("further", ()))
    parts: dict[str, Any] = stated | levels | {"further": further}
    found = Decisions(**parts)
    option_sets = [*found.estimates.values(), found.grouping or {}]
    ratio = 1 if found.decoy_ratio is None else found.decoy_ratio
    _require(
        options=all(
            isinstance(v, str | float | int | None) for o in option_sets for v in o.values()
        ),
        where=isinstance(found.where, str | None),
        decoy=isinstance(found.decoy, str | None),
        decoy_ratio=isinstance(ratio, float | int) and 0 < ratio < math.inf,
        files=all(isinstance(name, str) for name in found.files),
        conflict=found.conflict is None,
    )
    return found.changed(files=tuple(found.files))


def _restored_decision(stated: dict[str, Any], level: str) -> Decision:
    score = Score(**stated["score"])
    found = dataclasses.replace(Decision(**stated), score=score, limit=float(stated["limit"]))
    _require(
        score=isinstance(score.name, str)
        and isinstance(score.accession, str | None)
        and isinstance(score.higher_is_better, bool)
        and score.table in (("groups", "hypotheses") if level == "group" else ("psms",)),
        limit=not math.isnan(found.limit),
        grounds=found.grounds in ("decoys", "stated", "score"),
    )
    return found


def _require(**is_sound: bool) -> None:
    for name, sound in is_sound.items():
        if not sound:
            raise ValueError(f"wrong {name}")


def _from_thresholds(metadata: Metadata) -> Decisions | None:
    """Version 0.1 and `lib` save only the standard's thresholds. How their q-values were
    estimated is not recorded, so they count as the file's own.
    """
    if not has_our_steps(metadata):
        return None
    detection = metadata.protein_detection.threshold if metadata.protein_detection else ()
    limits = {p.accession: p.value for p in (*metadata.protocols[0].threshold, *detection)}
    found: dict[str, Any] = {
        level: Decision(Score.of(table, accession), limit, "stated")
        for level, (table, accession) in _Q_VALUES.items()
        if (limit := finite_number(limits.get(accession))) is not None
    }
    return Decisions(**found) if found else None
