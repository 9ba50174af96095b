"""Peptides read a column at a time are those that are read one by one."""

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.plain_peptides import plain_peptides
from mzidtui.model.batches import make_batch

LABELS = "+42.0106 +229.1629 -17.0265 +15.99 -0.984 +79.9663 +1.5 UNIMOD:1 UNIMOD:737 UNIMOD:99999"
labels = st.sampled_from([f"[{label}]" for label in LABELS.split()])
residues = st.tuples(st.sampled_from("AKQMSX"), st.lists(labels, max_size=2).map("".join))
peptides = st.tuples(
    st.one_of(st.just(""), labels, labels.map("{}-".format)),
    st.lists(residues.map("".join), min_size=1, max_size=4).map("".join),
).map("".join)


@given(st.lists(peptides, min_size=1, max_size=30))
def test_the_tables_are_the_same(texts):
    rows = BatchRows()
    for text in texts:
        rows.add_peptide(None, parse_peptide(text))
    sequences, modifications = plain_peptides(pa.array(["SKIPPED", *texts])[1:])
    batch = make_batch({"peptides": {"sequence": sequences}, "modifications": modifications})
    assert batch == rows.batch()


@pytest.mark.parametrize(
    "text", ["pepk", "PEM[Oxidation]K", "PEM[147.04]K", "PEK-[-0.98]", "PEK/2", "PEK\n", "A" * 1001]
)
def test_other_notations_are_left(text):
    assert plain_peptides(pa.array(["PEPK", text])) is None
