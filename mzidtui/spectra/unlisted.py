"""Peptides that weigh less than their PSM says, most often for want of a fixed modification."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from mzidtui.chemistry.masses import WATER, mz_to_mass
from mzidtui.model.metadata import Protocol
from mzidtui.spectra.chain import Chain, Modification
from mzidtui.spectra.matches import PeptideMatch

# Writers forget the protons, or give average masses. Neither changes the fragments.
_SLACK_PER_CHARGE, _AVERAGE_EXCESS = 1.05, 0.0008


def completed_chains(
    match: PeptideMatch, protocol: Protocol | None, masses: Mapping[str, float]
) -> tuple[tuple[Chain, ...], list[str]]:
    """The chains, with the search's fixed modifications if only they explain the calculated m/z;
    and a warning unless the peptide fitted as it was.
    """
    if len(match.chains) != 1 or match.chains[0].attachment:
        return match.chains, []
    (chain,) = match.chains
    if not (gap := _unexplained_mass(chain, match, masses)):
        return match.chains, []
    fixed = tuple(_unlisted(chain, protocol)) if protocol else ()
    completed = replace(chain, modifications=chain.modifications + fixed)
    if _unexplained_mass(completed, match, masses):
        return match.chains, [
            f"The PSM's mass is {gap:+.2f} Da from its peptide's: ions may be off."
        ]
    names = ", ".join(dict.fromkeys(each.name or f"{each.mass:+.4f}" for each in fixed))
    return (completed,), [f"Added the search's fixed {names}, which the peptide omits."]


def _unexplained_mass(chain: Chain, match: PeptideMatch, masses: Mapping[str, float]) -> float:
    """0 if the masses fit, or cannot be compared."""
    parts = chain.residue_masses(masses) + [
        m.mass for m in chain.modifications if m.location is None
    ]
    if None in parts or not match.calc_mz or match.charge < 1:
        return 0
    mass = sum(filter(None, parts)) + WATER
    slack = _SLACK_PER_CHARGE * match.charge + _AVERAGE_EXCESS * mass
    gap = mz_to_mass(match.calc_mz, match.charge) - mass
    # Some files give the mass where the m/z belongs.
    return 0 if min(abs(gap), abs(match.calc_mz - mass)) <= slack else gap


def _unlisted(chain: Chain, protocol: Protocol) -> Iterator[Modification]:
    taken, end = {each.location for each in chain.modifications}, len(chain.sequence)
    for rule in protocol.modifications:
        if not rule.fixed or not rule.mass:
            continue
        termini = {"N-term": [0], "C-term": [end + 1]}
        for location in termini.get((rule.position or "")[-6:], range(1, end + 1)):
            residue = chain.sequence[chain.index_of(location)]
            if location not in taken and (residue in rule.residues or "." in rule.residues):
                yield Modification(location, rule.mass, rule.name or "")
