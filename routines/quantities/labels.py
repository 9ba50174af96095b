"""The headings of assays and study variables, for files that do not name them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

from mzidtui.formats.quantities.samples import run_stem
from mzidtui.model.metadata import Channel, Metadata

_LONGEST, _MOST_NAMED = 40, 6
# What programs write where the user gave no description.
_PLACEHOLDER = re.compile(
    r"(?i)(no description( given| available)?|not (given|specified|available)|unknown|none|null|n/a"
    r"|(assay|study_variable)\[\d+])?\.?"
)
_NO_LABEL = re.compile(r"(?i)unlabell?ed( sample)?|label[- ]free( sample)?")
_FILE_ENDING = re.compile(r"(?i)\.(mzml|mzxml|mgf|raw|wiff2?|d|ms2)(\.gz)?$")


def _shared_start(names: Sequence[str]) -> str:
    """In whole words: `BSA1` for the fractions `BSA1_F1` and `BSA1_F2`."""
    places = zip(*(re.split(r"(?=[-_. ])", name) for name in names), strict=False)
    return "".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, places))


def _derived(parts: dict[str, list[str]]) -> dict[str, str]:
    """A name for each id from those of its parts, where that tells it from the others."""
    names = {id: _shared_start(listed) for id, listed in parts.items()}
    uses = Counter(name.lower() for name in names.values())
    return {
        id: name if name and uses[name.lower()] == 1 else " + ".join(dict.fromkeys(parts[id]))
        for id, name in names.items()
    }


def _names(metadata: Metadata) -> dict[str, str]:
    given = {one.id: (one.name or "").strip().lstrip("_") for one in metadata.channels}
    names = {id: "" if _PLACEHOLDER.fullmatch(name) else name for id, name in given.items()}
    assays = [one for one in metadata.channels if one.kind == "assay"]
    files = {run.id: run_stem(run.name) for run in metadata.runs}
    names |= {
        one.id: files.get(one.run_refs[0], "")
        for one in assays
        if one.measure and one.run_refs and not one.name
    }
    # Beside a heavy label, "unlabeled" does say which sample it is.
    if all(not names[one.id] or _NO_LABEL.fullmatch(names[one.id]) for one in assays):
        runs = {run.id: _FILE_ENDING.sub("", run.name) for run in metadata.runs if run.location}
        names |= _derived({one.id: [runs[r] for r in one.run_refs if r in runs] for one in assays})
    unnamed = [one for one in metadata.channels if one.kind != "assay" and not names[one.id]]
    return names | _derived(
        {one.id: [names[ref] for ref in one.assay_refs if names.get(ref)] for one in unnamed}
    )


def _by_number(channel: Channel) -> str:
    return re.sub(r"^study_variable\[(\d+)]$", r"variable \1", channel.id)


def channel_labels(metadata: Metadata, taken: Collection[str]) -> list[str]:
    """A different one for each channel, and none that is among the lower-case names `taken`."""
    channels = metadata.channels
    # An engine's names are those of the user's runs, which often differ only at their ends.
    whole = {one.id for one in channels if one.measure}
    names = {
        id: name if id in whole else name[:_LONGEST].strip(" +")
        for id, name in _names(metadata).items()
    }
    names |= {one.id: one.name for one in channels if one.measure and one.name}
    uses = Counter((one.kind, names[one.id].lower()) for one in channels)
    reserved = {*taken, *(one.id for one in channels)}
    labels: dict[str, str] = {}
    # A study variable with a single assay keeps the plain name that they share.
    for one in sorted(channels, key=lambda one: one.kind == "assay"):
        name = names[one.id]
        if not name or uses[one.kind, name.lower()] > 1 or name.lower() in reserved:
            name = f"{name} {_by_number(one)}".strip()
        labels[one.id] = name
        reserved.add(name.lower())
    return [labels[one.id] for one in channels]


def source_of(channel: Channel) -> str:
    """What the ids of one file's channels start with."""
    return found[0] if (found := re.match(r"f\d+_", channel.id)) else ""


def first_few(names: Iterable[str]) -> str:
    found = list(names)
    more = f" and {len(found) - _MOST_NAMED:,} more" if found[_MOST_NAMED:] else ""
    return ", ".join(found[:_MOST_NAMED]) + more
