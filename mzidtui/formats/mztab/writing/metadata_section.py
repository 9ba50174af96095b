"""The MTD rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from mzidtui.chemistry import terms
from mzidtui.formats.mzidentml.writing.header import as_uri
from mzidtui.formats.mzidentml.writing.terms import term
from mzidtui.formats.mztab.writing.notation import (
    channel_names,
    one_line,
    param_text,
    software_text,
)
from mzidtui.formats.writing import Writing
from mzidtui.model import decisions
from mzidtui.model.metadata import Metadata, Param, Protocol, SearchModification, Software
from mzidtui.model.stated_scores import REPEATS_MAIN_SCORE, direction_params
from mzidtui.support.version import VERSION

Entries = Iterator[tuple[str, str | None]]

_NONE_SEARCHED = {
    "fixed": terms.NO_FIXED_MODIFICATIONS,
    "variable": terms.NO_VARIABLE_MODIFICATIONS,
}
_NOT_STATED = "[, , not stated, ]"
# What the mzTab reader keeps of a file's metadata under mzTab's own keys, in mzTab's order.
_EARLY_KEYS = r"sample_processing\[\d+\]|instrument\[\d+\]-[\w\[\]]+"
_SAMPLE_KEYS = r"(species|tissue|cell_type|disease|custom)\[\d+\]"
_ASSAY_KEYS = r"quantification_reagent|quantification_mod\[\d+\](-\w+)?"
_CONTACT_KEYS = {"affiliation": terms.CONTACT_AFFILIATION, "email": terms.CONTACT_EMAIL}


def metadata_lines(
    job: Writing,
    scores: Mapping[str, Sequence[str]],
    modifications: Sequence[SearchModification],
    quantified: bool,
    run_details: Entries,
) -> str:
    """`scores` has an entry for each section that is written, such as psm or protein."""
    entries = _entries(job, scores, modifications, quantified, run_details)
    kept: dict[str, str] = {}
    for key, value in entries:
        if value := one_line(value or ""):
            kept.setdefault(key, value)
    return "".join(f"MTD\t{key}\t{value}\n" for key, value in kept.items())


def _entries(
    job: Writing,
    scores: Mapping[str, Sequence[str]],
    modifications: Sequence[SearchModification],
    quantified: bool,
    run_details: Entries,
) -> Entries:
    metadata = job.dataset.metadata
    # What merged files disagree on is not true of the whole.
    values = defaultdict(set)
    for param in metadata.params:
        values[param.name].add(param.value)
    stated = {name: found.pop() for name, found in values.items() if len(found) == 1}
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Summary"
    yield "mzTab-type", "Quantification" if quantified else "Identification"
    yield "mzTab-ID", metadata.id
    yield "title", metadata.name
    yield "description", stated.get("description") or f"Results from {job.dataset.name}"
    yield from _kept("", metadata.params, _EARLY_KEYS)
    yield from _software(metadata, (*job.history, *direction_params(job.dataset.scores)))
    for section in ("protein", "peptide", "psm", "smallmolecule"):
        if section in scores:
            texts = scores[section] or [param_text(term(terms.ENGINE_SCORE))]
            for number, text in enumerate(texts, 1):
                yield f"{section}_search_engine_score[{number}]", text
    yield "false_discovery_rate", stated.get("false_discovery_rate")
    yield from _kept("", metadata.params, r"publication\[\d+\]")
    yield from _contacts(metadata)
    yield from _kept("", metadata.params, r"uri\[\d+\]")
    for kind in _NONE_SEARCHED:
        yield from _modifications(kind, [m for m in modifications if m.fixed == (kind == "fixed")])
    yield "quantification_method", stated.get("quantification_method")
    for section in ("protein", "peptide", "small_molecule"):
        if quantified and section.replace("_", "") in scores:
            key = f"{section}-quantification_unit"
            yield key, stated.get(key) or _NOT_STATED
    for number, run in enumerate(metadata.runs, 1):
        yield f"ms_run[{number}]-format", param_text(run.file_format) if run.file_format else None
        yield f"ms_run[{number}]-location", _url(run.location)
        yield f"ms_run[{number}]-id_format", param_text(run.id_format) if run.id_format else None
    yield from run_details
    custom = [p.value for p in metadata.params if re.fullmatch(r"custom\[\d+\]", p.name)]
    custom += [param_text(param) for param in metadata.params if param.accession]
    yield from ((f"custom[{number}]", text) for number, text in enumerate(custom, 1))
    for number, sample in enumerate(metadata.samples, 1):
        yield from _kept(f"sample[{number}]-", sample.params, _SAMPLE_KEYS)
        yield f"sample[{number}]-description", sample.name
    if quantified:
        yield from _channels(metadata)
    yield from _kept("", metadata.params, r"cv\[\d+\]-\w+")


def _kept(prefix: str, params: Sequence[Param], keys: str) -> Entries:
    return ((prefix + p.name, p.value) for p in params if re.fullmatch(keys, p.name))


def _software(metadata: Metadata, history: Sequence[Param]) -> Entries:
    ours = software_text(Software("", "mzidtui", version=VERSION))
    settings: dict[str, dict[str, None]] = {software_text(one): {} for one in metadata.software}
    names = {one.id: software_text(one) for one in metadata.software}
    for protocol in metadata.protocols:
        if texts := dict.fromkeys(_search_settings(protocol)):
            name = names.get(protocol.software_ref or "", _NOT_STATED)
            settings[name] = settings.get(name, {}) | texts
    settings[ours] = settings.get(ours, {}) | dict.fromkeys(map(_setting, history))
    for number, (name, own) in enumerate(settings.items(), 1):
        yield f"software[{number}]", name
        yield from ((f"software[{number}]-setting[{n}]", text) for n, text in enumerate(own, 1))


def _search_settings(protocol: Protocol) -> Iterator[str]:
    for enzyme in protocol.enzymes:
        if name := enzyme.name or enzyme.site_regexp:
            yield f"enzyme = {'semi-' * bool(enzyme.semi_specific)}{name}"
        if enzyme.missed_cleavages is not None:
            yield f"missed cleavages = {enzyme.missed_cleavages}"
    tolerances = {"precursor": protocol.parent_tolerance, "fragment": protocol.fragment_tolerance}
    for kind, given in tolerances.items():
        if given:
            yield f"{kind} tolerance = -{given.minus:g} to +{given.plus:g} {given.unit or ''}"
    yield from (f"threshold: {_setting(param)}" for param in protocol.threshold if param.value)
    internal = (REPEATS_MAIN_SCORE, decisions.PARAM_NAME)
    yield from (_setting(param) for param in protocol.params if param.name not in internal)


def _setting(param: Param) -> str:
    return f"{param.name} = {param.value}" if param.value else param.name


def _contacts(metadata: Metadata) -> Entries:
    names = {contact.id: contact.name for contact in metadata.contacts}
    people = (contact for contact in metadata.contacts if contact.is_person and contact.name)
    for number, person in enumerate(people, 1):
        yield f"contact[{number}]-name", person.name
        for ref in person.affiliation_refs:
            yield f"contact[{number}]-affiliation", names.get(ref)
        for key, accession in _CONTACT_KEYS.items():
            found = (p for p in person.params if p.name == key or p.accession == accession)
            yield from ((f"contact[{number}]-{key}", param.value) for param in found)


def _modifications(kind: str, searched: Sequence[SearchModification]) -> Entries:
    sites: dict[tuple[str, str | None, str], None] = {}
    for one in searched:
        named = Param(one.name or one.accession or "", one.accession)
        if not re.fullmatch(r"(UNIMOD|MOD):\d+", one.accession or ""):
            if one.mass is None:
                continue
            # jmzTab refuses a parameter without a name.
            named = Param(one.name or "unknown modification", f"CHEMMOD:{one.mass:+}")
        end = one.position and one.position[-6:]
        position = (
            f"{'Protein' if 'protein' in one.position else 'Any'} {end}"
            if one.position
            else "Anywhere"
        )
        for residue in one.residues or ".":
            sites[param_text(named), end if residue == "." else residue, position] = None
    if not sites:
        yield f"{kind}_mod[1]", param_text(term(_NONE_SEARCHED[kind]))
    for number, (name, site, position) in enumerate(sites, 1):
        yield f"{kind}_mod[{number}]", name
        yield f"{kind}_mod[{number}]-site", site
        yield f"{kind}_mod[{number}]-position", site and position


def _url(location: str) -> str:
    path = quote(as_uri(location).replace("\\", "/"), safe="/:%+,=@&()~!$';")
    if not path or re.match(r"(?i)(file|https?|ftp):", path):
        return path or "null"
    # jmzTab refuses any other scheme, so only the name can be kept.
    if re.match(r"[A-Za-z][\w+.-]+:", path):
        path = re.split("[/:]", path.rstrip("/"))[-1]
    return ("file:///" if re.match("[A-Za-z]:", path) else "file://") + path


def _channels(metadata: Metadata) -> Entries:
    names = channel_names(metadata)
    renamed = {channel.id: name for channel, name in zip(metadata.channels, names, strict=True)}
    renamed |= {run.id: f"ms_run[{n}]" for n, run in enumerate(metadata.runs, 1)}
    renamed |= {sample.id: f"sample[{n}]" for n, sample in enumerate(metadata.samples, 1)}

    def listed(ids: Sequence[str]) -> str:
        return ", ".join(renamed[id] for id in ids if id in renamed)

    for name, channel in sorted(
        zip(names, metadata.channels, strict=True), key=lambda p: p[1].kind
    ):
        source_prefix = channel.id.partition(channel.kind)[0]
        samples = [
            source_prefix + ref
            for param in channel.params
            if param.name.startswith("sample_ref")
            for ref in re.findall(r"sample\[\d+\]", param.value or "")
        ]
        if channel.kind == "assay":
            yield from _kept(f"{name}-", channel.params, _ASSAY_KEYS)
            yield f"{name}-quantification_reagent", channel.name and param_text(Param(channel.name))
            yield f"{name}-sample_ref", listed(samples[:1])
            yield f"{name}-ms_run_ref", listed(channel.run_refs[:1])
        else:
            yield f"{name}-assay_refs", listed(channel.assay_refs)
            yield f"{name}-sample_refs", listed(samples)
            yield f"{name}-description", channel.name or name
