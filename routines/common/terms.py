"""The vocabulary terms that routines write."""

from typing import NamedTuple

from mzidtui.chemistry.vocabulary import term_name
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score


class RateTerms(NamedTuple):
    table: str
    fdr: str
    q_value: str
    fdr_score: str | None = None

    def scores(self) -> tuple[Score, ...]:
        accessions = filter(None, (self.fdr, self.q_value, self.fdr_score))
        return tuple(Score.of(self.table, accession) for accession in accessions)


RATES = {
    "psm": RateTerms("psms", "MS:1002351", "MS:1002354", "MS:1002355"),
    "peptide": RateTerms("psms", "MS:1002359", "MS:1001868", "MS:1002360"),
    "group": RateTerms("groups", "MS:1002370", "MS:1002373"),
    "protein": RateTerms("hypotheses", "MS:1002364", "MS:1001869"),
}

ENGINE_SCORES = "MS:1001143"
NO_THRESHOLD = "MS:1001494"
PEPTIDE_LEVEL_SCORING = "MS:1002490"
PEPTIDE_LEVEL_FLAGS = (PEPTIDE_LEVEL_SCORING, "MS:1002496", "MS:1002497", "MS:1002498")
CONSENSUS_SCORING = "MS:1002492"
PRE_FRACTIONATION = "MS:1002493"
PEPTIDE_GROUP_ID = "MS:1002520"
PEPTIDE_PASSES = "MS:1002500"
COMBINED_FDR_SCORE = "MS:1002356"
ENGINE_SET = "search engines identifying PSM"  # a user parameter, as mzidLibrary names it

PROTEIN_SCORE = "MS:1002235"
GROUP_SCORE = "MS:1002236"
DISTINCT_SEQUENCES = "MS:1001097"
REPRESENTATIVE = "MS:1002403"
LEADING = "MS:1002401"
NON_LEADING = "MS:1002402"
SAME_SET = "MS:1001594"
SUBSET = "MS:1001596"
SUBSUMED = "MS:1001598"
CLUSTER = "MS:1002407"
EMPAI = "MS:1001905"


def term(accession: str, value: object = None) -> Param:
    return Param(
        term_name(accession) or accession, accession, None if value is None else str(value)
    )
