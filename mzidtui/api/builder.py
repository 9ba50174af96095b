"""Building a result file from records, for engines and scripts that have no writer."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mzidtui.api.open_options import OpenOptions
from mzidtui.api.results import Results
from mzidtui.api.stated_search import StatedSearch
from mzidtui.chemistry import terms, vocabulary
from mzidtui.chemistry.masses import mass_to_mz
from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.importing import search_settings
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.index.contents import Source
from mzidtui.index.writer import write_index
from mzidtui.model.accounting import RecordCount
from mzidtui.model.batches import make_batch
from mzidtui.model.metadata import Metadata, Sample
from mzidtui.model.schema import Batch
from mzidtui.model.scores import Score
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import UsageError
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

Scores = Mapping[str, float]


class Builder:
    """Add proteins, then PSMs, then any groups; `results()` can be filtered and saved.

    `settings` are those of `convert`: database, enzyme, missed_cleavages, precursor_tolerance,
    fragment_tolerance, fixed_mods and variable_mods.
    """

    def __init__(
        self,
        software: str,
        version: str | None = None,
        *,
        name: str | None = None,
        sample: str | None = None,
        **settings: Any,
    ) -> None:
        search = search_settings.one_search(
            "records",
            [search_settings.software_named(software, version)],
            runs=(),
            name=name,
            samples=(Sample("sample_1", sample),) if sample else (),
        )
        self._metadata = build(StatedSearch, settings).applied_to(search)[0]
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._scores: dict[tuple[str, str], Score] = {}
        self._runs: dict[str, str] = {}
        self._proteins: dict[str, tuple[dict[str, Any], bool]] = {}
        self._peptides: dict[Any, dict[str, Any]] = {}
        self._evidence: dict[str, dict[str, str]] = defaultdict(dict)
        self._results: dict[tuple[str, str], tuple[int, list[int]]] = {}

    def add_protein(
        self,
        accession: str,
        *,
        sequence: str | None = None,
        description: str | None = None,
        is_decoy: bool = False,
    ) -> None:
        """With a sequence, its peptides' positions and neighbours are written too."""
        if accession in self._proteins:
            raise UsageError(f"The protein {accession!r} has already been added.")
        row = self._add(
            "proteins", "DBSeq", accession=accession, sequence=sequence, description=description
        )
        self._proteins[accession] = (row, is_decoy)

    def add_psm(
        self,
        run: str | os.PathLike[str],
        spectrum_id: str,
        peptide: str,
        *,
        charge: int,
        exp_mz: float,
        proteins: Iterable[str] = (),
        scores: Scores | None = None,
        rank: int | None = None,
        pass_threshold: bool = True,
        rt_seconds: float | None = None,
        title: str | None = None,
    ) -> str:
        """Add a match of the ProForma `peptide` to a spectrum of the peak file `run`.

        A score is named by its PSI-MS accession or name, or any other name. Without `rank`, a
        spectrum's PSMs rank in the order in which they are added. Returns the PSM's id.
        """
        try:
            parsed = parse_peptide(peptide)
        except BadContentError as error:
            raise UsageError(f"Cannot add the PSM: {error}") from None
        if unknown := [one.name for one in parsed.modifications if one.mass is None]:
            raise UsageError(
                f"{unknown[0]!r} in {peptide} is not in Unimod. Give its mass instead."
            )
        targets = [self._protein(accession) for accession in _several(proteins)]
        for protein, _ in targets:
            if protein["sequence"] and _folded(parsed.sequence) not in _folded(protein["sequence"]):
                raise UsageError(
                    f"{parsed.sequence} is not in the sequence of {protein['accession']}."
                )
        charge, exp_mz = _whole("charge", charge), _number("exp_mz", exp_mz)
        rank = None if rank is None else _whole("rank", rank)
        rt_seconds = None if rt_seconds is None else _number("rt_seconds", rt_seconds)
        spectrum_id, title = str(spectrum_id), None if title is None else str(title)
        scored = self._scored("psms", scores)

        peptide_id = self._peptide(parsed)
        run_id = self._runs.setdefault(os.fspath(run), search_settings.run_id(len(self._runs) + 1))
        if (run_id, spectrum_id) not in self._results:
            self._results[run_id, spectrum_id] = (len(self._rows["results"]), [])
            details = {"spectrum_id": spectrum_id, "title": title, "rt_seconds": rt_seconds}
            self._add("results", "SIR", run_ref=run_id, **details)
        result_key, siblings = self._results[run_id, spectrum_id]
        key, mass = len(self._rows["psms"]), parsed.mass()
        row = self._add(
            "psms",
            "SII",
            result_key=result_key,
            ordinal=len(siblings),
            peptide_ref=peptide_id,
            rank=len(siblings) + 1 if rank is None else rank,
            charge=charge,
            exp_mz=exp_mz,
            calc_mz=round(mass_to_mz(mass, charge), 6) if mass and charge else None,
            pass_threshold=bool(pass_threshold),
            **scored,
        )
        siblings.append(key)
        for protein, is_decoy in targets:
            known = self._evidence[protein["id"]]
            if peptide_id not in known:
                ends = {"peptide_ref": peptide_id, "protein_ref": protein["id"]}
                known[peptide_id] = self._add("evidence", "PE", **ends, is_decoy=is_decoy)["id"]
            self._rows["psm_evidence"].append({"psm_key": key, "evidence_ref": known[peptide_id]})
        return str(row["id"])

    def add_group(
        self, proteins: Iterable[str], *, scores: Scores | None = None, pass_threshold: bool = True
    ) -> str:
        """Add a group whose representative is the first protein. Returns the group's id."""
        members = [self._protein(accession)[0] for accession in _several(proteins)]
        if not members or not all(self._evidence[protein["id"]] for protein in members):
            raise UsageError("A group needs proteins, and each of them a PSM. Add those first.")
        key, first = len(self._rows["groups"]), len(self._rows["hypotheses"])
        passes = {"pass_threshold": bool(pass_threshold)}
        group = self._add("groups", "PAG", **passes, **self._scored("groups", scores))
        self._rows["params"].append(
            {"owner": "hypotheses", "owner_key": first, "accession": terms.REPRESENTATIVE}
        )
        for place, protein in enumerate(members):
            self._add(
                "hypotheses",
                "PDH",
                group_key=key,
                ordinal=place,
                protein_ref=protein["id"],
                **passes,
            )
            self._rows["hypothesis_psms"] += [
                {"hypothesis_key": first + place, "evidence_ref": evidence}
                for evidence in self._evidence[protein["id"]].values()
            ]
        return str(group["id"])

    def results(self) -> Results:
        """What has been added so far, as if `mzidtui.open` had read it from a file."""
        folder, resources = tempfile.TemporaryDirectory(dir=scratch_folder()), Resources.choose()
        name, index = Path(folder.name) / "records", Path(folder.name) / "index.duckdb"
        items: list[Batch | Metadata] = [self._batch(), self._finished_metadata()]
        contents = write_index(name, items, index, Path(folder.name), resources, Progress())
        source = Source(name, "", index, contents.metadata, ())
        dataset = Dataset.open(index, contents, [source], resources)
        dataset.session.on_close.append(folder.cleanup)
        return Results(dataset, OpenOptions())

    def save(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write the records, as `Results.save` does."""
        with self.results() as results:
            results.save(path, **options)

    def _add(self, table: str, prefix: str, **row: Any) -> dict[str, Any]:
        row["id"] = f"{prefix}_{len(self._rows[table]) + 1}"
        self._rows[table].append(row)
        return row

    def _protein(self, accession: str) -> tuple[dict[str, Any], bool]:
        if accession not in self._proteins:
            raise UsageError(f"There is no protein {accession!r}. Add it with add_protein first.")
        return self._proteins[accession]

    def _peptide(self, parsed: Any) -> str:
        if parsed not in self._peptides:
            key = len(self._rows["peptides"])
            self._peptides[parsed] = self._add("peptides", "PEP", sequence=parsed.sequence)
            self._rows["modifications"] += [
                {"peptide_key": key, "residues": parsed.residue(one.location), **one._asdict()}
                for one in parsed.modifications
            ]
        return str(self._peptides[parsed]["id"])

    def _scored(self, table: str, scores: Scores | None) -> dict[str, float]:
        values = {name: _number(name, value) for name, value in (scores or {}).items()}
        for name in values:
            if (table, name) not in self._scores:
                term = vocabulary.term(name) or vocabulary.term_by_name(name)
                named = (term.accession, term.name) if term else (None, name)
                self._scores[table, name] = Score.of(table, *named)
        return {self._scores[table, name].column: value for name, value in values.items()}

    def _batch(self) -> Batch:
        tables = {}
        for table, rows in self._rows.items():
            names = dict.fromkeys(name for row in rows for name in row)
            tables[table] = {name: [row.get(name) for row in rows] for name in names}
        return make_batch(tables, list(dict.fromkeys(self._scores.values())))

    def _finished_metadata(self) -> Metadata:
        runs = tuple(
            search_settings.run_at(n, location, None) for n, location in enumerate(self._runs, 1)
        )
        listing = replace(self._metadata.lists[0], run_refs=tuple(run.id for run in runs))
        added = RecordCount("PSMs added", sum(len(psms) for _, psms in self._results.values()))
        return replace(self._metadata, runs=runs, lists=(listing,), records=(added,))


def _several(accessions: Iterable[str]) -> list[str]:
    return [accessions] if isinstance(accessions, str) else list(dict.fromkeys(accessions))


def _folded(sequence: str) -> str:
    return sequence.upper().replace("I", "L")


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise UsageError(f"{name} must be a number, not {value!r}.") from None


def _whole(name: str, value: Any) -> int:
    if not (number := _number(name, value)).is_integer() or abs(number) >= 2**31:
        raise UsageError(f"{name} must be a whole number, not {value!r}.")
    return int(number)
