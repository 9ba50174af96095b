"""Site probabilities from columns that spell them into the peptide, as in `PES(0.9)T(0.1)K`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.modifications import Modification, Peptide
from mzidtui.formats.importing.site_probabilities import parse_probabilities, site_params
from mzidtui.model.metadata import Param

# For each column, which modifications it is about.
SiteColumns = dict[str, Callable[[Modification], bool]]


def site_tables(
    columns: SiteColumns, term: Param, rows: pa.Table, peptides: Mapping[int, Peptide]
) -> dict[str, Any]:
    found = BatchRows()
    for column, is_scored in columns.items():
        keys = np.flatnonzero(rows[column].is_valid().to_numpy())
        forms, texts = (rows[name].take(keys).to_pylist() for name in ("form", column))
        for key, form, text in zip(keys.tolist(), forms, texts, strict=True):
            if form in peptides:
                params = site_params(peptides[form], is_scored, parse_probabilities(text), term)
                found.add_params("psms", key, params)
    return dict(found.tables())
