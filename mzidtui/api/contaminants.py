"""What `--contaminant` means: a regular expression, a FASTA file, or none."""

import dataclasses
import re

from mzidtui.api.open_options import OpenOptions
from mzidtui.dataset.contaminants import ACCESSION, ENTRY_NAME
from mzidtui.dataset.dataset import Dataset
from mzidtui.model.contaminants import NO_CONTAMINANTS, ContaminantRule
from mzidtui.support.errors import UsageError


def check_contaminant(options: OpenOptions) -> None:
    if not options.contaminant or options.contaminant_file:
        return
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        pc.match_substring_regex(pa.array([""]), options.contaminant)
    except pa.ArrowInvalid as error:
        raise UsageError(f"--contaminant {options.contaminant!r}: {error}.") from None


def with_contaminants(dataset: Dataset, options: OpenOptions) -> Dataset:
    """For a dataset that has just been opened, and so has derived nothing from the usual rule."""
    if not options.contaminant:
        return dataset
    if path := options.contaminant_file:
        from mzidtui.formats.fasta import read_fasta

        rule = _named(dataset, [entry.header for entry in read_fasta(path)])
    elif options.contaminant.strip().lower() == "none":
        rule = NO_CONTAMINANTS
    else:
        rule = ContaminantRule(options.contaminant)
    return dataclasses.replace(dataset, contaminants=rule)


def _named(dataset: Dataset, headers: list[str]) -> ContaminantRule:
    """UniProt's names are found whatever tag the file or the results put before them."""
    from mzidtui.formats.fasta_names import HeaderMatcher

    known = dataset.rows("SELECT accession FROM proteins WHERE accession IS NOT NULL")
    matcher, names = HeaderMatcher(accession for (accession,) in known), set[str]()
    for header in headers:
        word = matcher.split(header)[0]
        names.update(matcher.accessions(header))
        names.update(found[1] for one in (ACCESSION, ENTRY_NAME) if (found := re.search(one, word)))
    return ContaminantRule(names=frozenset(names))
