"""PSMs as annotation needs them: their chains, and what they say about their spectrum."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mzidtui.chemistry.terms import CROSSLINK_ACCEPTOR, CROSSLINK_DONOR, UNKNOWN_MODIFICATION
from mzidtui.chemistry.unimod import modification_mass
from mzidtui.dataset.dataset import Dataset
from mzidtui.model import dia
from mzidtui.model.scores import Score
from mzidtui.spectra.annotation.chain import Chain, Modification
from mzidtui.spectra.annotation.cross_links import Half, joined_chains
from mzidtui.spectra.linking.link import Elution, Reference
from mzidtui.spectra.peaks.activation import ACTIVATION_ACCESSIONS, activation_named
from mzidtui.spectra.peaks.identifiers import whole_number

_BATCH = 2000
_LINK_ENDS = (CROSSLINK_DONOR, CROSSLINK_ACCEPTOR)
_ACTIVATION_NAMES = "'AssumedDissociationMethod', 'activation_method', 'Fragmentation'"
Row = dict[str, Any]


@dataclass(frozen=True)
class PeptideMatch:
    key: int
    id: str
    result_key: int
    run_key: int
    list_key: int | None
    rank: int | None
    charge: int
    sequence: str
    proforma: str
    is_decoy: bool
    reference: Reference
    chains: tuple[Chain, ...]
    """Two for a cross-link or a noncovalent pair; none if the file lacks the peptide."""
    activation: str | None
    calc_mz: float | None = None

    @property
    def own_chain(self) -> Chain | None:
        """Of the two chains of a pair, the one that this PSM stands for."""
        return next((chain for chain in self.chains if chain.sequence == self.sequence), None)


def reference_of(
    spectrum_id: str | None,
    title: str | None,
    scan: str | None,
    exp_mz: float | None,
    charge: int | None,
    rt_seconds: float | None,
    peak: Sequence[float | None] | None = None,
) -> Reference:
    """`peak` is a value of `peak_sql`."""
    found = Reference(spectrum_id or "", title, whole_number(scan), exp_mz, charge, rt_seconds)
    if peak is None:
        return found
    mz, start, stop, width = peak
    if (start is None or stop is None) and width and rt_seconds is not None:
        start, stop = rt_seconds - width / 2, rt_seconds + width / 2
    bounds = (start, stop) if start is not None and stop is not None and start < stop else None
    return found._replace(elution=Elution(mz, rt_seconds, bounds))


def measure_sql(dataset: Dataset, measure: Score, table: str) -> str:
    """A column that only some DIA reports have."""
    is_there = any(score.column == measure.column for score in dataset.scores)
    return f"{table}.{measure.column}" if is_there else "NULL"


def peak_sql(dataset: Dataset, table: str) -> str:
    """For a DIA row of `psms`, a list of its m/z and its peak's start, stop and width."""
    metadata = dataset.metadata
    protocols = map(metadata.protocol_of, range(len(metadata.lists)))
    lists = [str(key) for key, one in enumerate(protocols) if one and dia.is_dia_search(one)]
    if not (lists or dia.is_dia(metadata)):
        return "NULL"
    is_dia = "true" if dia.is_dia(metadata) else f"{table}.list_key IN ({', '.join(lists)})"
    measures = (dia.PEAK_START, dia.PEAK_STOP, dia.PEAK_WIDTH)
    times = ", ".join(measure_sql(dataset, one, table) for one in measures)
    return f"CASE WHEN {is_dia} THEN [coalesce({table}.calc_mz, {table}.exp_mz), {times}] END"


def among(column: str, keys: Iterable[int | None]) -> str:
    """A condition that lets DuckDB skip the row groups outside the keys' range."""
    known = sorted({int(key) for key in keys if key is not None}) or [-1]
    span = f"{column} BETWEEN {known[0]} AND {known[-1]}"
    if known[-1] - known[0] < len(known):
        return span
    return f"{span} AND {column} IN ({', '.join(map(str, known))})"


def load_matches(dataset: Dataset, keys: Iterable[int]) -> Iterator[PeptideMatch]:
    """In the order of `keys`, leaving out any that the dataset lacks."""
    remaining = iter(keys)
    while batch := list(islice(remaining, _BATCH)):
        with dataset.cursor() as cursor:
            found = _Batch(dataset, cursor, batch).matches()
        yield from (found[key] for key in batch if key in found)


class _Batch:
    def __init__(self, dataset: Dataset, cursor: Any, keys: Sequence[int]) -> None:
        self._metadata, self._cursor = dataset.metadata, cursor
        self._peak = peak_sql(dataset, "psms")
        self._psms = self._psms_where(among("key", keys))
        paired = [psm["result_key"] for psm in self._psms if psm["pair_id"] is not None]
        self._pairs: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for psm in self._psms_where(among("result_key", paired)) if paired else ():
            self._pairs[psm["result_key"], psm["pair_id"]].append(psm)
        everyone = [*self._psms, *(psm for pair in self._pairs.values() for psm in pair)]
        self._modifications: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        for peptide_key, *modification in self._rows(
            "SELECT peptide_key, key, location, mass, accession, name FROM modifications "
            f"WHERE {among('peptide_key', (psm['peptide_key'] for psm in everyone))} ORDER BY key"
        ):
            self._modifications[peptide_key].append(tuple(modification))

    def _rows(self, sql: str) -> list[tuple[Any, ...]]:
        return list(self._cursor.execute(sql).fetchall())

    def _psms_where(self, condition: str) -> list[Row]:
        names = [
            "key",
            "id",
            "result_key",
            "run_key",
            "list_key",
            "peptide_key",
            "rank",
            "charge",
            "sequence",
            "proforma",
            "is_decoy",
            "pair_id",
            "exp_mz",
            "calc_mz",
            "rt_seconds",
        ]
        columns = ", ".join([*names, self._peak])
        rows = self._rows(f"SELECT {columns} FROM psms WHERE {condition} ORDER BY key")
        return [dict(zip([*names, "peak"], row, strict=True)) for row in rows]

    def _params(self) -> tuple[dict[int, str], dict[int, str]]:
        """The activation of PSMs, and which modifications are the ends of a cross-link."""
        modifications = (each[0] for some in self._modifications.values() for each in some)
        activations, ends = {}, {}
        methods = ", ".join(f"'{accession}'" for accession in ACTIVATION_ACCESSIONS)
        for owner, key, accession, value in self._rows(f"""
            SELECT owner, owner_key, accession, value FROM params
            WHERE owner = 'psms' AND {among("owner_key", (psm["key"] for psm in self._psms))}
                AND (name IN ({_ACTIVATION_NAMES}) OR accession IN ({methods}))
            UNION ALL SELECT owner, owner_key, accession, value FROM params
            WHERE owner = 'modifications' AND {among("owner_key", modifications)}
                AND accession IN ('{CROSSLINK_DONOR}', '{CROSSLINK_ACCEPTOR}')"""):
            if owner == "modifications":
                ends[key] = accession
            elif method := ACTIVATION_ACCESSIONS.get(accession) or activation_named(value or ""):
                activations[key] = method
        return activations, ends

    def matches(self) -> dict[int, PeptideMatch]:
        results = {
            key: rest
            for key, *rest in self._rows(
                "SELECT key, spectrum_id, title, scan, rt_seconds FROM results "
                f"WHERE {among('key', (psm['result_key'] for psm in self._psms))}"
            )
        }
        activations, ends = self._params()
        found = {}
        for psm in self._psms:
            spectrum_id, title, scan, seconds = results[psm["result_key"]]
            seconds = seconds if psm["rt_seconds"] is None else psm["rt_seconds"]
            found[psm["key"]] = PeptideMatch(
                psm["key"],
                psm["id"] or "",
                psm["result_key"],
                psm["run_key"],
                psm["list_key"],
                psm["rank"],
                psm["charge"] or 0,
                psm["sequence"] or "",
                psm["proforma"] or "",
                bool(psm["is_decoy"]),
                reference_of(
                    spectrum_id, title, scan, psm["exp_mz"], psm["charge"], seconds, psm["peak"]
                ),
                self._chains(psm, ends),
                activations.get(psm["key"]),
                psm["calc_mz"],
            )
        return found

    def _chains(self, psm: Row, ends: dict[int, str]) -> tuple[Chain, ...]:
        if not psm["sequence"]:
            return ()
        halves = [self._half(psm, ends)]
        others = [
            other
            for other in self._pairs.get((psm["result_key"], psm["pair_id"]), ())
            if psm["pair_id"] is not None and other["key"] != psm["key"] and other["sequence"]
        ]
        # An isotope-labelled pair has four halves; a partner shares its precursor.
        others.sort(key=lambda other: other["exp_mz"] != psm["exp_mz"])
        candidates = [self._half(other, ends) for other in others]
        opposite = [half for half in candidates if bool(half.donor) != bool(halves[0].donor)]
        halves += (opposite or candidates)[:1]
        return joined_chains(halves, self._metadata.protocol_of(psm["list_key"]))

    def _half(self, psm: Row, ends: dict[int, str]) -> Half:
        plain, linked = [], {}
        for key, location, mass, accession, name in self._modifications.get(psm["peptide_key"], ()):
            if mass is None and accession:
                mass = modification_mass(accession)
            if location not in range(len(psm["sequence"]) + 2):
                location = None
            known = name if accession not in (None, UNKNOWN_MODIFICATION, *_LINK_ENDS) else None
            modification = Modification(location, mass, known or "")
            end = ends.get(key, accession)
            if end in _LINK_ENDS and location is not None and end not in linked:
                linked[end] = modification
            else:
                plain.append(modification)
        return Half(Chain(psm["sequence"], tuple(plain)), *map(linked.get, _LINK_ENDS))
