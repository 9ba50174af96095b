"""Resolving a file's references, and working out the columns that follow from them."""

import dataclasses
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.index.ambiguous_references import AmbiguousReferences
from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.index.evidence_positions import positions_from_one
from mzidtui.index.id_lookup import DANGLING, first_keys
from mzidtui.index.precursors import precursor_errors
from mzidtui.index.unplaced_modifications import only_site
from mzidtui.model.decoys import named_as_decoys
from mzidtui.model.dia import is_dia
from mzidtui.model.metadata import Metadata, Run
from mzidtui.model.peptide_forms import proforma
from mzidtui.model.schema import INTEGER, KEY, NUMBER, TEXT

# A whole column, or a function giving its rows from a start and a length.
Values: TypeAlias = "pa.Array | Callable[[int, int], pa.Array]"

_NAMES = {
    "proteins": "proteins",
    "peptides": "peptides",
    "evidence": "peptide evidence",
    "results": "spectrum results",
    "psms": "PSMs",
    "groups": "groups",
    "hypotheses": "protein hypotheses",
}
# For a table, the stem of the columns that refer to it, and the tables that have them.
_REFERRERS = {
    "proteins": ("protein", ("evidence", "hypotheses")),
    "peptides": ("peptide", ("evidence", "psms", "quantities")),
    "evidence": ("evidence", ("psm_evidence", "hypothesis_psms")),
    "psms": ("psm", ("hypothesis_psms",)),
}


class Resolution:
    """`columns[table]` has the index's columns that the batches lack, or that replace theirs."""

    def __init__(
        self,
        buffer: BatchBuffer,
        metadata: Metadata,
        warning_counts: Counter[str],
        jobs: int,
        decoys: str | None = None,
    ) -> None:
        """`decoys` is the user's pattern for their accessions, in place of the usual tags."""
        self.metadata = metadata
        self.columns: dict[str, dict[str, Any]] = {name: {} for name in buffer.row_counts}
        self._buffer, self._warning_counts = buffer, warning_counts
        self._first_with_same_id: dict[str, np.ndarray] = {}
        if buffer.is_memory_short:
            for target in _NAMES:
                warning_counts.update(self._references_to(target))
                self.make_room()
        else:
            # Two at a time at most, since each holds a table's ids in memory.
            with ThreadPoolExecutor(min(jobs, 2)) as threads:
                for found in threads.map(self._references_to, _NAMES):
                    warning_counts.update(found)
        if self._first_with_same_id:
            AmbiguousReferences(buffer, self.columns, self._first_with_same_id).resolve()
        self._runs()
        self._proteins(decoys or metadata.decoy_pattern)
        self._hypotheses()
        self.make_room()
        self._psm_evidence()
        self.make_room()
        self._psms(*self._peptides())
        self.make_room()
        evidence = self.columns["evidence"]
        evidence |= positions_from_one(buffer, evidence["peptide_key"], metadata, warning_counts)
        self.make_room()

    def make_room(self) -> None:
        self._buffer.make_room(self.columns.values())

    def _references_to(self, target: str) -> Counter[str]:
        """Resolve them, and return the warnings."""
        column, tables = _REFERRERS.get(target, ("", ()))
        if self._needs_no_lookup(target, tables, f"{column}_ref"):
            for table in tables:
                self.columns[table][f"{column}_key"] = pa.nulls(self._buffer.row_counts[table], KEY)
            return Counter()
        references = [(table, f"{column}_ref") for table in tables]
        own, *found = first_keys(self._buffer, (target, "id"), references)
        repeats = int(np.count_nonzero((own >= 0) & (own != np.arange(len(own)))))
        warning_counts = Counter({f"Duplicate ids of {_NAMES[target]}": repeats})
        if repeats and tables:
            self._first_with_same_id[target] = np.maximum(own, -1)
        for table, keys in zip(tables, found, strict=True):
            self.columns[table][f"{column}_key"] = _keys(keys)
            dangling = np.count_nonzero(keys == DANGLING)
            warning_counts[f"Dangling references to {_NAMES[target]}"] += int(dangling)
        return warning_counts

    def _needs_no_lookup(self, target: str, referrers: tuple[str, ...], column: str) -> bool:
        """Ids that count upwards cannot repeat. Hashing millions of them takes much memory."""
        references = (part[0] for name in referrers for part in self._buffer.parts(name, [column]))
        if any(part.null_count < len(part) for part in references):
            return False
        last = pa.array([], TEXT)
        for part in self._buffer.parts(target, ["id"]):
            ids = pa.concat_arrays([last, *part[0].chunks])
            if ids.null_count:
                return False
            growth = np.diff(pc.binary_length(ids).to_numpy())
            is_later = _numpy(pc.greater(ids[1:], ids[:-1]), False)
            if not ((growth > 0) | ((growth == 0) & is_later)).all():
                return False
            last = ids[-1:]
        return True

    def _runs(self) -> None:
        runs = list(self.metadata.runs)
        places = {run.id: place for place, run in reversed(list(enumerate(runs)))}
        for table in ("results", "embedded_spectra"):
            references = self._buffer.column(table, "run_ref").fill_null("").dictionary_encode()
            named = references.dictionary.to_pylist()
            uses = np.bincount(references.indices.to_numpy(), minlength=len(named))
            for name, count in zip(named, uses.tolist(), strict=True):
                if name in places:
                    continue
                if len(runs) == len(named) == 1:
                    warning = "Dangling references to a peak file, taken to mean the only one"
                    places[name] = 0
                else:
                    warning, places[name] = "Dangling references to a peak file", len(runs)
                    runs.append(Run(name or "unknown"))
                self._warning_counts[warning] += count
            keys = pa.array([places[name] for name in named], INTEGER)
            self.columns[table]["run_key"] = keys.take(references.indices)
        self.metadata = dataclasses.replace(self.metadata, runs=tuple(runs))

    def _proteins(self, pattern: str | None) -> None:
        evidence, flags = self.columns["evidence"], self._buffer.column("evidence", "is_decoy")
        named = named_as_decoys(self._buffer.column("proteins", "accession"), pattern)
        by_name = named.take(evidence["protein_key"]).fill_null(False)
        unflagged = pc.and_not(by_name, flags.fill_null(False))
        evidence["is_decoy"] = pc.or_(by_name, flags.fill_null(False))
        # The user's own pattern overrules a flag, whereas a usual tag only contradicts it.
        evidence["is_flagged"] = pc.if_else(unflagged, None, flags) if pattern else flags
        self._warning_counts["Proteins read as decoys by their accession, though not flagged"] += (
            len(evidence["protein_key"].filter(unflagged).unique())
        )
        owners, decoys = _numpy(evidence["protein_key"], -1), _numpy(evidence["is_decoy"], False)
        self.columns["proteins"]["is_decoy"] = pc.or_(named, _all_true(owners, decoys, len(named)))
        lengths = [
            pc.coalesce(pc.utf8_length(part["sequence"]), part["length"]).combine_chunks()
            for part in self._buffer.parts("proteins", ["sequence", "length"])
        ]
        self.columns["proteins"]["length"] = pa.chunked_array(lengths, INTEGER).combine_chunks()

    def _hypotheses(self) -> None:
        columns = self.columns["hypotheses"]
        passes = self._buffer.column("hypotheses", "pass_threshold")
        columns["pass_threshold"] = passes.fill_null(False)
        if columns["protein_key"].null_count:
            # Version 1.1 lets a hypothesis name its protein only through its evidence.
            evidence = self.columns["hypothesis_psms"]["evidence_key"]
            proteins = _numpy(self.columns["evidence"]["protein_key"].take(evidence), -1)
            owners = _numpy(self._buffer.column("hypothesis_psms", "hypothesis_key"), -1)
            implied = _first_values(owners[proteins >= 0], proteins[proteins >= 0], len(passes))
            columns["protein_key"] = pc.coalesce(columns["protein_key"], implied)

    def _peptides(self) -> tuple[pa.Array, pa.Array]:
        sequences, forms = (self._texts("peptides", name) for name in ("sequence", "proforma"))
        self._warning_counts["Peptides without a sequence"] += sequences.null_count
        if self._buffer.column("modifications", "location").null_count:
            forms = self.columns["peptides"]["proforma"] = self._place_modifications(sequences)
        return sequences, forms

    def _texts(self, table: str, name: str) -> pa.Array:
        """A column that is held until the index is written."""
        column = self._buffer.set_aside(self._buffer.column(table, name))
        self._buffer.make_room()
        return column

    def _place_modifications(self, sequences: pa.Array) -> pa.Array:
        names = ("peptide_key", "location", "mass", "accession", "name", "residues")
        table = pa.table({name: self._buffer.column("modifications", name) for name in names})
        searched = [rule for protocol in self.metadata.protocols for rule in protocol.modifications]
        unplaced = table["location"].is_null().combine_chunks()
        sites = [
            only_site(row, sequences[row["peptide_key"]].as_py() or "", searched)
            for row in table.filter(unplaced).to_pylist()
        ]
        unknown = sites.count(None)
        self._warning_counts["Modifications without a location, left unplaced"] += unknown
        self._warning_counts["Modifications without a location, put at the only site possible"] += (
            len(sites) - unknown
        )
        locations = pc.replace_with_mask(
            table["location"].combine_chunks(), unplaced, pa.array(sites, INTEGER)
        )
        self.columns["modifications"]["location"] = locations
        return proforma(sequences, table.set_column(1, "location", locations))

    def _psm_evidence(self) -> None:
        """The columns that PSMs take from their evidence."""
        columns, count = self.columns["psms"], self._buffer.row_counts["psms"]
        links = _numpy(self.columns["psm_evidence"]["evidence_key"], -1)
        owners = _numpy(self._buffer.column("psm_evidence", "psm_key"), -1)[links >= 0]
        links, evidence = links[links >= 0], self.columns["evidence"]
        if columns["peptide_key"].null_count:
            # Version 1.1 lets a PSM name its peptide only through its evidence.
            implied = _first_values(owners, _numpy(evidence["peptide_key"].take(links), -1), count)
            columns["peptide_key"] = pc.coalesce(columns["peptide_key"], implied)
        decoys = _numpy(evidence["is_decoy"].take(links), False)
        columns["is_decoy"] = _all_true(owners, decoys, count)
        self.make_room()
        columns["proteins"] = self._accession_lists(owners, links, count)
        unlinked = np.count_nonzero(np.bincount(owners, minlength=count) == 0)
        self._warning_counts["PSMs without a protein"] += int(unlinked)

    def _psms(self, sequences: pa.Array, forms: pa.Array) -> None:
        buffer, columns = self._buffer, self.columns["psms"]
        peptides, spectrum_ids = columns["peptide_key"], self._texts("results", "spectrum_id")
        names = ["result_key", "pass_threshold", "rt_seconds", "rank"]
        results, passes, own_times, ranks = map(buffer.set_aside, buffer.columns("psms", names))
        list_keys, times = buffer.columns("results", ["list_key", "rt_seconds"])
        list_keys = list_keys.fill_null(0)
        if self.metadata.lists_go_by_run:
            lists = {ref: at for at, one in enumerate(self.metadata.lists) for ref in one.run_refs}
            by_run = pa.array([lists.get(run.id, 0) for run in self.metadata.runs], INTEGER)
            list_keys = by_run.take(self.columns["results"]["run_key"])
        self.columns["results"]["list_key"] = list_keys
        columns |= {
            "list_key": list_keys.take(results),
            "run_key": self.columns["results"]["run_key"].take(results),
            "spectrum_id": _looked_up(spectrum_ids, results),
            "sequence": _looked_up(sequences, peptides),
            "proforma": _looked_up(forms, peptides),
            "rt_seconds": pc.coalesce(own_times, times.take(results)),
            "pass_threshold": passes.fill_null(False),
        }
        self.make_room()
        unmeasured = self._precursor_errors()
        for warning, affected in (
            ("PSMs of rank 0", np.count_nonzero(_numpy(ranks, 1) == 0)),
            ("PSMs without a peptide", peptides.null_count),
            ("PSMs without an experimental m/z", 0 if is_dia(self.metadata) else unmeasured),
            ("PSMs that do not say whether they pass, read as failing", passes.null_count),
        ):
            self._warning_counts[warning] += int(affected)

    def _precursor_errors(self) -> int:
        """A part at a time, to save memory. Returns the number of PSMs without an observed m/z."""
        columns, done, unmeasured = self.columns["psms"], 0, 0
        errors, isotopes = [], []
        for part in self._buffer.parts("psms", ["exp_mz", "calc_mz", "charge", "isotope_error"]):
            exp_mz, calc_mz, charge, recorded = (
                _numpy(one.cast(NUMBER), np.nan) for one in part.columns
            )
            lists = _numpy(columns["list_key"].slice(done, len(part)), 0)
            found = precursor_errors(exp_mz, calc_mz, charge, recorded, lists, self.metadata)
            errors.append(pa.array(found[0], from_pandas=True))
            isotopes.append(pa.array(found[1], from_pandas=True).cast(INTEGER))
            done, unmeasured = done + len(part), unmeasured + int(np.count_nonzero(~(exp_mz > 0)))
        columns["error_ppm"] = pa.chunked_array(errors, NUMBER).combine_chunks()
        columns["isotope_error"] = pa.chunked_array(isotopes, INTEGER).combine_chunks()
        return unmeasured

    def _accession_lists(self, owners: np.ndarray, links: np.ndarray, count: int) -> Values:
        """For each PSM, the distinct accessions of its evidence's proteins, sorted and joined."""
        set_aside = self._buffer.set_aside
        accessions = self._buffer.column("proteins", "accession").dictionary_encode()
        order = pc.sort_indices(accessions.dictionary)
        distinct = set_aside(accessions.dictionary.take(order))
        by_protein = pc.sort_indices(order).cast(KEY).take(accessions.indices)
        ranks = _numpy(by_protein.take(self.columns["evidence"]["protein_key"]), -1)[links]
        # Already in order of PSM, which a stable sort makes use of.
        pairs = np.sort(owners[ranks >= 0] << 32 | ranks[ranks >= 0], kind="stable")
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        bounds = set_aside(pa.array(np.r_[0, np.bincount(pairs >> 32, minlength=count).cumsum()]))
        listed = set_aside(pa.array(pairs & 0xFFFFFFFF, INTEGER))

        def joined(start: int, length: int) -> pa.Array:
            offsets = bounds[start : start + length + 1].to_numpy()
            names = distinct.take(listed[offsets[0] : offsets[-1]])
            none = pa.array(np.diff(offsets) == 0)
            lists = pa.ListArray.from_arrays(
                pa.array(offsets - offsets[0], INTEGER), names, mask=none
            )
            return pc.binary_join(lists, ";")

        return joined


def _numpy(values: pa.Array, missing: Any) -> np.ndarray:
    return np.asarray(values.fill_null(missing).to_numpy(zero_copy_only=False))


def _keys(keys: np.ndarray) -> pa.Array:
    return pa.array(keys, KEY, mask=keys < 0)


def _first_values(owners: np.ndarray, keys: np.ndarray, count: int) -> pa.Array:
    """For each of `count` owners, the first key that it has."""
    first = np.full(count, -1)
    first[owners[::-1]] = keys[::-1]
    return _keys(first)


def _looked_up(texts: pa.Array, keys: pa.Array) -> Values:
    return lambda start, length: texts.take(keys.slice(start, length))


def _all_true(owners: np.ndarray, flags: np.ndarray, count: int) -> pa.Array:
    """For each of `count` owners, whether it has flags and all of them are true."""
    total, true = (np.bincount(o[o >= 0], minlength=count) for o in (owners, owners[flags]))
    return pa.array((total > 0) & (true == total))
