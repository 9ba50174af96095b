"""From the nodes of a run of records to a batch of the schema's tables, for every version."""

import itertools
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry import terms
from mzidtui.formats.mzidentml import values
from mzidtui.formats.mzidentml.nodes import Nodes
from mzidtui.formats.mzidentml.parameters import Parameters
from mzidtui.index.writer import MAX_SCORES
from mzidtui.model.batches import make_batch, ordinals
from mzidtui.model.schema import Batch, conform
from mzidtui.model.scores import Score

PSM_TAG = "SpectrumIdentificationItem"

_RECORD_TAGS = (
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectrumIdentificationResult",
    "ProteinAmbiguityGroup",
)
_MODIFICATION_TERMS = ("UNIMOD:", "MOD:", "XLMOD:", terms.UNKNOWN_MODIFICATION)


def extract(
    nodes: Nodes, start: int, stop: int, list_key: int, warning_counts: Counter[str]
) -> Batch:
    """The batch for the records that lie from `start` to `stop` in the text."""
    run = _Extraction(nodes, start, stop, warning_counts)
    run.proteins()
    run.peptides()
    run.evidence()
    run.results(list_key)
    run.groups()
    if run.params:
        run.tables["params"] = pa.concat_tables(conform("params", part, ()) for part in run.params)
    batch = make_batch(run.tables, run.scores, warning_counts)
    batch.byte_range = (start, stop)
    return batch


def count_stray_psms(nodes: Nodes) -> int:
    """Those that `extract` leaves out, since no result says which spectrum they are of."""
    results = nodes.select("SpectrumIdentificationResult")
    return int(np.count_nonzero(nodes.parent_places(nodes.select(PSM_TAG), results) < 0))


class _Extraction:
    def __init__(self, nodes: Nodes, start: int, stop: int, warning_counts: Counter[str]) -> None:
        self.nodes, self.warning_counts = nodes, warning_counts
        self.tables: dict[str, Any] = {}
        self.scores: list[Score] = []
        self.params: list[dict[str, Any]] = []
        records = nodes.select(*_RECORD_TAGS)
        self._records = records[nodes.parents[records] < 0]
        # A record's range runs up to the next record, so it ends with the white space between.
        self._bounds = np.append(nodes.starts[self._records] + start, stop)

    def proteins(self) -> None:
        if not len(rows := self.nodes.select("DBSequence")):
            return
        parameters = self._parameters(rows)
        sequence = self._residues("Seq", rows)
        self._add(
            "proteins",
            parameters,
            **self._record(rows),
            **self._texts(rows, accession="accession", database_ref="searchDatabase_ref"),
            description=parameters.text(terms.PROTEIN_DESCRIPTION),
            sequence=sequence,
            length=self._integers(rows, "length"),
        )

    def peptides(self) -> None:
        if not len(rows := self.nodes.select("Peptide")):
            return
        sequence = self._residues("PeptideSequence", rows)
        self._add("peptides", self._parameters(rows), **self._record(rows), sequence=sequence)
        changes, owners = self._children("SubstitutionModification", rows)
        self.tables["substitutions"] = {
            "peptide_key": owners,
            "location": self._integers(changes, "location"),
            **self._texts(changes, original="originalResidue", replacement="replacementResidue"),
        }
        modifications, owners = self._children("Modification", rows)
        parameters = self._parameters(modifications)
        accession, name = parameters.first_term(_modification_term_rank)
        mass = self._numbers(modifications, "monoisotopicMassDelta")
        # An average mass serves only where no accession gives the monoisotopic one.
        unnamed = pc.starts_with(accession, "MS:").fill_null(True)
        average = pc.if_else(unnamed, self._numbers(modifications, "avgMassDelta"), None)
        self._add(
            "modifications",
            parameters,
            peptide_key=owners,
            location=self._integers(modifications, "location"),
            mass=pc.coalesce(mass, average),
            accession=accession,
            name=name,
            residues=self.nodes.attribute(modifications, "residues"),
        )

    def evidence(self) -> None:
        if not len(rows := self.nodes.select("PeptideEvidence")):
            return
        peptide_ref = self.nodes.attribute(rows, "peptide_ref")
        if ((parents := self.nodes.parents[rows]) >= 0).all():  # nested, as in version 1.0
            peptide_ref = pc.coalesce(peptide_ref, self.nodes.attribute(parents, "peptide_ref"))
        self._add(
            "evidence",
            self._parameters(rows),
            **self._record(rows),
            **self._texts(rows, protein_ref="dBSequence_ref", pre="pre", post="post"),
            peptide_ref=peptide_ref,
            start=self._integers(rows, "start"),
            stop=self._integers(rows, "end"),
            is_decoy=self._flags(rows, "isDecoy"),
        )

    def results(self, list_key: int) -> None:
        if not len(rows := self.nodes.select("SpectrumIdentificationResult")):
            return
        parameters = self._parameters(rows)
        self._add(
            "results",
            parameters,
            **self._record(rows),
            **self._texts(rows, run_ref="spectraData_ref", spectrum_id="spectrumID"),
            list_key=np.full(len(rows), list_key, np.int32),
            title=parameters.text(terms.SPECTRUM_TITLE),
            scan=parameters.text(terms.PEAK_LIST_SCANS, terms.SCAN_NUMBERS, terms.SCAN_NUMBER),
            rt_seconds=parameters.seconds(),
        )
        self._psms(rows)

    def _psms(self, results: np.ndarray) -> None:
        rows, owners = self._children(PSM_TAG, results)
        parameters = self._parameters(rows)
        rt_seconds = parameters.seconds()
        scores = self._scores("psms", parameters)
        isotope_error = scores.get(Score("psms", "IsotopeError").column)
        if isotope_error is not None:
            scores["isotope_error"] = pc.if_else(
                pc.less(pc.abs(isotope_error), 100), pc.round(isotope_error), None
            )
        self._add(
            "psms",
            parameters,
            **self._texts(rows, id="id", peptide_ref="peptide_ref", mass_table_ref="massTable_ref"),
            result_key=owners,
            ordinal=ordinals(owners),
            rank=self._integers(rows, "rank"),
            charge=self._integers(rows, "chargeState"),
            pass_threshold=self._flags(rows, "passThreshold"),
            exp_mz=self._numbers(rows, "experimentalMassToCharge"),
            calc_mz=self._numbers(rows, "calculatedMassToCharge"),
            rt_seconds=rt_seconds,
            pair_id=parameters.text(terms.CROSSLINK_ITEM, terms.NONCOVALENT_ITEM, keep=True),
            **scores,
        )
        links, owners = self._children("PeptideEvidenceRef", rows)
        reference = "peptideEvidence_ref"
        if not len(links):
            (links, owners), reference = self._children("PeptideEvidence", rows), "id"
        self.tables["psm_evidence"] = {
            "psm_key": owners,
            **self._texts(links, evidence_ref=reference),
        }

    def groups(self) -> None:
        if not len(groups := self.nodes.select("ProteinAmbiguityGroup")):
            return
        parameters = self._parameters(groups)
        passes = values.flags(
            parameters.text(terms.GROUP_PASSES), "a group's threshold", self.warning_counts
        )
        scores = self._scores("groups", parameters)
        self._add("groups", parameters, **self._record(groups), pass_threshold=passes, **scores)

        rows, owners = self._children("ProteinDetectionHypothesis", groups)
        parameters = self._parameters(rows)
        self._add(
            "hypotheses",
            parameters,
            **self._texts(rows, id="id", protein_ref="dBSequence_ref"),
            **self._scores("hypotheses", parameters),
            group_key=owners,
            ordinal=ordinals(owners),
            pass_threshold=self._flags(rows, "passThreshold"),
        )
        peptides, hypothesis_of = self._children("PeptideHypothesis", rows)
        items, peptide_of = self._children("SpectrumIdentificationItemRef", peptides)
        # A PeptideHypothesis that names no PSM counts as the item, and so gives a null ref.
        bare = np.flatnonzero(np.bincount(peptide_of, minlength=len(peptides)) == 0)
        items, peptide_of = np.append(items, peptides[bare]), np.append(peptide_of, bare)
        order = np.argsort(items)
        self.tables["hypothesis_psms"] = {
            "hypothesis_key": hypothesis_of[peptide_of[order]],
            **self._texts(peptides[peptide_of[order]], evidence_ref="peptideEvidence_ref"),
            **self._texts(items[order], psm_ref="spectrumIdentificationItem_ref"),
        }

    def _add(self, table: str, parameters: Parameters, **columns: Any) -> None:
        self.tables[table] = columns
        self.params.append(parameters.rest(table))

    def _parameters(self, rows: np.ndarray) -> Parameters:
        return Parameters(self.nodes, rows, self.warning_counts)

    def _scores(self, table: str, parameters: Parameters) -> dict[str, pa.Array]:
        # One more than the limit is enough for the index to refuse the file.
        found = dict(itertools.islice(parameters.scores(table), MAX_SCORES + 1))
        self.scores += found
        return {score.column: column for score, column in found.items()}

    def _record(self, rows: np.ndarray) -> dict[str, Any]:
        """The id, and the byte range of the record that is or holds each element."""
        places = np.searchsorted(self._records, rows, "right") - 1
        bounds = {"byte_start": self._bounds[places], "byte_stop": self._bounds[places + 1]}
        return {"id": self.nodes.attribute(rows, "id"), **bounds}

    def _children(self, tag: str, parents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = self.nodes.select(tag)
        owners = self.nodes.parent_places(rows, parents)
        return rows[owners >= 0], owners[owners >= 0]

    def _residues(self, tag: str, parents: np.ndarray) -> pa.Array:
        rows, owners = self._children(tag, parents)
        first = values.is_first(owners)
        texts = self.nodes.text(rows[first])
        if not pc.all(pc.ascii_is_alpha(texts)).as_py():
            texts = pc.replace_substring_regex(texts, r"\s+", "")
        return values.spread(texts, owners[first], len(parents))

    def _texts(self, rows: np.ndarray, **attributes: str) -> dict[str, pa.Array]:
        return {column: self.nodes.attribute(rows, name) for column, name in attributes.items()}

    def _numbers(self, rows: np.ndarray, name: str) -> pa.Array:
        return values.numbers(self.nodes.attribute(rows, name), name, self.warning_counts)

    def _integers(self, rows: np.ndarray, name: str) -> pa.Array:
        return values.integers(self.nodes.attribute(rows, name), name, self.warning_counts)

    def _flags(self, rows: np.ndarray, name: str) -> pa.Array:
        return values.flags(self.nodes.attribute(rows, name), name, self.warning_counts)


def _modification_term_rank(accession: str) -> int | None:
    ranks = (rank for rank, start in enumerate(_MODIFICATION_TERMS) if accession.startswith(start))
    return next(ranks, None)
