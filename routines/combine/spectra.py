"""Pairing the spectra of the files to combine, or saying why that cannot be done."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.same_spectra import pair_spectra
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import UsageError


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


def same_spectra(context: Context, runs: list[int], notes: list[str]) -> str:
    """A table of results: key, and as `spectrum` the first result of the same spectrum."""
    sources = context.dataset.sources
    sides = [f"source = {number}" for number in range(len(sources))]
    pairing = pair_spectra(context, sides, runs, must_be_alike=False)
    joined = {0}
    for _ in sources:
        joined |= {side for pair in pairing.paired_by if joined & {*pair} for side in pair}
    if left := [number for number in range(len(sources)) if number not in joined]:
        name = sources[left[0]].path.name
        shares = [share for pair, share in pairing.misnumbered.items() if left[0] in pair]
        problem = f"{name} shares no spectrum with {sources[0].path.name}."
        if shares:
            problem = (
                f"{max(shares):.0%} of the spectra that {name} shares by id with the other files "
                "have another precursor m/z there."
            )
        raise UsageError(
            f"{problem} Combining needs searches of the same peak files. If they are, give those "
            "with --spectra; to pool fractions, use filter or fdr."
        )
    if others := sorted(
        {name.removesuffix(" alone") for name in pairing.paired_by.values()} - {"id"}
    ):
        by = " and by ".join(others)
        notes.append(f"The files number their spectra differently; they are matched by {by}.")
    return pairing.spectra
