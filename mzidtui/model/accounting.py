"""What became of each record of a source, so that a lost or extra PSM is noticed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mzidtui.support.errors import InputError


@dataclass(frozen=True)
class RecordCount:
    """A reader counts each skip where it happens. A remainder would prove nothing."""

    unit: str  # a plural, such as "rows" or "search_hit elements"
    in_source: int  # counted without the parser
    skipped: dict[str, int] = field(default_factory=dict)  # by reason
    # The PSMs beyond the first that a record gave, such as a cross-link's second chain, by reason.
    extra_psms: dict[str, int] = field(default_factory=dict)
    source: int = 0
    no_psms: dict[str, int] = field(default_factory=dict)  # kept as something else, by what

    def __post_init__(self) -> None:
        # A Counter would not survive `dataclasses.asdict`.
        for name in ("skipped", "extra_psms", "no_psms"):
            object.__setattr__(self, name, {why: n for why, n in getattr(self, name).items() if n})

    @property
    def kept(self) -> int:
        return self.in_source - sum(self.skipped.values())

    @property
    def psms(self) -> int:
        return self.kept + sum(self.extra_psms.values()) - sum(self.no_psms.values())

    def __str__(self) -> str:
        text = f"{self.in_source:,} {self.unit} = {self.kept:,} kept"
        text += f" + {self.in_source - self.kept:,} skipped{_reasons(self.skipped)}"
        if others := sum(self.no_psms.values()):
            text += f"; {others:,} are kept, but not as PSMs{_reasons(self.no_psms)}"
        if extra := sum(self.extra_psms.values()):
            text += f"; they give {extra:,} more PSMs{_reasons(self.extra_psms)}"
        return text


def check_rows(source: Path, counts: Sequence[RecordCount], psms: int) -> None:
    if sum(count.psms for count in counts) != psms:
        raise InputError(
            f"{source} was not read, because its rows do not add up: "
            f"{'; '.join(map(str, counts))}, but {psms:,} PSMs were found. It may be damaged, or "
            "laid out in a way that mzidtui does not know."
        )


def _reasons(counts: dict[str, int]) -> str:
    listed = "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())
    return f" ({listed})" if listed else ""
