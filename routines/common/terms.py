"""The vocabulary terms that routines write."""

from typing import NamedTuple

from mzidtui.chemistry import terms
from mzidtui.chemistry.vocabulary import term_name
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score


class RateTerms(NamedTuple):
    table: str
    noun: str
    local_fdr: str
    q_value: str
    fdr_score: str | None = None

    def scores(self, as_mzidlibrary: bool = False) -> tuple[Score, ...]:
        """FDR, q-value and perhaps FDRScore. Our FDR is cumulative, and PSI-MS has no term for
        that; mzidLibrary writes it as the local one.
        """
        fdr = Score.of(self.table, None, f"mzidtui:{self.noun} FDR")
        others = (Score.of(self.table, one) for one in (self.q_value, self.fdr_score) if one)
        return (Score.of(self.table, self.local_fdr) if as_mzidlibrary else fdr, *others)


RATES = {
    "psm": RateTerms("psms", "PSM", "MS:1002351", terms.PSM_Q_VALUE, "MS:1002355"),
    "peptide": RateTerms("psms", "peptide", "MS:1002359", terms.PEPTIDE_Q_VALUE, "MS:1002360"),
    "group": RateTerms("groups", "group", "MS:1002370", terms.GROUP_Q_VALUE),
    "protein": RateTerms("hypotheses", "protein", "MS:1002364", "MS:1001869"),
}

PRE_FRACTIONATION = "MS:1002493"
COMBINED_FDR_SCORE = "MS:1002356"
ENGINE_SET = "search engines identifying PSM"  # a user parameter, as mzidLibrary names it
PROTEIN_SCORE = "MS:1002235"
GROUP_SCORE = "MS:1002236"
DISTINCT_SEQUENCES = "MS:1001097"


def term(accession: str, value: object = None) -> Param:
    return Param(
        term_name(accession) or accession, accession, None if value is None else str(value)
    )
