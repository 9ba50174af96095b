"""The `site_runs` table: sites in rows, runs in columns."""

from dataclasses import replace

from mzidtui.dataset.tables import Table
from mzidtui.routines.acceptance.accepted import by_flags_among
from mzidtui.routines.common.context import Context
from mzidtui.routines.handing_on.accepted_rows import with_run_counts
from mzidtui.routines.peptides.sites import sites
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices

_COLUMNS = """_key, _psms, accession, gene, position, residue, modification, multiplicity, q_value,
    status, site_score, score_type, sequence_window, pass_threshold, is_decoy"""


def site_runs(context: Context, choices: Choices = DEFAULT_CHOICES) -> Table:
    dataset, every = context.dataset, sites(context, choices)
    rows = f"(SELECT {_COLUMNS} FROM {every.rows(dataset)})"
    table = replace(every, name="site_runs", rows=lambda _: rows)
    return with_run_counts(dataset, table, by_flags_among(dataset, "true"))[0]
