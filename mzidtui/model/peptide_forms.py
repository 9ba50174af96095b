"""A peptide's residues and its ProForma text, which together with them is its identity."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry import unimod
from mzidtui.model.schema import NUMBER, TEXT, Batch
from mzidtui.support.arrays import bytes_and_bounds, cut_at

# Ends the label of a modification that has only a name. Any other INFO is a comment.
UNKNOWN_MASS = " (mass unknown)"
_NOT_IN_A_LABEL = str.maketrans("[]|#", "()/ ")
_PEPTIDES_AT_ONCE = 2**14


def finish_peptides(batch: Batch) -> None:
    """Apply substitutions, fill in the masses that accessions give, and write `proforma`."""
    peptides = batch.tables["peptides"]
    sequences = peptides["sequence"].combine_chunks()
    if len(batch.tables.get("substitutions", ())):
        sequences = _substituted(sequences, batch)
    forms = sequences
    if len(modifications := batch.tables.get("modifications", ())):
        batch.tables["modifications"] = modifications = _with_masses(modifications, batch)
        forms = proforma(sequences, modifications)
    for name, values in (("sequence", sequences), ("proforma", forms)):
        peptides = peptides.set_column(peptides.column_names.index(name), name, values)
    batch.tables["peptides"] = peptides


def _substituted(sequences: pa.Array, batch: Batch) -> pa.Array:
    texts = sequences.to_pylist()
    for change in batch.tables["substitutions"].to_pylist():
        text, location = texts[change["peptide_key"]] or "", change["location"]
        if location is None and text.count(change["original"] or "?") == 1:
            location = text.index(change["original"]) + 1
        if location and 0 < location <= len(text) and len(change["replacement"] or "") == 1:
            texts[change["peptide_key"]] = (
                text[: location - 1] + change["replacement"] + text[location:]
            )
        else:
            batch.warning_counts["Substitutions with no usable place or residue, not applied"] += 1
    return pa.array(texts, TEXT)


def _with_masses(modifications: pa.Table, batch: Batch) -> pa.Table:
    if not (missing := modifications["mass"].null_count):
        return modifications
    accessions = modifications["accession"].combine_chunks().dictionary_encode()
    known = [unimod.modification_mass(one) for one in accessions.dictionary.to_pylist()]
    masses = pc.coalesce(modifications["mass"], pa.array(known, NUMBER).take(accessions.indices))
    batch.warning_counts["Modifications without a mass, given that of their accession"] += (
        missing - masses.null_count
    )
    batch.warning_counts["Modifications without a known mass"] += masses.null_count
    return modifications.set_column(modifications.column_names.index("mass"), "mass", masses)


def residue_sums(sequences: pa.Array, residues: Mapping[str, float]) -> np.ndarray:
    """What each sequence's residues weigh; NaN if it has none, or one of unknown mass."""
    by_letter = np.full(256, np.nan)
    for letter, mass in residues.items():
        by_letter[[ord(letter), ord(letter.lower())]] = mass
    sums = np.full(len(sequences), np.nan)
    for at in range(0, len(sequences), _PEPTIDES_AT_ONCE):
        letters, bounds = bytes_and_bounds(sequences.slice(at, _PEPTIDES_AT_ONCE))
        if len(keys := np.flatnonzero(np.diff(bounds))):
            sums[at + keys] = np.add.reduceat(by_letter.take(letters), bounds[keys])
    return sums


def modification_label(accession: str | None, mass: float | None, name: str | None) -> str:
    """The text between ProForma's brackets: the Unimod name, else the signed mass."""
    if accession and (entry := unimod.by_accession(accession)):
        return entry.name
    if mass is not None:
        return f"{round(mass, 4) + 0.0:+.4f}"
    words = (name or accession or "").translate(_NOT_IN_A_LABEL).split()
    return f"INFO:{' '.join(words) or 'unnamed'}{UNKNOWN_MASS}"


def proforma(sequences: pa.Array, modifications: pa.Table) -> pa.Array:
    """ProForma 2 for each sequence; `peptide_key` in `modifications` is a row of `sequences`.

    Modifications on one site are sorted, so that equal peptides give equal text.
    """
    labels, label_of = _labels(modifications)
    owner = modifications["peptide_key"].to_numpy()
    residues = sequences.fill_null("").cast(pa.binary())
    lengths = pc.binary_length(residues).to_numpy()
    length = lengths[owner]
    location = modifications["location"].fill_null(-1).to_numpy()
    # -1 stands for an unknown site, which ProForma writes before everything else.
    location = np.where((location < 0) | (location > length + 1), -1, location)
    order = np.lexsort((label_of, location, owner))
    owner, location, length, label_of = (a[order] for a in (owner, location, length, label_of))

    same_site = (owner[1:] == owner[:-1]) & (location[1:] == location[:-1])
    first, last = np.r_[True, ~same_site], np.r_[~same_site, True]
    style = np.select(
        [last & (location == -1), last & (location == 0), first & (location == length + 1)],
        [1, 2, 3],
    )
    styled = [
        pattern.format(label) for label in labels for pattern in ("[{}]", "[{}]?", "[{}]-", "-[{}]")
    ]
    inserts = pa.array(styled, pa.binary()).take(label_of * 4 + style)
    forms = _insert(residues, lengths, owner, np.clip(location, 0, length), inserts)
    try:
        forms = forms.cast(TEXT)
    except pa.ArrowInvalid:  # a modification split a character that is no residue
        forms = pa.array([form.decode(errors="replace") for form in forms.to_pylist()], TEXT)
    return pc.if_else(sequences.is_valid(), forms, None)


def _labels(modifications: pa.Table) -> tuple[list[str], np.ndarray]:
    """The distinct labels, sorted, and which of them each modification has."""
    parts = [modifications[name].combine_chunks() for name in ("accession", "mass", "name")]
    kind = np.zeros(len(modifications), np.int64)
    for part in parts:
        encoded = part.dictionary_encode(null_encoding="encode")
        kind = kind * len(encoded.dictionary) + encoded.indices.to_numpy()
    _, examples, kind = np.unique(kind, return_index=True, return_inverse=True)
    described = zip(*(part.take(examples).to_pylist() for part in parts), strict=True)
    labels, label_of = np.unique([modification_label(*d) for d in described], return_inverse=True)
    return labels.tolist(), label_of[kind]


def _insert(
    texts: pa.Array, lengths: np.ndarray, owner: np.ndarray, offset: np.ndarray, inserts: pa.Array
) -> pa.Array:
    """Put each insert into its owner's text at an offset. Inserts are sorted by both."""
    text_starts = np.r_[0, np.cumsum(lengths)]
    insert_ends = np.r_[0, np.cumsum(pc.binary_length(inserts).to_numpy())]
    places = np.repeat(text_starts[owner] + offset, np.diff(insert_ends))
    content = np.insert(bytes_and_bounds(texts)[0], places, bytes_and_bounds(inserts)[0])
    starts = text_starts + insert_ends[np.searchsorted(owner, np.arange(len(texts) + 1))]
    return cut_at(content, starts)
