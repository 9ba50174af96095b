"""The options of every command that annotates spectra."""

from dataclasses import dataclass
from typing import Any, Literal

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.settings import (
    Choices,
    ions_text,
    losses_text,
    parse_ions,
    parse_losses,
)
from mzidtui.support.options import option


@dataclass(frozen=True)
class AnnotationOptions:
    tolerance: str | None = option(
        None, "Fragment tolerance, such as 20ppm or 0.5Da. Default: from the files.", advanced=True
    )
    ions: str | None = option(
        None,
        "Ions to annotate: a b c x y z, z. for z•, p precursor, i immonium, r reporter; "
        "as in 'by'. Default: by activation.",
        advanced=True,
    )
    losses: str | None = option(
        None,
        "Neutral losses: none, all, or some of H2O,NH3,H3PO4,mods (of other modifications).",
        advanced=True,
    )
    max_charge: int | None = option(None, "The highest fragment charge.", advanced=True)
    isotopes: int | None = option(None, "Isotope peaks to annotate per ion.", advanced=True)
    masses: Literal["monoisotopic", "average"] | None = option(
        None, "Residue masses. Default: as in the search.", advanced=True
    )
    recorded: bool = option(
        False, "Use the ions that the result file records, where it does.", advanced=True
    )

    def choices(self) -> Choices:
        return Choices(
            tolerance=Tolerance.parse(self.tolerance) if self.tolerance else None,
            ions=parse_ions(self.ions) if self.ions else None,
            losses=parse_losses(self.losses) if self.losses else None,
            max_charge=self.max_charge,
            isotopes=self.isotopes,
            masses=self.masses,
            recorded=self.recorded,
        )


def option_values(choices: Choices) -> dict[str, Any]:
    """The values of `AnnotationOptions` that give `choices`, for filling in a form."""
    return {
        **vars(choices),
        "tolerance": choices.tolerance and f"{choices.tolerance.value}{choices.tolerance.unit}",
        "ions": None if choices.ions is None else ions_text(choices.ions),
        "losses": None if choices.losses is None else losses_text(choices.losses),
    }
