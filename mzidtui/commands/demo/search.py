"""A simulated search engine, whose wrong matches fall on targets and decoys alike."""

import bisect
from collections.abc import Mapping
from random import Random

import numpy as np

from mzidtui.api.builder import Builder
from mzidtui.chemistry import terms
from mzidtui.chemistry.masses import PROTON, mz_to_mass
from mzidtui.commands.demo.acquisition import Form, Scan
from mzidtui.commands.demo.proteome import Protein

PRECURSOR_PPM = 20
_RANKS = 3


class Engine:
    def __init__(self, owners: dict[str, list[Protein]]) -> None:
        self._owners = owners
        forms = (Form.of(peptide) for peptide in owners)
        self._candidates = sorted(((f.mass(), f) for f in forms), key=lambda pair: pair[0])

    def search(
        self,
        builder: Builder,
        runs: Mapping[str, list[Scan]],
        score: str,
        sensitivity: float,
        random: Random,
    ) -> None:
        """Add the best matches of every scan, with an expectation value under the term `score`."""
        added = set()
        for run, scans in runs.items():
            for scan in scans:
                spectrum = scan.spectrum
                for strength, form in self._matches(scan, sensitivity, random):
                    proteins = self._owners[form.sequence]
                    for protein in (one for one in proteins if one.accession not in added):
                        added.add(protein.accession)
                        builder.add_protein(
                            protein.accession,
                            sequence=protein.sequence,
                            description=protein.description,
                            is_decoy=protein.is_decoy,
                        )
                    builder.add_psm(
                        run,
                        f"index={spectrum.position}",
                        form.proforma(),
                        charge=spectrum.charges[0],
                        exp_mz=spectrum.precursor_mz or 0,
                        proteins=[protein.accession for protein in proteins],
                        scores={
                            score: float(f"{10**-strength:.3g}"),
                            terms.MATCHED_PEAKS: _matched_peaks(form, scan),
                        },
                        rt_seconds=spectrum.rt_seconds,
                        title=spectrum.title,
                    )

    def _matches(self, scan: Scan, sensitivity: float, random: Random) -> list[tuple[float, Form]]:
        """The best candidates, each with the negative logarithm of its expectation value."""
        mass = mz_to_mass(scan.spectrum.precursor_mz or 0, scan.spectrum.charges[0])
        low, high = (
            bisect.bisect(
                self._candidates, mass * (1 + side * PRECURSOR_PPM / 1e6), key=lambda pair: pair[0]
            )
            for side in (-1, 1)
        )
        found = {form: random.gammavariate(2.5, 0.42) for _, form in self._candidates[low:high]}
        if scan.truth:
            signal = sensitivity * scan.quality**2 * (len(scan.truth.sequence) + 6)
            found[scan.truth] = max(random.gauss(signal, 1.1), 0.1)
        ranked = sorted(found, key=found.__getitem__, reverse=True)
        return [(found[form], form) for form in ranked[:_RANKS]]


def _matched_peaks(form: Form, scan: Scan) -> int:
    fronts = np.cumsum(form.residue_masses()[:-1])
    ions = np.concatenate([fronts, form.mass() - fronts]) + PROTON
    low, high = scan.spectrum.mz.searchsorted([ions - 0.02, ions + 0.02])
    return int(np.count_nonzero(low < high))
