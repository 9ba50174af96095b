"""Facts that steps record for later ones. See `Layer.facts` and `Dataset.fact`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PassFlagsSet:
    """A step has set every PSM's pass flag, so that none passing means that none is accepted."""


@dataclass(frozen=True)
class Combined:
    """The files are no longer fractions: their searches have been made into one."""
