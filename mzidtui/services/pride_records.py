"""The projects and files of PRIDE Archive, read from replies in which any key may be absent."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import quote, unquote, urljoin, urlsplit

_TYPE_ORDER = ("RESULT", "SEARCH", "PEAK", "FASTA", "SPECTRUM_LIBRARY", "OTHER", "RAW")
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff<>:"|?*]')
# File systems allow 255, and an unfinished download's name is longer.
_LONGEST_NAME_BYTES = 220


@dataclass(frozen=True)
class Project:
    accession: str
    title: str
    description: str
    submission_type: str
    published: str
    organisms: tuple[str, ...]
    instruments: tuple[str, ...]
    tissues: tuple[str, ...] = ()
    modifications: tuple[str, ...] = ()  # search hits do not list them


@dataclass(frozen=True)
class ProjectFile:
    name: str  # what it is saved as: no folder, and unique in its project
    type: str
    size: int | None  # of a gzipped file, often the unpacked size
    url: str | None
    listed_name: str
    checksum: str
    # A private file has this in place of `url`. It may differ from one log-in to the next.
    secret_link: str = field(default="", repr=False, compare=False)

    @property
    def served_name(self) -> str:
        return unquote(self.url.rpartition("/")[2]) if self.url else self.listed_name

    @property
    def is_generated(self) -> bool:
        """Whether it is one of PRIDE's own conversions, rather than what was submitted."""
        return (self.url or "").split("/")[-2:-1] == ["generated"]


def project_of(record: Mapping[str, Any]) -> Project:
    texts = ("title", "projectDescription", "submissionType", "publicationDate")
    title, description, kind, date = (_text(record.get(key)) for key in texts)
    organisms, instruments = (_names(record.get(key)) for key in ("organisms", "instruments"))
    tissues = _names(record.get("organismsPart") or record.get("organismParts"))
    accession, modifications = record["accession"].strip(), tuple(modifications_of(record))
    return Project(
        accession,
        title,
        description,
        kind,
        date[:10],
        organisms,
        instruments,
        tissues,
        modifications,
    )


def modifications_of(record: Mapping[str, Any]) -> dict[str, str]:
    """The accession of each by its name."""
    terms = record.get("identifiedPTMStrings") or ()
    pairs = ((t.get("name"), t.get("accession")) if isinstance(t, dict) else (t, "") for t in terms)
    return {_text(name): _text(accession) for name, accession in pairs if name}


def _text(value: Any) -> str:
    """JSON can hold half a character, which could not be printed."""
    return str(value or "").strip().encode(errors="replace").decode()


def _names(terms: Iterable[Any] | None) -> tuple[str, ...]:
    """Search hits list strings where a project lists terms."""
    names = (term.get("name") if isinstance(term, dict) else term for term in terms or ())
    return tuple(_text(name) for name in names if name)


def file_of(record: Mapping[str, Any], base: str) -> ProjectFile:
    places = (place.get("value") or "" for place in record.get("publicFileLocations") or ())
    size = int(record.get("fileSizeBytes") or 0)
    listed_name = str(record.get("fileName") or "")
    file = ProjectFile(
        name="",
        type=str((record.get("fileCategory") or {}).get("value") or "OTHER").upper(),
        size=size if size > 0 else None,
        url=next(filter(None, (_web_address(place, base, listed_name) for place in places)), None),
        listed_name=listed_name,
        checksum=str(record.get("checksum") or "").strip().lower(),
    )
    return replace(file, name=safe_name(file.served_name))


def private_file_of(record: Mapping[str, Any], page_url: str) -> ProjectFile:
    """It is named by the listing alone, so that no part of its link is shown."""
    link = ((record.get("_links") or {}).get("download") or {}).get("href") or ""
    link = link and urljoin(page_url, link.strip())
    if page_url.startswith("https:"):
        link = re.sub("^http:", "https:", link)
    file = file_of({**record, "publicFileLocations": ()}, page_url)
    return replace(file, secret_link=link)


def _web_address(location: str, base: str, listed_name: str) -> str | None:
    """PRIDE's FTP host serves the same paths over HTTPS. Aspera's locations are of no use."""
    scheme, _, rest = location.strip().partition("://")
    if scheme in ("http", "https"):
        return location.strip()
    if scheme != "ftp":
        return None
    own = urlsplit(base)
    scheme = own.scheme if rest.startswith(own.netloc + "/") else "https"
    # PRIDE escapes only "#" in an FTP path. Any other "%" is part of the name.
    host, _, path = rest.partition("/")
    name = path.rpartition("/")[2]
    # The listed name shows if more was escaped after all.
    is_escaped = name != listed_name == unquote(name)
    path = unquote(path) if is_escaped else path.replace("%23", "#")
    return f"{scheme}://{host}/" + quote(path, errors="replace")


def safe_name(name: str) -> str:
    """A name that cannot leave its folder, be hidden, or look like an option."""
    name = _UNSAFE_IN_NAMES.sub("_", re.split(r"[/\\]", name)[-1])
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return name.lstrip(".-~ ").rstrip(". ") or "unnamed"


def in_order(files: Iterable[ProjectFile]) -> list[ProjectFile]:
    """Results first, and with names made unique. Submitted files keep theirs."""
    ranked = sorted(files, key=lambda f: (f.is_generated, f.url or "", f.listed_name, f.size or 0))
    listed, taken, named = {file.name.casefold() for file in ranked}, set(), []
    for file in ranked:
        name, number = file.name, 1
        while name.casefold() in taken or (number > 1 and name.casefold() in listed):
            number += 1
            name = f"{number}_{file.name}"
        taken.add(name.casefold())
        named.append(replace(file, name=name))

    def place(file: ProjectFile) -> tuple[int, str]:
        known = file.type if file.type in _TYPE_ORDER else "OTHER"
        return _TYPE_ORDER.index(known), file.name.casefold()

    return sorted(named, key=place)
