"""A verdict given by a key, as the `review` step that would repeat it."""

from mzidtui.api.results import Results
from mzidtui.model.verdicts import NOUNS, UNDECIDED, Verdict
from mzidtui.routines.review.keeping import add_verdicts
from mzidtui.routines.review.step import COMMAND, ReviewOptions, review_layer
from mzidtui.support.errors import UsageError
from mzidtui.support.options import build, changed_values
from mzidtui.widgets.rows import Row


def decided(results: Results, given: Verdict, row: Row) -> Results:
    """The row is known, so that this runs no query and need not leave the screen's thread."""
    is_psm = given.level == "psm"
    if not (id := row["id"] if is_psm else given.name):
        raise UsageError(f"This {NOUNS[given.level]} has no name that a verdict could be kept by.")
    values = {
        "id": id,
        "verdict": UNDECIDED if given.verdict == "" else given.verdict,
        "note": given.note,
        "level": given.level,
        "peptide": row["proforma"] if is_psm else None,
        "position": given.key,
    }
    options = build(ReviewOptions, values)
    layer = review_layer([given], options)
    return results.with_dataset(
        add_verdicts(results.dataset, layer, COMMAND, changed_values(options))
    )
