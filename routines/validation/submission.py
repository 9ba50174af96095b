"""Whether a folder looks ready for a complete submission to PRIDE."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote
from xml.sax.saxutils import unescape

from mzidtui.formats.file_lists import (
    CHECKSUMS,
    FILE_TABLE,
    Listed,
    read_checksums,
    read_file_table,
)
from mzidtui.formats.mzidentml.chunks import PREFIX, masked
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.formats.sdrf import SampleTable, read_samples
from mzidtui.model.metadata import Run
from mzidtui.routines.validation.checksums import check_checksums
from mzidtui.routines.validation.findings import Finding, Verdict, conclude, severity_order
from mzidtui.routines.validation.folder import (
    OPEN_RAW_SUFFIXES,
    RESULT_SUFFIXES,
    base_name,
    files_in,
    is_raw,
    run_stem,
    suffix_of,
    unpacked_name,
)
from mzidtui.routines.validation.mztab import numbered_lines
from mzidtui.routines.validation.samples import check_described, check_sdrf, is_sdrf_file
from mzidtui.routines.validation.survey import Settings
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.validating import lines_of, standard_format, validate_file
from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES, VENDOR_SUFFIXES
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.locations import without_folders
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_PEAK_LISTS = (".mgf", ".ms2", ".pkl", ".apl")
_VERSION = re.compile(rb'version="1\.[123]\.0"')
_SPECTRA_DATA = re.compile(
    rb"""<(%s)SpectraData(?=[\s/>])(?:[^<>"']|"[^"<]*"|'[^'<]*')*""" % PREFIX
)
_LOCATION = re.compile(rb"""\slocation\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_VERSION_LINES = 5
# Faults that fail PRIDE's own later checks. The others do not stop a submission.
_DECISIVE_STAGES = ("submission", "xml", "schema", "spectra")
# With these, a program that follows the standard finds no spectrum, or the wrong one.
_UNFINDABLE = ("spectrum_id_form", "spectrum_id_format")
_LISTS = {CHECKSUMS: read_checksums, FILE_TABLE: read_file_table}


def check_folder(
    folder: Path, settings: Settings, progress: Progress, sums: Mapping[Path, str] | None = None
) -> Verdict:
    """`sums` are the checksums of files that the caller has just read."""
    if not folder.is_dir():
        problem = "is not a folder" if folder.exists() else "does not exist"
        raise UsageError(f"{folder} {problem}. Name the folder that you want to submit.")
    settings = replace(settings, for_pride=True, spectra=(folder,))
    files = sorted(files_in(folder))
    names = {unpacked_name(path.name) for path in files}
    tally, findings, runs = Tally(), list[Finding](), dict[str, None]()
    results = _result_files(files, tally)
    if not results:
        tally.note("submission_results", "The folder has no mzIdentML or mzTab file")
    if len(set(results.values())) > 1:
        tally.note("submission_results", "The folder mixes mzIdentML and mzTab")
    for path, kind in results.items():
        own = Tally()
        with _noting_unreadable(path, tally):
            verdict = validate_file(path, settings, progress)
            read = _mzid_locations if kind == "mzIdentML" else _mztab_locations
            for position, location in read(path, own, progress):
                runs[location] = None
                if not names & {name := base_name(location), unquote(name)}:
                    what = "A peak file is not in the folder"
                    own.note("submission_peak_file", what, position, location)
            findings += conclude(own, settings.rules, path, lines_of(own, path, kind))
            findings += _as_pride_sees(verdict, settings, "submission_peak_file" in own.rules)
    cited = {name for location in runs for name in map(base_name, (location, unquote(location)))}
    for path in files:
        if results and suffix_of(path) in _PEAK_LISTS and unpacked_name(path.name) not in cited:
            tally.note("submission_unused", "A peak file is not used", None, path.name)

    known, listed, tables = dict(sums or {}), list[Listed](), list[SampleTable]()
    for path in files:
        own = Tally()
        with _noting_unreadable(path, tally):
            if (
                path.parent == folder
                and path.is_file()
                and (lister := _LISTS.get(path.name.lower()))
            ):
                rows = list(lister(path))
                listed += rows
                if rows or path.name.lower() == CHECKSUMS:
                    check_checksums(path, rows, files, known, own, progress)
            elif is_sdrf_file(path):
                tables.append(read_samples(path))
                check_sdrf(tables[-1], names, own)
        findings += conclude(own, settings.rules, path, {line: line for line in own.positions()})
    check_described(tables, _raw_files_of(runs, files, listed, tally), tally)
    findings += conclude(tally, settings.rules, folder, {})
    kinds = " and ".join(sorted(set(results.values()))) or "result"
    summary = counted(len(results), f"{kinds} file")
    return Verdict(folder, summary, tuple(sorted(findings, key=severity_order)))


@contextmanager
def _noting_unreadable(path: Path, tally: Tally) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        tally.note("submission_unreadable", without_folders(str(error), [path]))


def _as_pride_sees(verdict: Verdict, settings: Settings, lacks_peaks: bool) -> Iterator[Finding]:
    for finding in verdict.findings:
        rule = finding.rule
        decisive = rule.stage in _DECISIVE_STAGES or rule.id.startswith("mztab_")
        if finding.level == "error" and not decisive and rule.id not in settings.rules.levels:
            finding = replace(finding, level="warning")
        if rule.id in _UNFINDABLE and rule.id not in settings.rules.levels:
            finding = replace(finding, level="error")
        # A missing peak file has a finding of its own; one that is zipped or raw has only this.
        if rule.id != "spectra_not_checked" or not lacks_peaks:
            yield finding


def _result_files(files: Sequence[Path], tally: Tally) -> dict[Path, str]:
    results = {}
    for path in files:
        suffix = suffix_of(path)
        wanted = suffix in (*RESULT_SUFFIXES, *PEAK_SUFFIXES, *VENDOR_SUFFIXES)
        if path.is_dir() or not (wanted or suffix in (".xml", ".txt")):
            continue
        try:
            if not path.is_file() or not path.stat().st_size:
                raise InputError(f"{path.name} is empty, or is a broken link")
            kind = standard_format(path) if suffix in (*RESULT_SUFFIXES, ".xml", ".txt") else None
            if kind is None and suffix in RESULT_SUFFIXES:
                advice = "; unpack it to check it" * (path.suffix.lower() != suffix)
                raise InputError(f"{path.name} cannot be read as {RESULT_SUFFIXES[suffix]}{advice}")
        except InputError as error:
            if wanted:
                tally.note("submission_unreadable", without_folders(str(error), [path]))
            continue
        if kind:
            results[path] = kind
    return results


def _raw_files_of(
    runs: Iterable[str], files: Sequence[Path], listed: Sequence[Listed], tally: Tally
) -> set[Path]:
    """A run's raw file has its name, unless files.tsv pairs its peak file with others."""
    raw = [path for path in files if is_raw(path)]
    if not raw:
        peak_files = {base_name(one.file) for one in listed if one.category == "PEAK"}
        converted = (path for path in files if suffix_of(path) in OPEN_RAW_SUFFIXES)
        if raw := [path for path in converted if unpacked_name(path.name) not in peak_files]:
            what = "The only raw data are mzML or mzXML, not the instrument's own files"
            tally.note("submission_raw", what, lenient=True)
        else:
            tally.note("submission_raw", "The folder has no raw file")
            return set()
    by_stem, used = {run_stem(path.name): path for path in raw}, set[Path]()
    related = {base_name(one.file): one.related for one in listed if one.related}
    for location in runs:
        forms = (location, unquote(location), *related.get(base_name(unquote(location)), ()))
        found = {by_stem[stem] for stem in map(run_stem, forms) if stem in by_stem}
        if not found:
            tally.note("submission_raw", "A run has no raw file", None, Run("", location).name)
        used |= found
    return used


def _mzid_locations(path: Path, tally: Tally, progress: Progress) -> Iterator[tuple[int, str]]:
    """The position and location of each SpectraData. Faults of layout go into `tally`."""
    source = Utf8Text(path, lenient=True)
    head = b"".join(next(source.blocks(), b"").splitlines()[:_VERSION_LINES])
    stated = re.search(rb"""IdentML\s[^>]*?\bversion\s*=\s*["'](1\.[123])""", head)
    target = path.with_name(
        re.sub(r"(?i)(\.mzid\w*|\.xml)?(\.gz)?$", "", path.name, count=1) + ".pride.mzid"
    )
    command = f"mzidtui convert {shlex.quote(str(path))} -o {shlex.quote(str(target))}"
    command += f" --mzid-version {stated[1].decode()}" if stated else ""
    if not _VERSION.search(head) or source.encoding.startswith(("utf-16", "utf-32")):
        what = f"The first five lines have no version that PRIDE accepts. Run: {command}"
        tally.note("submission_version", what, 0)
    line_so_far = b""
    for piece in source.pieces(progress, f"Reading {path.name}"):
        text = b"" if piece.is_records else masked(piece.text)
        for tag in _SPECTRA_DATA.finditer(text):
            position, location = piece.start + tag.start(), _LOCATION.search(tag[0])
            before = _last_line(line_so_far + piece.text[max(tag.start() - 4096, 0) : tag.start()])
            if b"<" in before or tag[1]:
                what = f"A <SpectraData tag is not at the start of its line. Run: {command}"
                tally.note("submission_layout", what, position)
            elif location and re.search(rb"[\r\n]", tag[0][: location.end()]):
                what = f"A SpectraData has its location on a later line. Run: {command}"
                tally.note("submission_layout", what, position)
            if location:
                written = (location[1] or location[2] or b"").decode(errors="replace")
                yield position, unescape(written, {"&quot;": '"', "&apos;": "'"})
        line_so_far = _last_line(line_so_far + piece.text[-4096:])[-4096:]


def _last_line(text: bytes) -> bytes:
    return text[max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 :]


def _mztab_locations(path: Path, tally: Tally, progress: Progress) -> Iterator[tuple[int, str]]:
    for number, line in numbered_lines(path, progress):
        if found := re.match(r"MTD\tms_run\[\d+\]-location\t([^\t]*)", line):
            yield number, found[1]
        elif line.startswith(("PRH", "PEH", "PSH")):
            return
