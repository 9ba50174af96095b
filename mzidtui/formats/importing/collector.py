"""PSMs, spectra and groups collected one at a time into batches."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.chemistry.masses import mass_to_mz
from mzidtui.formats.importing.batch_rows import BatchRows, Group
from mzidtui.formats.importing.cross_links import Link, LinkEnd, Links
from mzidtui.formats.importing.drafts import PLACES, Draft, Ids, Mention
from mzidtui.formats.importing.fragment_ions import Fragment
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.protein_names import (
    PLACEHOLDER_PREFIX,
    PLACEHOLDER_WARNING,
    Protein,
    Proteins,
)
from mzidtui.formats.importing.search_settings import DATABASE_ID, run_id, term_param
from mzidtui.formats.reading import ReaderOptions
from mzidtui.model.metadata import Param
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score, main_score

CROSS_LINK_WARNING = "Cross-linked hits that do not describe their links"
REPEATED = "a PSM listed again, as for another protein"

_SECOND_PEPTIDE = "the second peptide of a cross-link"
_BATCH_PSMS = 20_000
_BATCH_PEAKS = 500_000
_BATCH_GROUP_ROWS = 100_000


class Place(NamedTuple):
    """Where a peptide lies in a protein. Without a flag, the label says whether it is a decoy."""

    label: str
    description: str | None = None
    start: int | None = None
    stop: int | None = None
    pre: str | None = None
    post: str | None = None
    is_decoy: bool | None = None


@dataclass(slots=True)
class Match:
    peptide: Peptide
    charge: int | None = None
    exp_mz: float | None = None
    calc_mz: float | None = None
    rank: int | None = None
    scores: dict[Score, float | None] = field(default_factory=dict)
    places: list[Place] = field(default_factory=list)
    params: list[Param] = field(default_factory=list)
    fragments: list[Fragment] = field(default_factory=list)
    isotope_error: int | None = None
    passes: bool = True
    is_decoy: bool = False  # needed only if it has no places
    link: Link | None = None
    partner: "Match | None" = None  # a cross-link's second peptide, with the pair's m/z and scores


@dataclass(slots=True)
class Result:
    spectrum_id: str
    matches: list[Match] = field(default_factory=list)
    title: str | None = None
    scan: int | None = None
    rt_seconds: float | None = None
    run: int = 1
    list_key: int = 0
    params: Sequence[Param] = ()


def mz_or_none(mass: float | None, charge: int | None) -> float | None:
    return mass_to_mz(mass, charge) if mass and charge else None


class Drafter:
    """Makes drafts of results. A worker can have one of its own, unless there are cross-links."""

    def __init__(self, has_sites: bool = False) -> None:
        self.database_ref = DATABASE_ID  # of the proteins that come next
        self.has_sites = has_sites  # whether modifications are numbered from now on
        self.first_ids: dict[int, str] = {}  # a spectrum's id for each run
        self.extra_psms: Counter[str] = Counter()
        self.links = Links()
        self._start_draft()

    def _start_draft(self) -> None:
        self._rows = BatchRows()
        self._peptides: dict[tuple[Peptide, bool, tuple[LinkEnd, ...]], int] = {}
        self._peptide_keys: list[int] = []
        self._mentions: dict[Mention, int] = {}
        self._places: list[tuple[Any, ...]] = []

    def draft(self) -> Draft:
        """What was added since the last one."""
        tables, scores = self._rows.scored_tables()
        places = zip(*self._places, strict=True) if self._places else [()] * len(PLACES)
        draft = Draft.of(
            tables,
            scores,
            self._rows.warning_counts,
            np.array(self._peptide_keys, np.int32),
            pa.table(list(places), schema=PLACES),
            list(self._mentions),
            self.first_ids,
        )
        self._start_draft()
        return draft

    def count_warning(self, warning: str) -> None:
        self._rows.warning_counts[warning] += 1

    def add_result(self, result: Result) -> None:
        self.first_ids.setdefault(result.run, result.spectrum_id)
        scan = None if result.scan is None else str(result.scan)
        key = self._rows.add(
            "results",
            *(None, result.list_key, run_id(result.run), result.spectrum_id),
            *(result.title, scan, result.rt_seconds),
        )
        self._rows.add_params("results", key, result.params)
        for ordinal, (match, ends, pair_id) in enumerate(self._halves(result)):
            self._add_match(key, ordinal, match, ends, pair_id)

    def _halves(self, result: Result) -> Iterator[tuple[Match, tuple[LinkEnd, ...], str | None]]:
        """Each PSM with the ends of links on its peptide, and the id of its pair."""
        for match in _ranked(result.matches):
            link, partner = match.link, match.partner
            if link is None:
                yield match, (), None
            elif partner is None:
                match.params.append(term_param(terms.LOOPLINK_ITEM))
                yield match, self.links.ends(link, match.peptide, None), None
            else:
                self.extra_psms[_SECOND_PEPTIDE] += 1
                pair_id, partner.rank = str(self.extra_psms[_SECOND_PEPTIDE]), match.rank
                ends = self.links.ends(link, match.peptide, partner.peptide)
                for half, end in zip((match, partner), ends, strict=True):
                    half.params.append(term_param(terms.CROSSLINK_ITEM, pair_id))
                    yield half, (end,), pair_id

    def _add_match(
        self,
        result_key: int,
        ordinal: int,
        match: Match,
        ends: tuple[LinkEnd, ...],
        pair_id: str | None,
    ) -> None:
        rows = self._rows
        count = len(self._peptides)
        peptide = self._peptides.setdefault((match.peptide, self.has_sites, ends), count)
        if peptide == count:
            rows.add_peptide(None, match.peptide, self.has_sites, ends)
        self._peptide_keys.append(peptide)
        key = rows.add(
            "psms",
            *(None, result_key, ordinal, None, match.rank, match.charge, match.passes),
            *(match.exp_mz, match.calc_mz, match.isotope_error, pair_id),
        )
        rows.add_scores(key, match.scores)
        if match.params:
            rows.add_params("psms", key, match.params)
        places = match.places
        if is_placeholder := match.is_decoy and not places:
            places = [Place(PLACEHOLDER_PREFIX + match.peptide.sequence, is_decoy=True)]
        for place in places:
            mention = (place.label, place.description, self.database_ref, is_placeholder)
            self._places.append((key, self._position_of(mention), *place[2:]))
        if match.fragments:
            rows.rows["fragments"] += [(key, *ion, *values) for ion, *values in match.fragments]

    def _position_of(self, mention: Mention) -> int:
        return self._mentions.setdefault(mention, len(self._mentions))


class Collector(Drafter):
    """Yield from `ready` now and then, and from `finish` at the end."""

    def __init__(self, options: ReaderOptions) -> None:
        super().__init__()
        self.skipped: Counter[str] = Counter()  # the source's records that gave no PSM, by reason
        self.time_unit_is_stated = True
        self._proteins = Proteins(options)
        self._ids = Ids(self._proteins.user_named_decoys)
        self._batches: list[Batch] = []
        self._mentioned: dict[Mention, int] = {}
        self._peaks = self._placeholders = 0
        self._group_numbers = itertools.count(1)

    def protein(self, label: str, description: str | None = None) -> Protein:
        """The one record of a protein, whose other fields the reader may fill in."""
        return self._proteins.add(label, description, self.database_ref)

    def skip(self, reason: str) -> None:
        self.skipped[reason] += 1

    def add_draft(self, draft: Draft) -> None:
        """Add the results of another drafter."""
        self._end_batch()
        self.first_ids = draft.first_ids | self.first_ids
        self._add_batch(draft)

    def _position_of(self, mention: Mention) -> int:
        # At once, so that proteins are numbered in the order in which the file names them.
        self._protein_of(mention)
        return super()._position_of(mention)

    def _protein_of(self, mention: Mention) -> int:
        """Its number, negative if its label marks a decoy."""
        if mention not in self._mentioned:
            label, description, database_ref, is_placeholder = mention
            self._placeholders += is_placeholder and label not in self._proteins.by_label
            protein = self._proteins.add(label, description, database_ref)
            is_marked = self._proteins.by_label[label][1]
            self._mentioned[mention] = -protein.number if is_marked else protein.number
        return self._mentioned[mention]

    def _add_batch(self, draft: Draft) -> None:
        numbers = [self._mentioned.get(one) or self._protein_of(one) for one in draft.mentions]
        self._batches.append(self._ids.batch(draft, np.array(numbers)))

    def _end_batch(self) -> None:
        if self._rows.rows or self._rows.warning_counts:
            self._add_batch(self.draft())
        self._peaks = 0

    def add_spectrum(
        self,
        result: Result,
        precursor: tuple[float | None, int | None],
        mz: Sequence[float],
        intensity: Sequence[float],
        ms_level: int | None = 2,
        precursor_intensity: float | None = None,
    ) -> None:
        """Embed the spectrum that `result` names. `precursor` is its m/z and charge."""
        if len(mz) != len(intensity):
            self.count_warning("Embedded spectra with unequal numbers of values, left out")
            return
        self.first_ids.setdefault(result.run, result.spectrum_id)
        self._peaks += len(mz)
        self._rows.add(
            "embedded_spectra",
            *(run_id(result.run), result.spectrum_id, result.title, ms_level, *precursor),
            *(result.rt_seconds, mz, intensity, precursor_intensity),
        )

    def add_groups(self, groups: Iterable[Group]) -> None:
        """Members are named by label. Add groups after every result."""
        self._end_batch()
        owners, evidence = self._ids.evidence_by_protein()

        def evidence_ids(protein: Protein) -> list[str]:
            bounds = np.array([protein.number, protein.number + 1], owners.dtype)
            start, stop = np.searchsorted(owners, bounds)
            return [f"PE_{number}" for number in evidence[start:stop].tolist()]

        for group in groups:
            proteins = [self.protein(member.accession) for member in group.members]
            pairs = zip(group.members, proteins, strict=True)
            named = replace(group, members=[replace(m, accession=p.accession) for m, p in pairs])
            ids = {protein.accession: protein.id for protein in proteins}
            support = {protein.accession: evidence_ids(protein) for protein in proteins}
            self._rows.add_group(next(self._group_numbers), named, ids, support)
            if sum(map(len, self._rows.rows.values())) >= _BATCH_GROUP_ROWS:
                self._end_batch()

    def ready(self) -> Iterator[Batch]:
        count = max(len(self._peptide_keys), len(self._rows.rows.get("results", ())))
        if count >= _BATCH_PSMS or self._peaks >= _BATCH_PEAKS:
            self._end_batch()
        while self._batches:
            yield self._batches.pop(0)

    def finish(self) -> Iterator[Batch]:
        self._proteins.write_to(self._rows)
        self._rows.warning_counts[PLACEHOLDER_WARNING] += self._placeholders
        self._end_batch()
        yield from self.ready()


def _ranked(matches: list[Match]) -> list[Match]:
    """Where the source gives no ranks, the main score does. Equal scores share a rank."""
    if all(match.rank is not None for match in matches):
        return matches
    score = main_score(list(matches[0].scores)) if len(matches) > 1 else None

    def sort_score(match: Match) -> float:
        if score is None or score.higher_is_better is None:
            return 0
        value = match.scores.get(score)
        return float("inf") if value is None else -value if score.higher_is_better else value

    matches = sorted(matches, key=sort_score)
    for rank, (_, tied) in enumerate(itertools.groupby(matches, sort_score), 1):
        for match in tied:
            match.rank = rank if match.rank is None else match.rank
    return matches
