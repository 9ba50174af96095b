"""Search settings that a user states because the results do not."""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from mzidtui.chemistry.digestion import is_cutting_rule
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.model.metadata import Database, Metadata, Protocol, SearchModification, SearchTolerance
from mzidtui.support.errors import UsageError
from mzidtui.support.locations import recorded_location
from mzidtui.support.numbers import finite_number
from mzidtui.support.options import option

Record = TypeVar("Record", Protocol, Database)

_MODIFICATION_HELP = "as in 'Oxidation (M)', 'Acetyl (Protein N-term)' or '+57.0215 (C)'"


@dataclass(frozen=True)
class StatedSearch:
    database: str | None = option(None, "The sequence database that was searched.", advanced=True)
    enzyme: str | None = option(None, "The enzyme, such as Trypsin or Lys-C.", advanced=True)
    missed_cleavages: int | None = option(None, "Missed cleavages allowed.", advanced=True)
    precursor_tolerance: str | None = option(None, "Such as 10ppm.", advanced=True)
    fragment_tolerance: str | None = option(None, "Such as 0.02Da.", advanced=True)
    fixed_mods: tuple[str, ...] = option(
        (),
        f"A fixed modification, {_MODIFICATION_HELP}. May be repeated.",
        flag="--fixed-mod",
        advanced=True,
    )
    variable_mods: tuple[str, ...] = option(
        (), "A variable modification. May be repeated.", flag="--variable-mod", advanced=True
    )

    def applied_to(self, metadata: Metadata) -> tuple[Metadata, list[str]]:
        """The metadata with its gaps filled, and a note of each flag that it overruled."""
        overruled: dict[str, None] = {}

        def filled(record: Record, flag: str, field: str, value: Any) -> Record:
            if value and getattr(record, field) and getattr(record, field) != value:
                overruled[flag] = None
            return replace(record, **{field: getattr(record, field) or value}) if value else record

        settings: list[tuple[str, str, Any]] = [
            ("--enzyme", "enzymes", self._enzymes()),
            ("--precursor-tolerance", "parent_tolerance", _tolerance(self.precursor_tolerance)),
            ("--fragment-tolerance", "fragment_tolerance", _tolerance(self.fragment_tolerance)),
        ]
        stated = [_modification(title, True) for title in self.fixed_mods]
        stated += [_modification(title, False) for title in self.variable_mods]
        protocols = []
        for protocol in metadata.protocols:
            for flag, field, value in settings:
                if value and field in protocol.from_settings:
                    protocol = replace(protocol, **{field: value})
                protocol = filled(protocol, flag, field, value)
            modifications = protocol.modifications
            for fixed, flag in ((True, "--fixed-mod"), (False, "--variable-mod")):
                given = [one for one in stated if one.fixed == fixed]
                own = tuple(one for one in protocol.modifications if one.fixed == fixed)
                if not own:
                    own = tuple(one for one in given if not _is_among(one, protocol.modifications))
                    modifications += own
                if not all(_is_among(one, own) for one in given):
                    overruled[flag] = None
            protocols.append(replace(protocol, modifications=modifications))
        database = self.database
        if database and os.path.exists(database):
            database = recorded_location(database)
        databases = metadata.databases or ((Database("SDB_1"),) if self.database else ())
        if database and any("database" in one.from_settings for one in protocols):
            databases = tuple(Database(one.id, params=one.params) for one in databases)
        databases = tuple(filled(one, "--database", "location", database) for one in databases)
        notes = [f"Ignored {flag} where the file has its own." for flag in overruled]
        return replace(metadata, protocols=tuple(protocols), databases=databases), notes

    def _enzymes(self) -> tuple[Any, ...]:
        from mzidtui.formats.importing.search_settings import enzyme_cutting, enzyme_named

        if self.missed_cleavages is not None and (not self.enzyme or self.missed_cleavages < 0):
            raise UsageError("--missed-cleavages takes 0 or more, together with --enzyme.")
        made = enzyme_cutting if is_cutting_rule(self.enzyme or "") else enzyme_named
        return (made(self.enzyme, self.missed_cleavages),) if self.enzyme else ()


def _is_among(one: SearchModification, others: tuple[SearchModification, ...]) -> bool:
    return any(
        (other.residues, other.position) == (one.residues, one.position)
        and round(other.mass or 0, 2) == round(one.mass or 0, 2)
        for other in others
    )


def _tolerance(text: str | None) -> SearchTolerance | None:
    if not text:
        return None
    parsed = Tolerance.parse(text)
    return SearchTolerance(parsed.value, parsed.value, parsed.unit)


def _modification(title: str, fixed: bool) -> SearchModification:
    from mzidtui.formats.importing.modifications import searched_by_name

    found = searched_by_name(title, fixed, finite_number(title.partition(" ")[0]))
    if found.mass is None or (found.residues == "." and not found.position):
        raise UsageError(
            f"{title!r} is not a Unimod name or mass with a site. Write it {_MODIFICATION_HELP}."
        )
    return found
