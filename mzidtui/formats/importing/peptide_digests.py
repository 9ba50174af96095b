"""A few bytes for each peptide of a draft, which stand for all that makes it distinct."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.model.schema import INTEGER, TEXT
from mzidtui.support.arrays import mapped

DIGEST_BYTES = 16


def peptide_digests(tables: Mapping[str, pa.Table]) -> bytes:
    sequences = tables["peptides"]["sequence"].combine_chunks()
    parts = [sequences.fill_null("")]
    if modifications := tables.get("modifications"):
        own = [_described(modifications, "location", "mass", "accession", "name")]
        if params := tables.get("params"):
            params = params.filter(pc.equal(params["owner"], "modifications"))
            texts = _described(params, "accession", "value")
            own.append(_by_owner(texts, params["owner_key"], len(modifications)))
        texts = pc.binary_join_element_wise(*own, "")
        parts.append(_by_owner(texts, modifications["peptide_key"], len(sequences)))
    if substitutions := tables.get("substitutions"):
        texts = _described(substitutions, "location", "original", "replacement")
        parts.append(_by_owner(texts, substitutions["peptide_key"], len(sequences)))
    identities = pc.binary_join_element_wise(*parts, "").cast(pa.binary()).to_pylist()
    return b"".join([hashlib.blake2b(one, digest_size=DIGEST_BYTES).digest() for one in identities])


def _described(table: pa.Table, *names: str) -> pa.Array:
    # No XML can hold the first character, so a description is never taken for residues.
    return mapped(lambda *row: f"\x1f{row}", TEXT, *(table[n].combine_chunks() for n in names))


def _by_owner(texts: pa.Array, owners: pa.ChunkedArray, count: int) -> pa.Array:
    """The texts of each owner, joined. `owners` ascend."""
    bounds = np.searchsorted(owners.to_numpy(), np.arange(count + 1))
    return pc.binary_join(pa.ListArray.from_arrays(pa.array(bounds, INTEGER), texts), "")
