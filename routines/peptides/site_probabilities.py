"""Our own probabilities for a modification's site, from the peaks.

Every way to place it on the peptide gets the binomial score of its fragments, and is weighed by
the inverse of that chance. A site's probability is the share of the weight that has it there.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.passing import passing_psms
from mzidtui.routines.peptides.modifications import variable_modifications
from mzidtui.routines.peptides.site_scores import PHOSPHATE, SURE_SHARE, Candidate
from mzidtui.routines.spectra.spectrum_views import inspect_psms
from mzidtui.spectra.annotation.annotation import Annotation, RankedPeaks, widths_at
from mzidtui.spectra.annotation.fragments import series_mz
from mzidtui.spectra.annotation.settings import SERIES, Choices

SCORE_TYPE = "mzidtui:site probability"
MOST_PLACEMENTS = 2000


@dataclass(frozen=True)
class Placing:
    """The modifications of one kind on one PSM."""

    psm_key: int
    sequence: str
    label: str
    mass: float
    placed: list[tuple[int, int]]  # the key and location of each
    candidates: dict[int, Candidate]  # by location


def site_probabilities(
    context: Context, choices: Choices, stated: Collection[tuple[int, str]]
) -> Iterator[Placing]:
    """For the passing PSMs that have peaks. `stated` has the PSM and label of the file's own
    scores: a file that scores a kind of modification gets none of ours for it.
    """
    dataset = context.dataset.unreviewed
    open_questions = defaultdict(list)
    for placing in _placings(context, stated):
        ways = math.comb(len(placing.candidates), len(placing.placed))
        if ways == 1:
            yield placing
        elif ways <= MOST_PLACEMENTS:
            open_questions[placing.psm_key].append(placing)
    if not open_questions:
        return
    dataset.progress.start("Localising modifications", len(open_questions), "PSMs")
    calculated = replace(choices, recorded=False)
    for shown in inspect_psms(context, list(open_questions), calculated, advise=False):
        dataset.progress.advance()
        if shown.match and shown.annotation and shown.has_all_peaks and shown.link.usable:
            weighed = (_weighed(one, shown.annotation) for one in open_questions[shown.match.key])
            yield from filter(None, weighed)


def _placings(context: Context, stated: Collection[tuple[int, str]]) -> Iterator[Placing]:
    dataset = context.dataset.unreviewed
    variable = variable_modifications(dataset)
    used = f"""(FROM psms WHERE key IN ({passing_psms(dataset).keys}) AND pair_id IS NULL) AS p
        JOIN (FROM {variable} WHERE terminus IS NULL AND mass IS NOT NULL) AS m
            USING (peptide_key)"""
    runs = dataset.rows(f"SELECT DISTINCT run_key FROM {used} WHERE run_key IS NOT NULL")
    with_peaks = [
        run for (run,) in runs if context.spectra.store(run, dataset.progress) is not None
    ]
    if not with_peaks:
        return
    seen = dict(
        dataset.rows(f"""
        SELECT label, string_agg(DISTINCT residue, '') FROM {variable}
        WHERE terminus IS NULL GROUP BY 1""")
    )
    scored = _scored_kinds(dataset, stated)
    for key, source, sequence, label, mass, searched, placed, held in dataset.rows(f"""
        SELECT p.key, source, sequence, label, any_value(mass), any_value(variable_on),
            list((m.key, location) ORDER BY location), any_value(held)
        FROM {used} JOIN (
            SELECT peptide_key, list(location) AS held FROM modifications GROUP BY 1)
            USING (peptide_key)
        WHERE run_key IN (SELECT unnest({with_peaks})) GROUP BY 1, 2, 3, 4 ORDER BY 1, 4"""):
        own = {location for _, location in placed}
        if (source, label) in scored or len(own) < len(placed):
            continue
        residues = (searched or "").strip(".") or seen[label] + "STY" * (
            abs(mass - PHOSPHATE) < 0.01
        )
        places = (
            at
            for at, residue in enumerate(sequence, 1)
            if at in own or (residue in residues and at not in held)
        )
        yield Placing(key, sequence, label, mass, placed, dict.fromkeys(places, Candidate(1, True)))


def _scored_kinds(dataset: Dataset, stated: Collection[tuple[int, str]]) -> set[tuple[int, str]]:
    """Each source with the labels that it has scores for."""
    sources = dataset.arrow("SELECT key, source FROM psms ORDER BY key") if stated else None
    if sources is None:
        return set()
    keys, labels = zip(*stated, strict=True)
    found = sources["source"].to_numpy()[np.searchsorted(sources["key"].to_numpy(), keys)]
    return set(zip(found.tolist(), labels, strict=True))


def _weighed(placing: Placing, annotation: Annotation) -> Placing | None:
    chain, settings = annotation.chains[0], annotation.settings
    masses = chain.residue_masses(settings.masses)
    kinds = [kind for kind in SERIES if kind in settings.ions]
    if None in masses or chain.attachment or not kinds or len(masses) != len(placing.sequence):
        return None
    bare = np.array(masses, float)
    bare[[location - 1 for _, location in placing.placed]] -= placing.mass
    # A fragment rarely keeps all of the precursor's charge, and looking for it only adds noise.
    charges = settings.charges(annotation.charge)[
        : settings.max_charge or max(abs(annotation.charge) - 1, 1)
    ]
    peaks, tolerance = RankedPeaks(annotation.spectrum), settings.tolerance
    width = 2 * float(widths_at(series_mz(bare.tolist(), kinds, charges), tolerance).mean())
    ways = np.array(list(itertools.combinations(placing.candidates, len(placing.placed))))
    scores = np.empty(len(ways))
    for number, way in enumerate(ways):
        residues = bare.copy()
        residues[way - 1] += placing.mass
        scores[number] = peaks.score(series_mz(residues.tolist(), kinds, charges), tolerance, width)
    weights = 10 ** ((scores - scores.max()) / 10)
    shares = {
        at: round(float(weights[(ways == at).any(axis=1)].sum() / weights.sum()), 3)
        for at in placing.candidates
    }
    candidates = {at: Candidate(share, share >= SURE_SHARE) for at, share in shares.items()}
    return replace(placing, candidates=candidates)
