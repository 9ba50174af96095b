"""Giving metadata every part that the schema requires, while claiming nothing that is unknown."""

from dataclasses import dataclass, replace

from mzidtui.chemistry import terms, vocabulary
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.losses import Loss
from mzidtui.formats import file_terms
from mzidtui.formats.mzidentml.writing.terms import is_term, term
from mzidtui.formats.writing import Writing
from mzidtui.model.metadata import Database, Metadata, Param, Protocol, ResultList, Run, Software

_UNKNOWN_SOFTWARE = Software("unknown_software", "not stated")


@dataclass(frozen=True)
class Completed:
    """`metadata.lists` are the lists to write. Results with no run get the last of its runs."""

    metadata: Metadata
    list_numbers: dict[int, int]  # a list's key, or -1 for none, to its place among those written
    notes: list[str]


def complete(job: Writing) -> Completed:
    dataset, one_list = job.dataset, job.one_list
    metadata, notes = dataset.metadata, list[str]()
    has_evidence = bool(dataset.value("SELECT true FROM psm_evidence LIMIT 1"))
    runs = _runs(dataset)
    databases = _databases(metadata)
    used = dataset.rows("""
        SELECT coalesce(list_key, -1), list(DISTINCT coalesce(run_key, -1))
        FROM results WHERE key IN (SELECT result_key FROM psms) GROUP BY 1 ORDER BY 1""")
    lists, protocols = [], dict[str, Protocol]()
    for key, run_keys in used:
        listing = (
            metadata.lists[key] if 0 <= key < len(metadata.lists) else ResultList(f"SIL_{key + 1}")
        )
        protocol = metadata.protocol_of(max(key, 0)) or Protocol("unknown_protocol")
        protocols[protocol.id] = protocol
        searched = {*listing.run_refs, *(runs[run].id for run in run_keys)}
        cited = [d.id for d in databases if d.id in listing.database_refs]
        lists.append(
            replace(
                listing,
                protocol_ref=protocol.id,
                run_refs=tuple(run.id for run in runs if run.id in searched),
                database_refs=tuple(cited or [database.id for database in databases]),
            )
        )
    numbers = {key: 0 if one_list else number for number, (key, _) in enumerate(used)}
    if one_list and len(lists) > 1:
        lists = [_united(lists)]
        if len({_settings(protocol) for protocol in protocols.values()}) > 1:
            what = "which search's settings each result has"
            notes += job.accept(Loss("search-settings", what, "Leave out --one-list to keep that."))
    notes += _lacking(list(protocols.values()), runs, databases, has_evidence)

    software = {one.id: one for one in metadata.software}
    whole = []
    for protocol in ({p.id: p for p in metadata.protocols} | protocols).values():
        if protocol.software_ref not in software:
            only = metadata.software[0] if len(metadata.software) == 1 else _UNKNOWN_SOFTWARE
            software[only.id] = only
            protocol = replace(protocol, software_ref=only.id)
        search_type = protocol.search_type or term(terms.MS_MS_SEARCH)
        engine = software[str(protocol.software_ref)].name
        if not has_evidence and "novo" in engine.lower():
            search_type = term(terms.DE_NOVO_SEARCH)  # Casanovo, Novor, PepNovo and the like
        whole.append(replace(protocol, search_type=search_type, threshold=_threshold(protocol)))
    metadata = replace(
        metadata,
        software=tuple(software.values()),
        runs=runs,
        databases=databases,
        protocols=tuple(whole),
        lists=tuple(lists),
    )
    return Completed(metadata, numbers, list(dict.fromkeys(notes)))


def _threshold(protocol: Protocol) -> tuple[Param, ...]:
    """With site scores, a protocol must also say whether they had a threshold."""
    if not any(param.accession == terms.LOCALISATION_SCORING for param in protocol.params) or any(
        vocabulary.is_a(param.accession or "", terms.LOCALISATION_THRESHOLD)
        for param in protocol.threshold
    ):
        return protocol.threshold
    return (
        *(protocol.threshold or [term(terms.NO_THRESHOLD)]),
        term(terms.NO_LOCALISATION_THRESHOLD),
    )


def _runs(dataset: Dataset) -> tuple[Run, ...]:
    examples = dict(
        dataset.rows("SELECT run_key, arg_min(spectrum_id, key) FROM results GROUP BY 1")
    )
    runs: dict[int | None, Run] = dict(enumerate(dataset.metadata.runs))
    if None in examples:
        runs[None] = Run("unknown_spectra")
    return tuple(
        replace(
            run,
            file_format=run.file_format
            if is_term(run.file_format)
            else term(file_terms.peak_format(run.location)),
            id_format=run.id_format
            if is_term(run.id_format)
            else term(file_terms.id_format(examples.get(key))),
        )
        for key, run in runs.items()
    )


def _databases(metadata: Metadata) -> tuple[Database, ...]:
    return tuple(
        replace(
            database,
            name=database.name or (database.location and Run("", database.location).name),
            file_format=database.file_format
            if is_term(database.file_format)
            else term(file_terms.database_format(database.location)),
        )
        for database in metadata.databases or (Database("unknown_database"),)
    )


def _united(lists: list[ResultList]) -> ResultList:
    return replace(
        lists[0],
        run_refs=tuple(dict.fromkeys(ref for one in lists for ref in one.run_refs)),
        database_refs=tuple(dict.fromkeys(ref for one in lists for ref in one.database_refs)),
        params=(),
    )


def _settings(protocol: Protocol) -> tuple[object, ...]:
    tolerances = (protocol.parent_tolerance, protocol.fragment_tolerance)
    return (protocol.enzymes, protocol.modifications, *tolerances)


def _lacking(
    protocols: list[Protocol],
    runs: tuple[Run, ...],
    databases: tuple[Database, ...],
    has_evidence: bool,
) -> list[str]:
    vague = term(file_terms.SOME_PEAK_FORMAT)
    lacking = {
        "the peak file's format (--spectra)": any(run.file_format == vague for run in runs),
        "the database (--database)": has_evidence
        and not any(d.location or d.name for d in databases),
        "the enzyme (--enzyme)": has_evidence and not all(p.enzymes for p in protocols),
        "the precursor tolerance (--precursor-tolerance)": not all(
            p.parent_tolerance for p in protocols
        ),
        "the fragment tolerance (--fragment-tolerance)": not all(
            p.fragment_tolerance for p in protocols
        ),
    }
    names = [name for name, lacks in lacking.items() if lacks]
    note = f"Not in the source, so left out: {', '.join(names)}. Give these flags to `convert`."
    return [note] * bool(names)
