"""Finding the rows of a design that describe each channel."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.design import DesignRow
from mzidtui.formats.names import plain_name
from mzidtui.formats.quantities.samples import run_stem
from mzidtui.routines.quantities.labels import channel_labels, source_of
from mzidtui.routines.quantities.reporters import label_key, matching_labels
from mzidtui.routines.quantities.run_names import files_by_experiment

# From exact to loose. The last allows for R and for people, who change punctuation.
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    lambda name: run_stem(name).casefold(),
    lambda name: plain_name(run_stem(name)).lstrip("x0"),
)
_Plex = tuple[str, ...]
K = TypeVar("K")


def rows_by_channel(dataset: Dataset, rows: Sequence[DesignRow]) -> dict[int, list[DesignRow]]:
    """A channel has several rows if the engine has united runs, such as fractions."""
    metadata, files = dataset.metadata, files_by_experiment(dataset)
    runs = {run.id: run.location for run in metadata.runs}
    assays = {key: one for key, one in enumerate(metadata.channels) if one.kind == "assay"}
    shown = channel_labels(metadata, ())
    # The channels that were measured together, and the names of their runs.
    plexes: dict[_Plex, list[int]] = defaultdict(list)
    names: dict[_Plex, list[str]] = {}
    for key, one in assays.items():
        plex = (source_of(one), one.experiment or "", *one.run_refs)
        plexes[plex].append(key)
        own = (one.experiment, *files.get(one.experiment or "", ()), *map(runs.get, one.run_refs))
        names[plex] = [*filter(None, own)]

    found: dict[int, list[DesignRow]] = {}
    of_plex = _by_name(names, rows)
    is_alone = len({plex[1:] for plex in plexes}) == 1
    for plex, keys in plexes.items():
        listed = of_plex.get(plex, [])
        if len(keys) == 1 and not assays[keys[0]].label:
            found[keys[0]] = listed
            continue
        if not listed and is_alone:
            # The design names no runs, or the engine has not named its only experiment.
            listed = [row for row in rows if not row.run or not names[plex]]
        own_keys = {label_key(assays[key].label or shown[key]): key for key in keys}
        labelled = [(label_key(row.label), row) for row in listed if row.label]
        matches = matching_labels({label for label, _ in labelled}, list(own_keys))
        for label, row in labelled:
            if label in matches:
                found.setdefault(own_keys[matches[label]], []).append(row)

    used = {row for listed in found.values() for row in listed}
    left = {key: [shown[key], one.name or "", one.id] for key, one in assays.items()}
    left = {key: own for key, own in left.items() if not found.get(key)}
    found |= _by_name(left, [row for row in rows if row not in used])
    return {key: listed for key, listed in found.items() if listed}


def _by_name(names: dict[K, list[str]], rows: Iterable[DesignRow]) -> dict[K, list[DesignRow]]:
    """A row is matched in the most exact way that fits it."""
    found: dict[K, list[DesignRow]] = defaultdict(list)
    waiting = list(rows)
    for part in ("run", "sample"):
        for spelling in _SPELLINGS:
            owners: dict[str, dict[K, str]] = defaultdict(dict)
            for owner, own in names.items():
                # Only files may give an owner further rows.
                is_settled = owner in found and (part == "sample" or spelling is _SPELLINGS[-1])
                for name in () if is_settled else filter(spelling, own):
                    owners[spelling(name)][owner] = run_stem(name).casefold()
            unmatched = []
            for row in waiting:
                fitting = owners.get(spelling(getattr(row, part) or ""), {})
                if len(set(fitting.values())) != 1:
                    unmatched.append(row)
                    continue
                for owner in fitting:
                    found[owner].append(row)
            waiting = unmatched
    return found
