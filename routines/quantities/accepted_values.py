"""Which values of a DIA report count. It has a row for each run, and each passes or fails alone."""

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.model import dia
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.quantities.columns import Level


@once_per_dataset
def judged_channels(dataset: Dataset) -> str | None:
    """A table of each `channel` of a DIA report, with its `run_key` and `number` in its file."""
    rows, first = [], 0
    runs = {run.id: key for key, run in enumerate(dataset.metadata.runs)}
    for source in dataset.sources:
        count = len(source.metadata.channels)
        if dia.is_dia(source.metadata):
            own = enumerate(dataset.metadata.channels[first : first + count])
            rows += [
                {"channel": first + number, "run_key": runs[ref], "number": number}
                for number, one in own
                for ref in one.run_refs
                if ref in runs
            ]
        first += count
    return dataset.stored(pa.Table.from_pylist(rows)) if rows else None


def judged_values(dataset: Dataset, level: Level) -> str:
    """SQL for the rows of `quantities`, with `is_accepted`."""
    if not (channels := judged_channels(dataset.unreviewed)):
        return "(SELECT *, true AS is_accepted FROM quantities)"
    number = next((s.column for s in dataset.scores_of("psms") if s == dia.CHANNEL), "NULL")
    cells, shared = "peptide_key, charge, channel", ""
    if level == "protein":
        cells = "group_key, channel"
        shared = """JOIN (
            SELECT DISTINCT group_key, peptide_key FROM hypothesis_psms
            JOIN hypotheses AS h ON h.key = hypothesis_key
            JOIN evidence AS e ON e.key = evidence_key) USING (peptide_key)"""
    return f"""(
        SELECT *, is_found OR channel NOT IN (SELECT channel FROM {channels}) AS is_accepted
        FROM (
            SELECT q.*, found NOT NULL AS is_found FROM quantities AS q LEFT JOIN (
                SELECT DISTINCT {cells}, true AS found FROM psms JOIN {channels} USING (run_key)
                {shared}
                WHERE key IN ({accepted(dataset).keys}) AND coalesce({number} = number, true))
            USING ({cells})))"""
