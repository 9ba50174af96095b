"""The order in which a person wants to meet the rows of a table."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import group_score

# Tables whose `score` is the main score of a PSM.
_SCORED_AS_PSMS = ("psms", "peptides", "spectra", "peptide_groups")


def best_first(dataset: Dataset, table: str) -> str:
    """A sort for `View`. It is empty, for file order, if nothing says which rows are best."""
    if table == "groups":
        terms = ["q_value"] if dataset.q_value("group") else []
        score, ties = group_score(dataset), ["-peptides", "-psms"]
    elif table == "hypotheses":
        terms, score, ties = [], dataset.main_score(table), ["-peptides", "-psms"]
    elif table in _SCORED_AS_PSMS:
        terms, score, ties = [], dataset.main_score(), []
        if not (score and score.higher_is_better is not None) and dataset.q_value():
            return "q_value"
    elif table == "crosslinks":
        terms, score, ties = ["q_value"], dataset.main_score(), []
    else:
        return ""
    if score and score.higher_is_better is not None:
        terms.append("-score" if score.higher_is_better else "score")
    return ",".join([*terms, *ties])
