"""Repeating the main score under general terms, for programs that know no other term of a PSM.

OpenMS drops a PSM that has no q-value, e-value or kind of MS:1001143. psm_utils knows the scores
of some engines, and otherwise only MS:1001153.
"""

from dataclasses import replace

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import ENGINE_SCORE, PSM_E_VALUE, PSM_Q_VALUE, PSM_STATISTIC
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import score_column
from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.stated_scores import REPEATS_MAIN_SCORE, direction_params

_KNOWN_TO_OPENMS = (PSM_STATISTIC, PSM_Q_VALUE, PSM_E_VALUE, "MS:1001872")
_KNOWN_TO_PSM_UTILS = {
    *("MS:1001155", "MS:1001171", "MS:1001328", "MS:1001331", "MS:1001492", "MS:1002049"),
    *("MS:1002052", "MS:1002053", "MS:1002252", "MS:1002319", "MS:1002338"),
}


def general_terms(dataset: Dataset) -> dict[str, str]:
    """Each term that is needed, with SQL over `p` for the PSMs that need it."""
    scores = {score.accession: score.column for score in dataset.scores_of() if score.accession}
    known = {
        PSM_STATISTIC: [a for a in scores if any(vocabulary.is_a(a, t) for t in _KNOWN_TO_OPENMS)],
        ENGINE_SCORE: [accession for accession in scores if accession in _KNOWN_TO_PSM_UTILS],
    }
    needed = {}
    for general, accessions in known.items():
        lacks = " AND ".join(f"p.{scores[one]} IS NULL" for one in accessions) or "true"
        if general == ENGINE_SCORE:
            lacks += f" AND {score_column(dataset.main_score(), 'p')} NOT NULL"
        if (
            general not in scores
            and dataset.value(f"FROM psms AS p WHERE {lacks} LIMIT 1") is not None
        ):
            needed[general] = lacks
    # A PSM without any score gets the term without a value, and may have it from an earlier save.
    if PSM_STATISTIC in needed:
        needed[PSM_STATISTIC] += f""" AND p.key NOT IN (
            SELECT owner_key FROM params WHERE owner = 'psms' AND accession = '{PSM_STATISTIC}')"""
    return needed


def describing_scores(metadata: Metadata, dataset: Dataset, repeats: list[str]) -> Metadata:
    """`metadata` with protocols that say what reading needs to get the same scores back."""
    stated = direction_params(dataset.scores)
    stated += [Param(REPEATS_MAIN_SCORE, value=accession) for accession in repeats]
    protocols = tuple(
        replace(
            one,
            params=(
                *(p for p in one.params if p.name != REPEATS_MAIN_SCORE and p not in stated),
                *stated,
            ),
        )
        for one in metadata.protocols
    )
    return replace(metadata, protocols=protocols)
