"""The check that every conversion passes through: the format holds the results, or is refused."""

from collections.abc import Iterator
from dataclasses import replace

from mzidtui.chemistry.terms import CROSSLINK_ACCEPTOR, CROSSLINK_DONOR
from mzidtui.dataset.losses import Droppable, Loss
from mzidtui.dataset.verdicts import current_verdicts
from mzidtui.formats.mztab.outline import COPIED_SECTIONS
from mzidtui.formats.writing import MZID, WRITERS, Writer, Writing
from mzidtui.model.dia import is_dia
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted

# The halves of pairs, and loop links: one peptide with both a donor and an acceptor.
_LINKED = f"""((pair_id NOT NULL OR peptide_key IN (
    SELECT peptide_key FROM modifications AS m
    JOIN params AS p ON owner = 'modifications' AND owner_key = m.key
    WHERE p.accession IN ('{CROSSLINK_DONOR}', '{CROSSLINK_ACCEPTOR}')
    GROUP BY 1 HAVING count(DISTINCT p.accession) = 2)) IS true)"""


def check_conversion(job: Writing, writer: Writer) -> tuple[Writing, list[str]]:
    """The job without what the user lets it drop, and a note of each loss."""
    losses = [
        replace(loss, remedy=_remedy(loss.kind))
        for loss in _special_content(job)
        if loss.kind not in writer.holds
    ]
    notes = job.accept(*losses)
    if is_dia(job.dataset.metadata) and writer in (WRITERS[MZID], WRITERS[".mztab"]):
        notes += _dia_notes(job, is_mzid=writer == WRITERS[MZID])
    if any(loss.kind == "cross-links" for loss in losses):
        # Written as linear PSMs they would be wrong, so they go altogether.
        keys = f"SELECT key FROM psms WHERE key IN ({job.psm_keys}) AND NOT {_LINKED}"
        if not job.dataset.count(f"({keys})"):
            raise UsageError(
                f"Without its cross-links {job.dataset.name} has no PSM left to write. "
                + _remedy("cross-links")
            )
        job = replace(job, psm_keys=keys)
    return job, notes


def _dia_notes(job: Writing, *, is_mzid: bool) -> Iterator[str]:
    """Both formats were made for matches to single spectra."""
    dataset = job.dataset
    yield (
        "The format has no place for DIA, so each precursor of a run is written as a match. It "
        "names the precursor in place of a spectrum, which other programs cannot look up. Peak "
        "bounds and the report's other values become parameters that they may ignore."
    )
    if count := dataset.count(f"(FROM psms WHERE exp_mz IS NULL AND key IN ({job.psm_keys}))"):
        empty = "NaN" if is_mzid else "null"
        yield f"The observed m/z of {counted(count, 'precursor')} is unknown: it is {empty}."
    if not is_mzid and (count := dataset.count("fragments")):
        yield f"Left out {counted(count, 'fragment')}, with their areas."


def _special_content(job: Writing) -> Iterator[Loss]:
    dataset = job.dataset
    if count := dataset.count("quantities"):
        yield Loss("abundances", counted(count, "abundance"))
    if count := dataset.count(f"(FROM psms WHERE {_LINKED} AND key IN ({job.psm_keys}))"):
        yield Loss("cross-links", f"the cross-links or other pairing of {counted(count, 'PSM')}")
    if dataset.verdicts and (count := len(current_verdicts(dataset))):
        yield Loss("verdicts", f"the verdicts and notes of {counted(count, 'row')}")
    for section in COPIED_SECTIONS:
        if rows := sum(section.rows_in(source.metadata) for source in dataset.sources):
            yield section.loss(rows)


def _remedy(kind: Droppable) -> str:
    extensions = (extension for extension, writer in WRITERS.items() if kind in writer.holds)
    return f"Save as {' or '.join(extensions)} to keep that."
