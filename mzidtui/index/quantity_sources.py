"""Merging tables of quantities with the PSMs of the same search."""

import dataclasses
from collections.abc import Sequence

from mzidtui.index.contents import Contents
from mzidtui.index.database import Connection

_OF_SPECTRA = ("results", "psms", "psm_evidence", "fragments", "hypothesis_psms")


def without_psms(contents: Contents) -> Contents:
    """What to merge of a table whose runs and PSMs another file has too."""
    metadata = contents.metadata
    records = tuple(
        dataclasses.replace(
            one, no_psms={**one.no_psms, "repeats of another file's PSMs": one.psms}
        )
        for one in metadata.records
    )
    return dataclasses.replace(
        contents,
        metadata=dataclasses.replace(
            metadata,
            runs=(),
            lists=(),
            protocols=(),
            databases=(),
            software=(),
            records=records,
            mass_mismatches=0,
            channels=tuple(dataclasses.replace(one, run_refs=()) for one in metadata.channels),
        ),
        scores=tuple(score for score in contents.scores if score.table != "psms"),
        row_counts={t: n * (t not in _OF_SPECTRA) for t, n in contents.row_counts.items()},
    )


def support_groups(database: Connection, sources: Sequence[int]) -> None:
    """The groups of these sources list no PSMs, so they are given all those of their proteins."""
    database.execute(f"""
        INSERT INTO hypothesis_psms BY NAME
        SELECT h.key AS hypothesis_key, evidence_key, psm_key
        FROM hypotheses AS h JOIN groups AS g ON g.key = h.group_key
        JOIN evidence AS e USING (protein_key) JOIN psm_evidence ON evidence_key = e.key
        WHERE list_contains({list(sources)}::INTEGER[], g.source) ORDER BY ALL""")
