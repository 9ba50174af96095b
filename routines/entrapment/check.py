"""Counting the entrapment among what is claimed, at its limit and at others."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.entrapment.claims import Claim, our_claims, stated_claims
from mzidtui.routines.entrapment.estimates import UNKNOWN, UNSEEN, Estimates, Verdict, estimate
from mzidtui.routines.entrapment.pairs import pair_name, read_pairs
from mzidtui.routines.fdr.competition import flags
from mzidtui.routines.fdr.estimates import refuse_pairs
from mzidtui.routines.fdr.options import DECOY_HELP, USUAL_FDR, check_fdr
from mzidtui.routines.fdr.scoring import BETTER_HELP, SCORE_HELP, Better
from mzidtui.routines.fdr.target_decoy import Flags, Integers
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

NOUNS = {"psm": "PSM", "peptide": "peptide", "group": "group"}
_OF_FILTER = ("fdr", "score", "better", "decoy", "decoy_ratio")
_CHARTED_FDR, _POINTS = 0.05, 100


@dataclass(frozen=True)
class EntrapmentChoices:
    marker: str = option(help="Regular expression for the accessions of entrapment proteins.")
    ratio: float = option(help="Entrapment sequences in the database for each original one.")
    fdr: float | None = option(
        None, "The FDR to check, as a fraction. Default: what is accepted now, else 0.01."
    )
    stated: bool = option(False, "Check the q-values that the file states, not mzidtui's.")
    pairs: Path | None = option(
        None, "Table with the columns entrapment and original, or FDRBench's peptide file."
    )
    score: str | None = option(None, SCORE_HELP, kind="score", advanced=True)
    better: Better | None = option(None, BETTER_HELP, advanced=True)
    decoy: str | None = option(None, DECOY_HELP, advanced=True)
    decoy_ratio: float | None = option(None, "Decoy sequences for each target.", advanced=True)

    def __post_init__(self) -> None:
        try:
            re.compile(self.marker)
        except (re.error, OverflowError, RecursionError) as error:
            raise UsageError(
                f"--marker {self.marker!r} is not a valid regular expression: {error}."
            ) from None
        if not 0 < self.ratio < math.inf:
            raise UsageError(
                "--ratio takes the number of entrapment sequences for each original one, "
                f"which is above 0; not {self.ratio:g}."
            )
        check_fdr(self.fdr or 0)
        if self.pairs and self.ratio != 1:
            raise UsageError(f"--pairs needs a --ratio of 1, not {self.ratio:g}.")
        if self.stated and (self.score or self.better or self.decoy_ratio):
            raise UsageError(
                "--stated takes the file's q-values, so it has no use for --score, --better or "
                "--decoy-ratio."
            )


@dataclass(frozen=True)
class LevelCheck:
    limit: float | None
    estimates: Estimates
    curve: dict[float, Estimates]  # by stated FDR

    @property
    def verdict(self) -> Verdict | None:
        return None if self.limit is None else self.estimates.verdict(self.limit)


@dataclass(frozen=True)
class Check:
    basis: str
    levels: dict[str, LevelCheck]
    notes: list[str]


def check_entrapment(context: Context, choices: EntrapmentChoices, progress: Progress) -> Check:
    dataset = context.dataset
    if not dataset.count("psms"):
        raise UsageError(f"{dataset.name} has no PSMs.")
    refuse_pairs(dataset, "An entrapment estimate")
    # Before the slow part. Which proteins are decoys is settled only after it.
    named = _named_by(dataset, choices.marker)
    progress.start("Finding what is accepted")
    if choices.stated:
        limit = USUAL_FDR if choices.fdr is None else choices.fdr
        claims = stated_claims(dataset, limit, choices.decoy)
    else:
        given = {name: value for name in _OF_FILTER if (value := vars(choices)[name]) is not None}
        claims = our_claims(context, given, progress)
    marked = _marked(claims.levels["psm"].dataset, named, claims.decoys, choices.marker)
    progress.start("Counting entrapment")
    found = {level: _Candidates(claim, marked) for level, claim in claims.levels.items()}
    notes = list(claims.notes)
    if unmapped := found["psm"].without_proteins:
        notes.append(f"Left out {counted(unmapped, 'accepted PSM')} without a protein.")
    if choices.pairs:
        notes += _pair(found, choices.pairs, progress)
    levels = {level: one.check(choices.ratio, level) for level, one in found.items()}
    return Check(claims.basis, levels, notes)


def _named_by(dataset: Dataset, marker: str) -> pa.Table:
    proteins = dataset.arrow("SELECT key, accession FROM proteins WHERE accession NOT NULL")
    if not len(proteins):
        raise UsageError(f"{dataset.name} names no proteins, so none can be entrapment.")
    search, accessions = re.compile(marker).search, proteins["accession"].to_pylist()
    matches = [bool(search(accession)) for accession in accessions]
    if not any(matches):
        raise UsageError(
            f"--marker {marker!r} matches no protein accession of {dataset.name}, such as "
            f"{accessions[0]}. The results must come from a database with entrapment proteins."
        )
    return pa.table({"protein_key": proteins["key"], "is_marked": matches})


def _marked(dataset: Dataset, named: pa.Table, decoys: Decoys, marker: str) -> pa.Table:
    """The target proteins: protein_key and is_marked."""
    is_target = f"protein_key IN (SELECT key FROM {decoys.proteins} WHERE NOT is_decoy)"
    targets = dataset.arrow(f"FROM named WHERE {is_target}", named=named)
    is_marked = flags(targets["is_marked"])
    if not is_marked.any():
        raise UsageError(
            f"--marker {marker!r} matches only decoys of {dataset.name}. Entrapment proteins must "
            "be targets. If their names look like decoys, give --decoy a pattern for the real ones."
        )
    if is_marked.all():
        hint = r" In a regular expression, | means 'or'; write \| for the character."
        raise UsageError(
            f"--marker {marker!r} matches every target protein of {dataset.name}, so none is "
            f"original.{hint if re.search(marker, '') and '|' in marker else ''}"
        )
    return targets


class _Candidates:
    """The rows of a claim that have a target protein, as arrays."""

    def __init__(self, claim: Claim, marked: pa.Table) -> None:
        self._claim = claim
        rows = claim.dataset.arrow(
            f"""
            SELECT id, is_accepted, coalesce(q, 'nan'::DOUBLE) AS q, is_entrapment,
                dense_rank() OVER (ORDER BY coalesce(q, 'nan'::DOUBLE), score) AS rank
            FROM ({claim.rows}) LEFT JOIN (
                SELECT id, bool_and(is_marked) AS is_entrapment
                FROM ({claim.proteins}) JOIN marked USING (protein_key) GROUP BY 1) USING (id)
            WHERE is_accepted OR q <= {self._widest!r}::DOUBLE ORDER BY rank, id""",
            marked=marked,
        )
        self._rows = rows.filter(rows["is_entrapment"].is_valid())
        self.is_accepted = flags(self._rows["is_accepted"])
        self.is_entrapment = flags(self._rows["is_entrapment"])
        self.without_proteins = int(flags(rows["is_accepted"]).sum() - self.is_accepted.sum())
        self.partners: Integers | None = None
        self._repeats: Flags = np.zeros(len(self._rows), bool)

    @property
    def _widest(self) -> float:
        return min(max(_CHARTED_FDR, 2 * (self._claim.limit or 0)), 1)

    def names(self) -> list[tuple[int, str, str]]:
        """Row, name and form, best row first. A group has a name for each member."""
        ids = pa.table({"id": self._rows["id"], "place": np.arange(len(self._rows))})
        found = self._claim.dataset.arrow(
            f"""SELECT place, name, form FROM ids JOIN ({self._claim.names}) USING (id)
            WHERE name NOT NULL ORDER BY ALL""",
            ids=ids,
        )
        places, names, forms = (column.to_pylist() for column in found.columns)
        return list(zip(places, map(pair_name, names), forms, strict=True))

    def pair(
        self, names: list[tuple[int, str, str]], table: Mapping[str, str | None], level: str
    ) -> list[str]:
        """Find each entrapment's partner. Returns the accepted ones that the table lacks."""
        best: dict[tuple[str, str], int] = {}
        for row, name, form in names:
            if best.setdefault((name, form), row) != row and level == "psm":
                self._repeats[row] = True
        partners = np.full(len(self._rows), UNKNOWN)
        for row, name, form in names:
            if self.is_entrapment[row] and name in table and partners[row] < 0:
                partners[row] = best.get((table[name] or "", form), UNSEEN)
        self.partners = partners
        is_lacking = self.is_accepted & self.is_entrapment & (partners == UNKNOWN)
        return [name for row, name, _ in names if is_lacking[row]]

    def _estimate(self, chosen: Flags, ratio: float) -> Estimates:
        # A false PSM of a peptide that is present has no counterpart among the pairs.
        partners = None if self._repeats[chosen].any() else self.partners
        return estimate(chosen, self.is_entrapment, ratio, self._rows["rank"].to_numpy(), partners)

    def check(self, ratio: float, level: str) -> LevelCheck:
        limit, q_values, curve = self._claim.limit, self._rows["q"].to_numpy(), {}
        if limit is not None and len(q_values):
            # Groups are made from the accepted PSMs, so they tell nothing of a wider limit.
            end = self._widest if level != "group" and (q_values > limit).any() else limit
            for fdr in sorted({*np.linspace(0, end, _POINTS + 1).round(12).tolist(), limit}):
                curve[fdr] = self._estimate(q_values <= fdr, ratio)
        return LevelCheck(limit, self._estimate(self.is_accepted, ratio), curve)

    @property
    def has_repeats(self) -> bool:
        return bool(self._repeats[self.is_accepted].any())


def _pair(found: dict[str, _Candidates], path: Path, progress: Progress) -> list[str]:
    """Give the candidates their partners, and say where there is no paired estimate."""
    names = {level: one.names() for level, one in found.items()}
    wanted = {name for own in names.values() for _, name, _ in own}
    table = read_pairs(path, wanted, progress)
    notes: list[str] = []
    for level, one in found.items():
        lacking = one.pair(names[level], table, level)
        if lacking and not table:
            raise InputError(
                f"{path} has none of the entrapment peptides or proteins, such as {lacking[0]}. "
                "Check that it belongs to this database, and that its columns are not swapped."
            )
        if one.has_repeats:
            notes.append("PSMs have no paired estimate, since some peptides have several PSMs.")
        elif lacking:
            notes.append(
                f"The {NOUNS[level]}s have no paired estimate, since {path.name} lacks "
                f"{counted(len(set(lacking)), 'entrapment name')}, such as {lacking[0]}."
            )
    return notes
