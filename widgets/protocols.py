"""How the experiment was done and searched, in readable form."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult

from mzidtui.model import decisions
from mzidtui.model.metadata import (
    Enzyme,
    Metadata,
    Param,
    Protocol,
    SearchModification,
    SearchTolerance,
)
from mzidtui.support.text import counted
from mzidtui.widgets.document import Document, facts, heading, param_facts, param_value
from mzidtui.widgets.pane import Pane

Facts = Sequence[tuple[str, object]]

# Two hundred fractions would otherwise bury everything else.
_MOST_LISTED = 40


def _joined(*parts: object, gap: str = ", ") -> str:
    return gap.join(str(part) for part in parts if part)


def _param_text(param: Param) -> str:
    return _joined(param.name or param.accession, param_value(param), gap=": ")


def _terms(params: Iterable[Param]) -> str:
    return "; ".join(map(_param_text, params))


def _tolerance(tolerance: SearchTolerance | None) -> str:
    if tolerance is None:
        return "not stated"
    plus, minus = tolerance.plus, tolerance.minus
    size = f"±{plus:g}" if plus == minus else f"−{minus:g} to +{plus:g}"
    return f"{size} {tolerance.unit or '(no unit stated)'}"


def _enzyme(enzyme: Enzyme) -> str:
    missed = enzyme.missed_cleavages
    return _joined(
        enzyme.name or enzyme.site_regexp or "unnamed",
        enzyme.semi_specific and "semi-specific",
        missed is not None and missed >= 0 and f"up to {counted(missed, 'missed cleavage')}",
    )


def _modification(modification: SearchModification) -> str:
    residues = ", ".join(modification.residues.replace(".", ""))
    site = _joined(residues, modification.position, gap=" at the ") or "any residue"
    mass = modification.mass is not None and f"{modification.mass:+.4f} Da"
    return _joined(modification.name or modification.accession, mass, f"on {site}", gap="  ")


def _listed(name: str, values: Iterable[str]) -> Facts:
    return [("" if at else name, value) for at, value in enumerate(values)]


def _search(protocol: Protocol, software: dict[str | None, str]) -> Facts:
    changes = protocol.modifications
    # The record of decisions is JSON for the program. The steps say the same in words.
    others = (one for one in protocol.params if one.name != decisions.PARAM_NAME)
    return [
        ("Software", software.get(protocol.software_ref)),
        ("Type", protocol.search_type and protocol.search_type.name),
        *_listed("Enzyme", map(_enzyme, protocol.enzymes)),
        ("Precursor tolerance", _tolerance(protocol.parent_tolerance)),
        ("Fragment tolerance", _tolerance(protocol.fragment_tolerance)),
        *_listed("Fixed modifications", (_modification(m) for m in changes if m.fixed)),
        *_listed("Variable modifications", (_modification(m) for m in changes if not m.fixed)),
        ("Threshold", _terms(protocol.threshold)),
        *_listed("Other settings", map(_param_text, others)),
    ]


def _sections(metadata: Metadata) -> Iterator[tuple[str, Facts]]:
    software: dict[str | None, str] = {
        one.id: _joined(one.name, one.version, gap=" ") for one in metadata.software
    }
    names = {contact.id: contact.name for contact in metadata.contacts}
    for protocol in metadata.protocols[:_MOST_LISTED]:
        several = len(metadata.protocols) > 1
        yield f"Search {protocol.id}" if several else "Search", _search(protocol, software)
    if (unlisted := len(metadata.protocols) - _MOST_LISTED) > 0:
        yield "Further searches", [("Not listed", unlisted)]
    if detection := metadata.protein_detection:
        yield (
            "Protein inference",
            [
                ("Software", software.get(detection.software_ref)),
                ("Threshold", _terms(detection.threshold)),
                *_listed("Settings", map(_param_text, (*detection.params, *detection.list_params))),
            ],
        )
    for database in dict.fromkeys(metadata.databases):
        yield (
            "Database",
            [
                ("Name", database.name),
                ("Location", database.location),
                ("Version", database.version),
                ("Sequences", database.sequence_count and f"{database.sequence_count:,}"),
                ("Format", database.file_format and database.file_format.name),
                *_listed("Notes", map(_param_text, database.params)),
            ],
        )
    yield (
        "Peak files",
        [
            (
                run.name,
                _joined(run.location, *(p.name for p in (run.file_format, run.id_format) if p)),
            )
            for run in metadata.runs
        ],
    )
    yield (
        "Software",
        [
            (one.name, _joined(one.version or "version not stated", one.uri))
            for one in dict.fromkeys(metadata.software)
        ],
    )
    yield (
        "Samples",
        [(one.name or one.id, _terms(one.params) or one.id) for one in metadata.samples],
    )
    yield (
        "Abundance channels",
        [(one.id, _joined(one.name, _terms(one.params)) or one.kind) for one in metadata.channels],
    )
    yield (
        "Contacts",
        [
            (
                "Person" if one.is_person else "Organisation",
                _joined(
                    one.name or one.id, *map(names.get, one.affiliation_refs), _terms(one.params)
                ),
            )
            for one in metadata.contacts
        ],
    )
    yield (
        "File",
        [
            ("Format", _joined(metadata.format, metadata.version, gap=" ")),
            ("Name", metadata.name),
            ("Id", metadata.id),
            ("Created", metadata.created),
            *param_facts(metadata.params),
        ],
    )


def protocols_text(metadata: Metadata, still_reading: bool = False) -> RenderableType:
    parts: list[RenderableType] = []
    if not metadata.protocols:
        pending = "The search settings come later in the file, and will show once they are read."
        said = pending if still_reading else "The file states no search settings."
        parts += [Text(said, "italic"), Text()]
    for title, pairs in _sections(metadata):
        if (grid := facts(pairs, name_width=22)).row_count:
            parts += [heading(title), grid, Text()]
    return Group(*parts)


class ProtocolsPane(Pane):
    DEFAULT_CSS = """
    ProtocolsPane > Document { padding: 1 2 0 2; }
    """

    def compose(self) -> ComposeResult:
        assert self.workspace.metadata
        yield Document(protocols_text(self.workspace.metadata, self.workspace.results is None))
