"""The one-screen summary of a file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.formats.peak_file import SPECTRUM_COUNT
from mzidtui.model.accounting import RecordCount
from mzidtui.model.dia import is_dia, worded
from mzidtui.model.scores import Score
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable

_COUNTED = ("results", "psms", "peptides", "proteins", "groups", "hypotheses")
_MOST_LISTED = 4
# A record whose PSMs weigh differently is held once for each mass, but the file has it once.
_COPIED_PEPTIDES = """(
    FROM (FROM peptides WHERE byte_start IS NULL)
    SEMI JOIN (FROM peptides WHERE byte_start NOT NULL) USING (source, id))"""


@dataclass(frozen=True)
class InfoOptions:
    pass


def info(results: Results, options: InfoOptions, progress: Progress) -> Report:
    """Summarise a file on one screen: its counts, software, scores and warnings."""
    dataset, metadata = results.dataset, results.dataset.metadata
    counts = {table: dataset.count(table) for table in _COUNTED}
    counts["peptides"] -= dataset.count(_COPIED_PEPTIDES)
    passing, decoys = dataset.rows(
        "SELECT count(*) FILTER (pass_threshold), count(*) FILTER (is_decoy) FROM psms"
    )[0]
    main = dataset.main_score()
    software = list(dict.fromkeys(f"{s.name} {s.version or ''}".strip() for s in metadata.software))
    databases = list(dict.fromkeys(one.name or one.location for one in metadata.databases))
    data = {
        "format": metadata.format,
        "version": metadata.version,
        **counts,
        "psms_passing": passing,
        "psms_decoy": decoys,
        "software": software,
        "runs": [run.name for run in metadata.runs],
        "settings": results.settings_used,
        "main_score": main.name if main else None,
        "scores": [
            {"name": s.name, "accession": s.accession, "higher_is_better": s.higher_is_better}
            for s in dataset.scores_of("psms")
        ],
        "records": [
            {**asdict(count), "kept": count.kept, "source": dataset.sources[count.source].path.name}
            for count in metadata.records
        ],
        "mass_mismatches": metadata.mass_mismatches,
        "warnings": list(metadata.warnings),
    }
    facts = {
        "File": dataset.name,
        "Format": f"{metadata.format} {metadata.version or ''}",
        "Software": _listed(software),
        "Runs": _listed(run.name for run in metadata.runs),
        "Database": _listed(databases),
        "Settings": _listed(results.settings_used),
        "Records": "; ".join(map(str, _totals(metadata.records))),
        "Results": f"{counts['results']:,}",
        "PSMs": f"{counts['psms']:,} ({passing:,} passing, {decoys:,} decoy)",
        "Peptides": f"{counts['peptides']:,}",
        "Proteins": f"{counts['proteins']:,}",
        "Groups": f"{counts['groups']:,} ({counts['hypotheses']:,} protein hypotheses)",
        "Main score": _described(main) if main else "",
        "Other scores": _listed(s.name for s in dataset.scores_of("psms") if s != main),
    }
    if is_dia(metadata):
        facts = {worded(label, metadata): text for label, text in facts.items()} | {"Results": ""}
    if spectra := next((p.value for p in metadata.params if p.name == SPECTRUM_COUNT), None):
        data["spectra"] = int(spectra)
        facts = {"File": facts["File"], "Format": facts["Format"], "Spectra": f"{int(spectra):,}"}
    lines = [f"{label:<13} {text}" for label, text in facts.items() if text]
    if metadata.warnings:
        lines += ["", "Warnings", *(f"  {warning}" for warning in metadata.warnings)]
    return Report("\n".join(printable(line).rstrip() for line in lines), data)


def _totals(counts: Iterable[RecordCount]) -> list[RecordCount]:
    """One count for each kind of record, however many files there are."""
    totals: dict[str, RecordCount] = {}
    for count in counts:
        before = totals.get(count.unit, RecordCount(count.unit, 0))
        totals[count.unit] = RecordCount(
            count.unit,
            before.in_source + count.in_source,
            Counter(before.skipped) + Counter(count.skipped),
            Counter(before.extra_psms) + Counter(count.extra_psms),
            no_psms=Counter(before.no_psms) + Counter(count.no_psms),
        )
    return list(totals.values())


def _listed(names: Iterable[str]) -> str:
    found = [name for name in names if name]
    more = f" and {len(found) - _MOST_LISTED:,} more" if len(found) > _MOST_LISTED else ""
    return ", ".join(found[:_MOST_LISTED]) + more


def _described(score: Score) -> str:
    direction = {True: "higher is better", False: "lower is better", None: "direction unknown"}
    return f"{score.name} ({direction[score.higher_is_better]})"
