"""The PSMs of a pair as one match, with the residues that its linker joins."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.model.peptide_forms import modification_label, proforma
from mzidtui.routines.common.decoys import Decoys, find_decoys, target_names

CROSS_LINK, NONCOVALENT, LOOP_LINK = "cross-link", "noncovalent", "loop-link"
_NONCOVALENT_TERM = terms.NONCOVALENT_ITEM
_ENDS = f"""(
    SELECT m.*, params.accession = '{terms.CROSSLINK_DONOR}' AS is_donor, value
    FROM params JOIN modifications AS m ON m.key = owner_key
    WHERE owner = 'modifications'
        AND params.accession IN ('{terms.CROSSLINK_DONOR}', '{terms.CROSSLINK_ACCEPTOR}'))"""
_LINKED = (
    f"(FROM psms WHERE pair_id IS NOT NULL OR peptide_key IN (SELECT peptide_key FROM {_ENDS}))"
)

Row = dict[str, Any]


class Place(NamedTuple):
    accession: str
    position: int | None
    name: str  # shared by a protein and its own decoy


class Side(NamedTuple):
    """One end of a link, as far as residue and protein pairs are concerned."""

    places: tuple[Place, ...]
    is_decoy: bool

    @property
    def order(self) -> tuple[list[tuple[str, int]], bool]:
        return [(place.accession, place.position or 0) for place in self.places], self.is_decoy

    def proteins(self) -> "Side":
        whole = dict.fromkeys(place._replace(position=None) for place in self.places)
        return Side(tuple(whole), self.is_decoy)


Pair = tuple[Side, ...]


class End(NamedTuple):
    peptide: str | None  # ProForma, without the linker
    sequence: str | None
    location: int | None
    side: Side


@dataclass(frozen=True)
class Match:
    kind: str
    psm_keys: tuple[int, ...]  # four, if the linker was isotope-labelled
    ends: tuple[End, ...]  # the donor's first
    linker: str | None

    @property
    def is_pair(self) -> bool:
        return self.kind in (CROSS_LINK, NONCOVALENT)

    @property
    def is_cross_link(self) -> bool:
        return self.kind == CROSS_LINK

    @property
    def has_sites(self) -> bool:
        return all(any(place.position for place in end.side.places) for end in self.ends)

    @property
    def sides(self) -> tuple[Side, ...]:
        """In an order that does not depend on which was the donor."""
        return tuple(sorted((end.side for end in self.ends), key=lambda side: side.order))


def scope(sides: tuple[Side, ...]) -> str:
    """`self` if both ends may lie in one protein, or in it and its own decoy; else `between`."""
    first, second = ({place.name for place in side.places} for side in (sides[0], sides[-1]))
    return "self" if first & second else "between"


def decoy_class(sides: tuple[Side, ...]) -> str:
    return "".join(sorted(("D" if side.is_decoy else "T" for side in sides), reverse=True))


def pairs_of(level: str, matches: list[Match]) -> dict[Pair, list[Match]]:
    """A loop link joins two residues, but not two proteins."""
    pairs: defaultdict[Pair, list[Match]] = defaultdict(list)
    for match in matches:
        if level == "residue-pair":
            if match.kind in (CROSS_LINK, LOOP_LINK) and match.has_sites:
                pairs[match.sides].append(match)
        elif match.is_cross_link and all(end.side.places for end in match.ends):
            proteins = (end.side.proteins() for end in match.ends)
            pairs[tuple(sorted(proteins, key=lambda side: side.order))].append(match)
    return pairs


@once_per_dataset
def linked_matches(dataset: Dataset, decoy: str | None = None) -> list[Match]:
    """In file order. Plain peptides are left out."""
    builder = _Builder(dataset, find_decoys(dataset, decoy))
    members: defaultdict[object, list[Row]] = defaultdict(list)
    for psm in builder.psms:
        members[psm["key"] if psm["pair_id"] is None else psm["result_key"], psm["pair_id"]].append(
            psm
        )
    return [builder.match(psms) for psms in members.values()]


class _Builder:
    def __init__(self, dataset: Dataset, decoys: Decoys) -> None:
        self.psms = dataset.dicts(f"""
            SELECT key, source, result_key, pair_id, peptide_key, sequence, d.is_decoy, key IN (
                SELECT owner_key FROM params
                WHERE owner = 'psms' AND accession = '{_NONCOVALENT_TERM}') AS is_noncovalent
            FROM {_LINKED} JOIN {decoys.psms} AS d USING (key) ORDER BY key""")
        self._ends: defaultdict[tuple[int, bool], list[Row]] = defaultdict(list)
        self._values = set()
        for end in dataset.dicts(f"FROM {_ENDS} ORDER BY key"):
            self._ends[end["peptide_key"], end["is_donor"]].append(end)
            self._values.add((end["value"], end["is_donor"]))
        self._forms = _forms_without_linker(dataset)
        evidence = dataset.rows(f"""
            SELECT DISTINCT psm_key, protein_key, accession, start, d.is_decoy
            FROM psm_evidence JOIN {derived.placed_evidence()} AS e ON e.key = evidence_key
            JOIN {decoys.evidence} AS d ON d.key = e.key JOIN proteins ON proteins.key = protein_key
            WHERE psm_key IN (SELECT key FROM {_LINKED}) AND accession IS NOT NULL ORDER BY 3, 4""")
        names = target_names(dataset, decoys, [row[1] for row in evidence])
        self._starts: defaultdict[tuple[int, bool], list[Place]] = defaultdict(list)
        for (psm_key, _, accession, start, is_decoy), name in zip(evidence, names, strict=True):
            self._starts[psm_key, is_decoy].append(Place(accession, start, name))

    def match(self, psms: list[Row]) -> Match:
        keys = tuple(psm["key"] for psm in psms)
        # An isotope-labelled linker repeats each peptide.
        halves = list({psm["peptide_key"]: psm for psm in reversed(psms)}.values())
        halves.sort(key=lambda psm: psm["key"])
        if len(psms) > 1 and psms[0]["is_noncovalent"]:
            pair = (halves if len(halves) > 1 else psms)[:2]
            return Match(NONCOVALENT, keys, tuple(self._end(psm, None) for psm in pair), None)
        joins = [
            (donor["value"] != acceptor["value"], a, donor, b, acceptor)
            for a in halves
            for b in halves
            if a is not b or len(halves) == 1
            for donor in self._ends[a["peptide_key"], True]
            for acceptor in self._ends[b["peptide_key"], False]
        ]
        if joins:
            _, a, donor, b, acceptor = min(joins, key=lambda join: join[0])
            ends = (self._end(a, donor), self._end(b, acceptor))
            return Match(LOOP_LINK if a is b else CROSS_LINK, keys, ends, _linker(donor))
        if len({psm["sequence"] for psm in halves}) > 1:
            return Match(CROSS_LINK, keys, tuple(self._end(psm, None) for psm in halves[:2]), None)
        psm = halves[0]
        own = [*self._ends[psm["peptide_key"], True], *self._ends[psm["peptide_key"], False], None][
            0
        ]
        lost_partner = own and (own["value"], not own["is_donor"]) in self._values
        kind = "incomplete" if lost_partner else "mono-link"
        return Match(kind, keys, (self._end(psm, own),), _linker(own) if own else None)

    def _end(self, psm: Row, modification: Row | None) -> End:
        location = modification["location"] if modification else None
        # A link at a terminus is on the residue there.
        inside = location is not None and min(max(location, 1), len(psm["sequence"] or "") or 1)
        places = dict.fromkeys(
            place._replace(
                position=place.position + inside - 1 if place.position and inside else None
            )
            for place in self._starts[psm["key"], psm["is_decoy"]]
        )
        side = Side(tuple(places), psm["is_decoy"])
        return End(self._forms.get(psm["peptide_key"]), psm["sequence"], location, side)


def _linker(donor: Row) -> str:
    if donor["name"] and not (donor["accession"] or "").startswith("MS:"):
        return str(donor["name"])
    return modification_label(donor["accession"], donor["mass"], donor["name"])


def _forms_without_linker(dataset: Dataset) -> dict[int, str]:
    peptides = dataset.arrow(f"""
        SELECT key, sequence, row_number() OVER (ORDER BY key) - 1 AS place FROM peptides
        WHERE key IN (SELECT peptide_key FROM {_LINKED}) ORDER BY key""")
    others = dataset.arrow(
        f"""SELECT place AS peptide_key, location, mass, accession, name
            FROM modifications AS m JOIN chosen ON chosen.key = m.peptide_key
            WHERE m.key NOT IN (SELECT key FROM {_ENDS})""",
        chosen=peptides,
    )
    sequences: pa.Array = peptides["sequence"].combine_chunks()
    forms = proforma(sequences, others) if len(others) else sequences
    return dict(zip(peptides["key"].to_pylist(), forms.to_pylist(), strict=True))
