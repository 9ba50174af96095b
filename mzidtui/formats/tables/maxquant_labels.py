"""The labels that MaxQuant leaves out of sequences and masses, but not out of fragment masses."""

import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from mzidtui.chemistry.masses import PROTON, RESIDUE_MASSES, WATER
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.assembly import PSM_ROWS
from mzidtui.formats.tables.table import Table
from mzidtui.index.database import Connection
from mzidtui.index.mass_check.peptide_arrays import N_TERM, RING_CLOSURES
from mzidtui.index.mass_check.rules import (
    entry_at,
    heavy_nitrogen,
    implied_rule,
    is_isotopic,
    is_label,
    named_rule,
)
from mzidtui.model.metadata import SearchModification

Label = tuple[SearchModification, ...]
Parser = Callable[[str, str | None], Peptide]

_ROWS_FOR_EACH_STATE = 200
_SAME_MASS = 0.02
_CARBAMIDOMETHYL = 57.021464
_MOST_IONS = 0.7
_PLAIN_ION = re.compile(r"([by])(\d{1,3})")
_ISOBARIC_BY_CHANNELS = {
    2: "TMT2plex",
    4: "iTRAQ4plex",
    8: "iTRAQ8plex",
    **dict.fromkeys((6, 10, 11), "TMT6plex"),
    **dict.fromkeys((16, 18, 32, 35), "TMTpro"),
}
_ROW = "peptide, modifications, calc_mass, ions, ion_mz, ion_error"


class _Piece(NamedTuple):
    """A stretch of a peptide's locations, and how much more it weighs than is written."""

    peptide: Peptide
    locations: range
    excess: float

    def count(self, site: str) -> int:
        return sum(_letter(self.peptide, at) == site for at in self.locations)

    @property
    def is_bare(self) -> bool:
        """Whether its amines and arginines are all free, so that every label takes them."""
        taken = _taken(self.peptide)
        return not any(_letter(self.peptide, at) in "^KR" for at in taken if at in self.locations)


def find_labels(
    table: Table, parse: Parser, reporters: int, stated: Sequence[SearchModification]
) -> tuple[str, Label]:
    """PSM_ROWS with the labels in its masses, for the index to put on the peptides; and the labels.

    `reporters` counts the reporter ion columns, and `stated` is what the user declared.
    """
    connection = table.connection
    samples = defaultdict(list)
    for run, state, *row in connection.execute(f"""
        SELECT run, label_state, {_ROW} FROM {PSM_ROWS} SEMI JOIN (
            SELECT unnest(arg_min(line, hash(line), {_ROWS_FOR_EACH_STATE})) AS line
            FROM {PSM_ROWS} GROUP BY run, label_state) USING (line)
        ORDER BY line""").fetchall():
        samples[run, state].append(row)
    top = max((state or 0 for _, state in samples), default=0)
    # Only a file that names the state of some rows mixes states among those that it does not.
    known = {key: rows for key, rows in samples.items() if key[1] is not None or not top}
    evidence = {key: _pieces_of(rows, parse) for key, rows in known.items()}
    labels = {}
    for (run, state), (pieces, is_light) in evidence.items():
        alike = [one for key, (some, _) in evidence.items() if key[1] == state for one in some]
        label = _shown_label(pieces, alike) if pieces else None
        if label is None and is_light:
            label = _presumed_label(state, top, reporters, stated, bool(pieces))
        labels[run, state] = label or ()
    if not any(labels.values()):
        return PSM_ROWS, ()
    _add_label_masses(connection, parse, labels, has_states=top > 0)
    parts = dict.fromkeys(part for label in labels.values() for part in label)
    declared = tuple(replace(p, fixed=all(p in label for label in labels.values())) for p in parts)
    table.warnings.append(
        "MaxQuant's Mass and m/z leave out the label. It was added to both m/z values."
    )
    return "labelled_rows", declared


def _letter(peptide: Peptide, location: int) -> str:
    return (N_TERM + peptide.sequence + " ")[location]


def _taken(peptide: Peptide) -> set[int]:
    taken = {one.location for one in peptide.modifications if one.location is not None}
    first = [one.mass or 0 for one in peptide.modifications if one.location == 1]
    is_ring = any(abs(mass - ring) < 0.01 for mass in first for ring in RING_CLOSURES)
    return taken | {0} if is_ring else taken


def _weight(label: Label, peptide: Peptide, locations: range) -> float:
    taken = _taken(peptide)
    return sum(
        part.mass or 0
        for part in label
        for at in locations
        if _letter(peptide, at) in (N_TERM if part.position else part.residues)
        and (at not in taken or is_isotopic(part))
    )


def _pieces_of(rows: Sequence[Sequence[Any]], parse: Parser) -> tuple[list[_Piece], bool]:
    """The fragments of the rows whose Mass has no label, and whether most rows are such."""
    pieces: list[_Piece] = []
    weighed = light = 0
    for text, listed, mass, *ions in rows:
        try:
            peptide = parse(text, listed)
        except BadContentError:
            continue  # reported, with its line, when the peptides are read
        if mass is None or (own := peptide.mass()) is None:
            continue
        weighed += 1
        alkylated = _CARBAMIDOMETHYL * peptide.sequence.count("C")
        if min(abs(mass - own), abs(mass - own - alkylated)) <= _SAME_MASS:
            light += 1
            pieces += _pieces(peptide, *ions)
    return pieces, light > weighed / 2


def _pieces(
    peptide: Peptide,
    names: list[str] | None,
    observed: list[float | None] | None,
    deviations: list[float | None] | None,
) -> Iterator[_Piece]:
    """Singly charged b and y ions without a cysteine, which may hide a modification of its own."""
    length = len(peptide.sequence)
    for name, mz, deviation in zip(names or (), observed or (), deviations or (), strict=False):
        if not (ion := _PLAIN_ION.fullmatch(name)) or mz is None or int(ion[2]) >= length:
            continue
        is_b, size = ion[1] == "b", int(ion[2])
        locations = range(size + 1) if is_b else range(length - size + 1, length + 2)
        residues = peptide.sequence[:size] if is_b else peptide.sequence[length - size :]
        if "C" not in residues:
            mass = sum(RESIDUE_MASSES[one] for one in residues) + (0 if is_b else WATER)
            mass += sum(one.mass or 0 for one in peptide.modifications if one.location in locations)
            yield _Piece(peptide, locations, mz + (deviation or 0) - PROTON - mass)


def _share_explained(label: Label, pieces: Sequence[_Piece]) -> float:
    rests = (one.excess - _weight(label, one.peptide, one.locations) for one in pieces)
    return sum(abs(rest) <= _SAME_MASS for rest in rests) / max(len(pieces), 1)


def _shown_label(pieces: Sequence[_Piece], alike: Sequence[_Piece]) -> Label | None:
    """None if no label fits. `alike` has more of the state's fragments, for sites a run lacks."""
    if all(abs(piece.excess) <= _SAME_MASS for piece in pieces):
        return ()
    candidates = [_by_site(alike[:: len(alike) // 5000 + 1]), _by_site(pieces)]
    best = max([*candidates, heavy_nitrogen().parts], key=lambda one: _share_explained(one, pieces))
    return best if _share_explained(best, pieces) >= _MOST_IONS else None


def _by_site(pieces: Sequence[_Piece]) -> Label:
    """What each site adds, from the fragments in which it is the only one that is not yet known."""
    sites = (N_TERM, "K", "R")
    counted = [({s: one.count(s) for s in sites}, one.excess) for one in pieces if one.is_bare]
    masses: dict[str, float] = {}
    for site in sites * 2:
        shares = [
            (excess - sum(counts[other] * masses[other] for other in masses)) / counts[site]
            for counts, excess in counted
            if counts[site] and all(not counts[s] or s in masses or s == site for s in sites)
        ]
        if shares and site not in masses:
            masses[site] = statistics.median(shares)
    amine = masses.get(N_TERM, 0.0)
    if abs(amine) > _SAME_MASS:
        # What labels the N-terminus labels lysine, on top of any heavy atoms.
        masses["K"] = masses.get("K", amine) - amine
    shifts = [(N_TERM + "K", amine), ("K", masses.get("K", 0)), ("R", masses.get("R", 0))]
    rules = (
        implied_rule(sites, mass, entry_at(sites[-1], mass, 0.01))
        for sites, mass in shifts
        if abs(mass) > _SAME_MASS
    )
    return tuple(part for rule in rules for part in rule.parts)


def _presumed_label(
    state: int | None,
    top: int,
    reporters: int,
    stated: Sequence[SearchModification],
    has_ions: bool,
) -> Label:
    """If the fragments do not show it: the declared label, else by the number of reporter ions."""
    named = [one for one in stated if is_label(one.name)]
    label = tuple(replace(one, fixed=False) for one in named if one.fixed or state == top == 1)
    if not label and reporters in _ISOBARIC_BY_CHANNELS and not has_ions:
        label = named_rule(N_TERM + "K", _ISOBARIC_BY_CHANNELS[reporters]).parts
    sites = [(one.residues, one.position) for one in named if not one.fixed]
    # Nothing says which of two labels on one site is which state's.
    is_settled = not state or (top == 1 and 0 < len(sites) == len(set(sites)))
    if not is_settled or (reporters and not label):
        raise BadContentError(
            "MaxQuant leaves this search's label out of its masses, and the columns Matches and "
            "Masses do not show which it is. Declare it with --metadata-file."
        )
    return label


def _add_label_masses(
    connection: Connection,
    parse: Parser,
    labels: dict[tuple[str, int | None], Label],
    has_states: bool,
) -> None:
    """Make the view `labelled_rows`."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels.values()))}
    runs, states = zip(*labels, strict=True)
    by_state = {
        "run": pa.array(runs, pa.string()),
        "label_state": pa.array(states, pa.int32()),
        "label": [numbers[label] for label in labels.values()],
    }
    connection.register("state_labels", pa.table(by_state))
    stateless = connection.execute(
        f"SELECT line, {_ROW} FROM {PSM_ROWS} WHERE label_state IS NULL AND {has_states}"
    ).fetchall()
    by_line: dict[int, int] = {}
    for line, *row in stateless:
        if pieces := _pieces_of([row], parse)[0]:
            by_line[line] = numbers[max(numbers, key=lambda one: _share_explained(one, pieces))]
    lines = {"line": pa.array(by_line, pa.int64()), "label": pa.array(by_line.values(), pa.int64())}
    connection.register("line_labels", pa.table(lines))
    connection.execute(f"""
        CREATE VIEW rows_with_label AS
        SELECT r.*, coalesce(l.label, s.label) AS label FROM {PSM_ROWS} AS r
        LEFT JOIN line_labels AS l USING (line)
        LEFT JOIN state_labels AS s
            ON s.run = r.run AND s.label_state IS NOT DISTINCT FROM r.label_state""")
    forms = connection.sql(
        "SELECT DISTINCT peptide, modifications, label FROM rows_with_label WHERE label NOT NULL"
    ).to_arrow_table()
    columns = (column.to_pylist() for column in forms.columns)
    listed = list(numbers)
    masses = [_whole(listed[n], parse, text, mods) for text, mods, n in zip(*columns, strict=True)]
    connection.register("form_labels", forms.append_column("mass", pa.array(masses, pa.float64())))
    added = "coalesce(f.mass, 0)"
    connection.execute(f"""
        CREATE VIEW labelled_rows AS
        SELECT r.* EXCLUDE (label) REPLACE (calc_mass + {added} AS calc_mass,
            calc_mz + {added} / abs(charge) AS calc_mz,
            exp_mz * (1 + {added} / abs(charge) / calc_mz) AS exp_mz)
        FROM rows_with_label AS r LEFT JOIN form_labels AS f ON f.peptide = r.peptide
            AND f.label = r.label AND f.modifications IS NOT DISTINCT FROM r.modifications""")


def _whole(label: Label, parse: Parser, text: str, listed: str | None) -> float:
    try:
        peptide = parse(text, listed) if label else Peptide("")
    except BadContentError:
        return 0.0
    return _weight(label, peptide, range(len(peptide.sequence) + 1))
