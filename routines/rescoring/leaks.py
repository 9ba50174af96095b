"""Keeping out whatever could tell a model which PSMs are decoys."""

import math
import re

import numpy as np

from mzidtui.chemistry import vocabulary
from mzidtui.model.scores import Score
from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers

# These match a name in lower case, with a space between its words.
_USES_DECOYS = re.compile(
    r"decoy|target|\blabel\b|fdr|q ?val|\bq\b|posterior|error prob|\bpass|\bvalid|confiden"
    r"|\bpep\b(?! ?(len|mass|score|zscore|pvalue|expect))|(psm|peptide)( level)? probability"
    r"|percolator|mokapot|prophet|shaker|scaffold|discriminant score$|\bsvm|rescor|mzidtui"
    r"|consensus|\bn(ss|rs|se|si|sm|sp)\b"
)
_COUNTS_OTHER_PSMS = re.compile(
    r"protein(?! ?(prospector|scape|lynx|pilot))|\bprots?\b|accession|sibling|unique|\bpsms\b"
    r"|\bnum ?(pep|prot)s?\b|\bpep site\b|(psm|peptide|spectrum match|spectral|spectra) count"
    r"|num(ber)?( of)? (peptides|spectra)"
)
_NAMES_A_ROW = re.compile(
    r"\bids?\b|(?<!isotope )\bindex\b|\bscan ?(nr|num|number)?\b|\b(start|end|stop)\b"
    r"|^(rt|retention ?time|ret time|(exp|calc) ?mass)$"
)
_MOST_COMPARED = 20_000
# Real decoys differ a little from false targets, as in their last residues.
_TOLERATED = 0.1


def is_barred(score: Score) -> bool:
    """Whether it was worked out from the decoys or from other PSMs, or only numbers the rows."""
    names = (score.name, vocabulary.term_name(score.accession) if score.accession else None)
    patterns = (_USES_DECOYS, _COUNTS_OTHER_PSMS, _NAMES_A_ROW)
    spellings = (
        re.sub(r"[\W_]+", " ", spelling).lower().strip()
        for name in filter(None, names)
        for spelling in [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)]
    )
    return any(pattern.search(words) for words in spellings for pattern in patterns)


class LeakTest:
    """False targets look like decoys. So in any set of PSMs, the two sides can differ only by the
    share of the targets that is true, which among the worst matches is almost nothing.
    """

    def __init__(self, is_decoy: Flags, decoy_ratio: float, *sets: Integers) -> None:
        self._is_decoy = is_decoy
        self._sets = []
        for rows in sets:
            sample = rows[:_MOST_COMPARED]
            targets, decoys = sample[~is_decoy[sample]], sample[is_decoy[sample]]
            if len(targets) and len(decoys):
                true = max(0, 1 - len(decoys) / decoy_ratio / len(targets))
                chance = 2 * math.sqrt(1 / len(targets) + 1 / len(decoys))
                self._sets.append((targets, decoys, true + chance + _TOLERATED))

    def fault(self, values: Floats) -> str | None:
        """Why these values, with NaN for gaps, must not be learnt from."""
        is_known = ~np.isnan(values)
        if not is_known.all():
            targets, decoys = is_known[~self._is_decoy].mean(), is_known[self._is_decoy].mean()
            if decoys < targets / 2 or targets < decoys / 2:
                return f"{'decoys' if decoys < targets else 'targets'} lack them"
            values = np.where(is_known, values, np.inf)
        if any(_distance(values[a], values[b]) > most for a, b, most in self._sets):
            return "they tell decoys from false targets"
        return None


def _distance(first: Floats, second: Floats) -> float:
    """Kolmogorov and Smirnov's, at a hundred values of each side."""
    first, second = np.sort(first), np.sort(second)
    at = np.concatenate([side[:: len(side) // 100 + 1] for side in (first, second)])
    one, other = (np.searchsorted(side, at, "right") / len(side) for side in (first, second))
    return float(np.abs(one - other).max())


def lacks_poor_matches(scores: Floats, is_decoy: Flags, decoy_ratio: float) -> bool:
    """Of a whole search's winners, the worst are decoys as often as not. Higher is better."""
    expected = decoy_ratio / (1 + decoy_ratio)
    edge = np.sort(scores)[min(max(100, len(scores) // 50), len(scores) - 1)]
    return bool(is_decoy.mean() < expected / 8 and is_decoy[scores <= edge].mean() < expected / 2)
