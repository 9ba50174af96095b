"""Finding which results of different files are the same spectrum."""

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.search_kinds import PRECURSOR_TOLERANCE
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import UsageError

# Each way to name a spectrum, and whether the name holds only within its run.
_IDENTITIES = (
    ("spectrum_id", "id", True),
    ("scan", "scan number", True),
    ("title", "title", False),
)


def united_runs(dataset: Dataset) -> list[int]:
    """For each run, the first whose peak file has the same name, whatever its format."""
    runs = dataset.metadata.runs
    if sorted(run.source for run in runs) == [*range(len(dataset.sources))]:
        # With a run each, the precursors are left to show whether it is the same one.
        return [0] * len(runs)
    names = [stem_of(run.name).lower() for run in runs]
    firsts: dict[tuple[str, int], int] = {}
    united = []
    for key, run in enumerate(runs):
        repeat = sum(names[k] == names[key] and runs[k].source == run.source for k in range(key))
        united.append(firsts.setdefault((names[key], repeat), key))
    return united


def same_spectra(dataset: Dataset, runs: list[int], notes: list[str]) -> str:
    """A table of results: key, and as `spectrum` the first result of the same spectrum."""
    table = pa.table({"run_key": range(len(runs)), "run": runs}, _RUN_SCHEMA)
    run_table, problems = dataset.stored(table), []
    for column, noun, within_run in _IDENTITIES:
        spectra = dataset.derived(f"""
            SELECT key, source, min(key) OVER (PARTITION BY {"run," if within_run else ""} {column},
                CASE WHEN coalesce({column}, '') = '' THEN key END) AS spectrum
            FROM results LEFT JOIN {run_table} USING (run_key)""")
        is_unique = column == "spectrum_id" or not dataset.value(f"""
            SELECT true FROM {spectra} JOIN results USING (key, source) GROUP BY spectrum, source
            HAVING count(DISTINCT (run_key, spectrum_id)) > 1 LIMIT 1""")
        if not is_unique:
            continue
        if problem := _problem(dataset, spectra):
            problems.append(problem)
            continue
        if column != "spectrum_id":
            notes.append(f"The files number their spectra differently; they are matched by {noun}.")
        return spectra
    raise UsageError(
        f"{problems[0]} Combining needs searches of the same peak files; to pool fractions, use "
        "filter or fdr."
    )


_RUN_SCHEMA = pa.schema({"run_key": pa.int64(), "run": pa.int64()})


def _problem(dataset: Dataset, spectra: str) -> str | None:
    """Why some file cannot be about the same spectra as the others, if one cannot."""
    rows = dataset.rows(f"""
        WITH precursors AS (
            SELECT DISTINCT spectrum, s.source, exp_mz AS mz
            FROM {spectra} AS s JOIN psms ON result_key = s.key),
        -- One engine may find more precursors in a spectrum than another.
        nearest AS (
            SELECT one.source, min(abs(one.mz - other.mz)) AS distance
            FROM precursors AS one JOIN precursors AS other
                ON one.spectrum = other.spectrum AND one.source != other.source
            GROUP BY one.spectrum, one.source, other.source)
        SELECT source, count(*) FILTER (distance > {PRECURSOR_TOLERANCE}) / count(*)
        FROM nearest GROUP BY 1""")
    differing = dict(rows)
    for place, source in enumerate(dataset.sources):
        if place not in differing:
            return f"{source.path.name} shares no spectrum with the other files."
    worst = max(differing, key=lambda place: (differing[place], place))
    if differing[worst] > 0.5:
        return (
            f"{differing[worst]:.0%} of the spectra that {dataset.sources[worst].path.name} shares "
            "by id with the other files have another precursor m/z there."
        )
    return None
