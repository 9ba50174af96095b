"""A draft is a batch made without knowing those before it. Here it gets the file's ids."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.numbering import Numbering
from mzidtui.formats.importing.peptide_digests import DIGEST_BYTES, peptide_digests
from mzidtui.model.batches import make_batch, numbered_ids
from mzidtui.model.schema import INTEGER, TEXT, Batch, conform
from mzidtui.model.scores import Score
from mzidtui.support.arrays import distinct_rows

# A row for each place of each PSM. `mention` is a position in the draft's mentions.
PLACES = pa.schema(
    {
        "psm_key": INTEGER,
        "mention": INTEGER,
        "start": INTEGER,
        "stop": INTEGER,
        "pre": TEXT,
        "post": TEXT,
        "is_decoy": pa.bool_(),
    }
)
_NO_POSITION = -(2**31)
_EVIDENCE_FIELDS = 7  # peptide, protein, decoy flag, start, stop and flanks


# A protein as a PSM names it: its label, description and database, and whether it is a placeholder.
Mention = tuple[str, str | None, str, bool]


@dataclass
class Draft:
    """Its rows lack ids, and some of its peptides may be in earlier drafts."""

    tables: dict[str, pa.Table]
    scores: list[Score]
    warning_counts: Counter[str]
    digests: bytes  # one for each peptide, which stands for all that makes it distinct
    peptide_keys: np.ndarray  # one for each PSM
    places: pa.Table
    mentions: list[Mention]
    first_ids: dict[int, str]

    @classmethod
    def of(
        cls,
        columns: Mapping[str, Mapping[str, Any]],
        scores: list[Score],
        warning_counts: Counter[str],
        peptide_keys: np.ndarray,
        places: pa.Table,
        mentions: list[Mention],
        first_ids: dict[int, str],
    ) -> "Draft":
        conformed = ((name, conform(name, own, scores)) for name, own in columns.items())
        tables = {name: table for name, table in conformed if len(table)}
        digests = peptide_digests(tables) if "peptides" in tables else b""
        return cls(
            tables, scores, warning_counts, digests, peptide_keys, places, mentions, first_ids
        )


class Ids:
    """Numbers a file's results, and its distinct peptides and evidence."""

    def __init__(self, user_named_decoys: bool) -> None:
        self._user_named_decoys = user_named_decoys
        self._result_count = 0
        self._peptides, self._evidence = Numbering(DIGEST_BYTES // 4), Numbering(_EVIDENCE_FIELDS)
        self._flanks: dict[str | None, int] = {}
        self._proteins_of_evidence = [np.zeros(0, np.int32)]

    def batch(self, draft: Draft, proteins: np.ndarray) -> Batch:
        """`proteins` has each mention's number, negative if its label marks a decoy."""
        tables = dict(draft.tables)
        results = np.arange(len(tables.get("results", ()))) + self._result_count + 1
        self._result_count += len(results)
        if len(results):
            tables["results"] = _with(tables["results"], id=numbered_ids("SIR", pa.array(results)))
        if psms := tables.get("psms"):
            digests = np.frombuffer(draft.digests, np.int32).reshape(-1, DIGEST_BYTES // 4)
            numbers, new = self._peptides.number(digests)
            _keep_peptides(tables, new, numbers)
            peptides = numbers[draft.peptide_keys]
            own_results = pa.array(results).take(psms["result_key"])
            tables["psms"] = _with(
                psms,
                id=numbered_ids("SII", own_results, pc.add(psms["ordinal"], 1)),
                peptide_ref=numbered_ids("PEP", pa.array(peptides)),
            )
            if len(draft.places):
                tables |= self._evidence_tables(draft.places, peptides, proteins)
        return make_batch(tables, draft.scores, draft.warning_counts)

    def evidence_by_protein(self) -> tuple[np.ndarray, np.ndarray]:
        """The protein numbers of all evidence so far, sorted, and the evidence's own numbers."""
        proteins = np.concatenate(self._proteins_of_evidence)
        order = np.argsort(proteins, kind="stable")
        return proteins[order], order + 1

    def _evidence_tables(
        self, places: pa.Table, peptides: np.ndarray, mentioned: np.ndarray
    ) -> dict[str, pa.Table]:
        psms = places["psm_key"].to_numpy()
        signed = mentioned[places["mention"].to_numpy()]
        proteins, flags, is_marked = abs(signed), places["is_decoy"], pa.array(signed < 0)
        if self._user_named_decoys:
            flags = pc.or_(flags.fill_null(False), is_marked)
        else:
            flags = pc.coalesce(flags, pc.if_else(is_marked, True, None))
        identities = np.column_stack(
            [
                *(peptides[psms], proteins, flags.cast(INTEGER).fill_null(-1)),
                *(places[name].fill_null(_NO_POSITION) for name in ("start", "stop")),
                *(self._flank_codes(places[name]) for name in ("pre", "post")),
            ]
        ).astype(np.int32, order="C")
        numbers, new = self._evidence.number(identities)
        self._proteins_of_evidence.append(proteins[new].astype(np.int32))
        links, _ = distinct_rows(psms.astype(np.int64) << 32 | numbers)
        evidence = {
            "id": numbered_ids("PE", pa.array(numbers[new])),
            "peptide_ref": numbered_ids("PEP", pa.array(peptides[psms[new]])),
            "protein_ref": numbered_ids("DBSeq", pa.array(proteins[new])),
            "is_decoy": flags.take(new),
            **{name: places[name].take(new) for name in ("start", "stop", "pre", "post")},
        }
        linked = numbered_ids("PE", pa.array(numbers[links]))
        return {
            "evidence": pa.table(evidence),
            "psm_evidence": pa.table({"psm_key": psms[links], "evidence_ref": linked}),
        }

    def _flank_codes(self, flanks: pa.ChunkedArray) -> np.ndarray:
        encoded = flanks.combine_chunks().dictionary_encode(null_encoding="encode")
        known = self._flanks
        codes = [known.setdefault(one, len(known)) for one in encoded.dictionary.to_pylist()]
        return np.asarray(np.take(codes, encoded.indices.to_numpy()))


def _keep_peptides(tables: dict[str, pa.Table], new: np.ndarray, numbers: np.ndarray) -> None:
    """Keep the peptides at the places `new`, with what belongs to them."""
    ids = numbered_ids("PEP", pa.array(numbers[new]))
    tables["peptides"] = _with(tables["peptides"].take(new), id=ids)
    for name in tables.keys() & {"modifications", "substitutions"}:
        keys = pc.index_in(tables[name]["peptide_key"], pa.array(new))
        tables[name] = _with(tables[name], peptide_key=keys).filter(keys.is_valid())
        if name == "modifications" and (params := tables.get("params")):
            own = pc.index_in(params["owner_key"], pc.indices_nonzero(keys.is_valid()))
            owners = pc.if_else(pc.equal(params["owner"], name), own, params["owner_key"])
            tables["params"] = _with(params, owner_key=owners).filter(owners.is_valid())


def _with(table: pa.Table, **columns: pa.Array) -> pa.Table:
    for name, values in columns.items():
        table = table.set_column(table.column_names.index(name), name, values)
    return table
