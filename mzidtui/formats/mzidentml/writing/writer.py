"""Choosing the version to write, and whether to splice the source or start from the tables."""

from mzidtui.formats.mzidentml.writing.changes import fits_source
from mzidtui.formats.mzidentml.writing.from_tables import write_from_tables
from mzidtui.formats.mzidentml.writing.splice import splice
from mzidtui.formats.writing import Writing, Written
from mzidtui.index.contents import Source
from mzidtui.support.files import open_output

_VERSIONS = ("1.1", "1.2", "1.3")
_USUAL_VERSION = "1.2"


def write(job: Writing) -> Written:
    dataset = job.dataset
    versions = [_version_of(source) for source in dataset.sources]
    version = job.mzid_version or max(one or _USUAL_VERSION for one in versions)
    label, notes = f"{version}.0", []
    with open_output(job.path) as file:
        if not _can_splice(job):
            notes = write_from_tables(job, version, file)
        elif (own := str(dataset.sources[0].metadata.version)) == label:
            notes = splice(job, job.mzid_version, file)
        elif job.mzid_version or dataset.steps:
            notes = splice(job, version, file)
            if not job.mzid_version:
                notes.append(f"Version {own} became {label}, which PRIDE's upload tool accepts.")
        else:
            label, notes = own, splice(job, None, file)
            notes.append(f"PRIDE's upload tool refuses {own}. Add --mzid-version {version} for it.")
    return Written(dataset.count("psms"), tuple(notes), f"mzIdentML {label}")


def _version_of(source: Source) -> str | None:
    version = (source.metadata.version or "")[:3]
    return version if source.metadata.format == "mzIdentML" and version in _VERSIONS else None


def _can_splice(job: Writing) -> bool:
    dataset, source = job.dataset, job.dataset.sources[0]
    lists = [listing.id for listing in dataset.metadata.lists]
    return (
        len(dataset.sources) == 1
        and _version_of(source) is not None
        and lists == [listing.id for listing in source.metadata.lists]
        and not (job.one_list and len(lists) > 1)
        and fits_source(dataset)
    )
