"""What mzTab's metadata section says."""

import re
from dataclasses import replace

from mzidtui.chemistry import terms, vocabulary
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.modifications import position_named, searched_by_mass
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.mztab.notation import modification_of, parse_params
from mzidtui.formats.mztab.outline import COPIED_SECTIONS, Outline
from mzidtui.model.accounting import RecordCount
from mzidtui.model.metadata import (
    Channel,
    Contact,
    Database,
    Metadata,
    Param,
    ProteinDetection,
    Run,
    Sample,
    SearchModification,
    Software,
)
from mzidtui.model.scores import Score

_NO_MODIFICATIONS = (terms.NO_FIXED_MODIFICATIONS, terms.NO_VARIABLE_MODIFICATIONS)
# Terms that say only "a score", so that a file's own name for it is all there is to go by.
_VAGUE_SCORES = (terms.PSM_STATISTIC, terms.ENGINE_SCORE)
SECONDS_PER_UNIT = {
    **dict.fromkeys(("uo:0000010", "ms:1000039", "second", "seconds", "sec", "s"), 1.0),
    **dict.fromkeys(("uo:0000031", "ms:1000038", "minute", "minutes", "min"), 60.0),
    **dict.fromkeys(("uo:0000032", "hour", "hours", "h"), 3600.0),
    **dict.fromkeys(("uo:0000028", "millisecond", "milliseconds", "ms"), 0.001),
}
_PARTS_READ = re.compile(
    r"(software|ms_run|sample|contact|assay|study_variable|(fixed|variable)_mod)\[\d+\]"
    r"|\w+_search_engine_score|mztab-(version|id)$|title$"
)


class MztabMetadata:
    def __init__(self, outline: Outline) -> None:
        self.warnings: list[str] = []
        self._outline, self._entries = outline, outline.entries
        self._software = self._read_software()

    def seconds_per_time_unit(self) -> float:
        """Retention times are in seconds, unless a `colunit` row says otherwise."""
        text = self._outline.units.get(("psm", "retention_time"), "second")
        unit = _first(text) or Param(text)
        for word in (unit.accession or "", unit.name):
            if factor := SECONDS_PER_UNIT.get(word.lower()):
                return factor
        raise BadContentError(
            f"colunit-psm gives retention_time the unit {quoted(text)}, which is not a unit of "
            "time that mzidtui knows. Correct or remove that row."
        )

    def _items(self, kind: str) -> dict[str, dict[str, str]]:
        """For `ms_run`, such as {"ms_run[1]": {"location": ...}}; the item's own value is at ""."""
        items: dict[str, dict[str, str]] = {}
        for key, value in self._entries.items():
            if found := re.fullmatch(rf"({kind}\[\d{{1,9}}\])(?:-(.*))?", key):
                items.setdefault(found[1], {})[found[2] or ""] = value
        return dict(sorted(items.items(), key=lambda item: int(item[0][len(kind) + 1 : -1])))

    def score(self, table: str, key: str) -> Score:
        """The score that a key such as `psm_search_engine_score[1]` declares."""
        term = _first(self._entries.get(key)) or Param(key)
        accession = term.accession or ""
        if accession in _VAGUE_SCORES and term.name.startswith("search engine specific"):
            engine = next((one.name for one in self.software() if one.accession), "search engine")
            return Score.of(table, None, term.value or f"{engine} score")
        if accession.startswith("MS:") and accession not in _VAGUE_SCORES:
            return Score.of(table, accession, vocabulary.term_name(accession) or term.name)
        guessed = replace(psm_score(term.name), table=table)
        # If the file gives that term to another score, this one is something else.
        kind = key.partition("[")[0]
        declared = (text for name, text in self._entries.items() if name.startswith(kind))
        is_taken = guessed.accession and any(guessed.accession in text for text in declared)
        return Score.of(table, None, term.name) if is_taken else guessed

    def software(self) -> list[Software]:
        return self._software

    def _read_software(self) -> list[Software]:
        found = []
        for number, item in enumerate(self._items("software").values(), 1):
            term = _first(item.get("")) or Param(item.get("", "unknown"))
            if term.accession == terms.ANALYSIS_SOFTWARE and term.value:
                found.append(settings.software_named(term.value, None, number))
            else:
                found.append(Software(f"AS_{number}", term.name, term.accession, term.value))
        return found

    def channels(self, named: list[str], runs: dict[str, Run]) -> list[Channel]:
        """The declared channels, and those that only the headers name."""
        found = []
        for kind in ("assay", "study_variable"):
            items = self._items(kind)
            items |= {id: {} for id in named if id.startswith(kind) and id not in items}
            for id, item in items.items():
                reagent = _first(item.get("quantification_reagent"))
                run_refs = re.findall(r"ms_run\[\d+\]", item.get("ms_run_ref", ""))
                channel = Channel(
                    id,
                    "assay" if kind == "assay" else "study_variable",
                    item.get("description") or (reagent.name if reagent else None),
                    tuple(re.findall(r"assay\[\d+\]", item.get("assay_refs", ""))),
                    tuple(runs[ref].id for ref in run_refs if ref in runs),
                    _params(item, "description", "assay_refs", "ms_run_ref"),
                )
                found.append(channel)
        return found

    def runs(self, used: dict[str | None, Run]) -> dict[str, Run]:
        """Every run by mzTab's name for it. Those that have PSMs keep the ids they were given."""
        items = self._items("ms_run")
        runs, spare = {}, len(used)
        for name in dict.fromkeys([*items, *used]):
            item = items.get(name or "", {})
            location = item.get("location", "")
            spare += name not in used
            run = settings.run_at(spare, "" if location == "null" else location, None)
            known = used.get(name, run)
            runs[name or ""] = Run(
                known.id,
                run.location,
                _first(item.get("format")) or run.file_format,
                _first(item.get("id_format")) or known.id_format,
            )
        return runs

    def _modifications(self) -> list[SearchModification]:
        found = []
        for kind in ("fixed_mod", "variable_mod"):
            for item in self._items(kind).values():
                term = _first(item.get(""))
                if term is None or term.accession in _NO_MODIFICATIONS:
                    continue
                site, fixed = item.get("site", ""), kind == "fixed_mod"
                position = position_named(item.get("position", "")) or position_named(site)
                residues = site if site.isalpha() and site.isupper() else "."
                _, mass, accession, name = modification_of(term.accession or term.name, "", None)
                if accession is None and mass is not None:
                    found.append(searched_by_mass(mass, residues, fixed, position))
                else:
                    found.append(
                        SearchModification(mass, residues, fixed, accession, name, position)
                    )
        return found

    def metadata(
        self,
        runs: dict[str, Run],
        channels: list[Channel],
        database: Database,
        engine: Param | None,
        has_groups: bool,
        psm_rows: RecordCount,
    ) -> Metadata:
        """`engine` is the one that the PSMs name. The first software may only have written them."""
        software = self.software()
        named = (one for one in software if engine and _is_same(one, engine))
        searcher = next(named, software[0] if software else None)
        engine_settings = [
            (name.strip(), value.strip())
            for item in self._items("software").values()
            for key, text in item.items()
            if key.startswith("setting")
            for name, _, value in [text.partition("=") if "=" in text else ("setting", "", text)]
        ]
        protocol = settings.protocol_of(
            searcher,
            params=settings.user_params(engine_settings),
            modifications=tuple(self._modifications()),
        )
        others = (one.count(self._outline.rows[one.prefix]) for one in COPIED_SECTIONS)
        rest = {key: text for key, text in self._entries.items() if not _PARTS_READ.match(key)}
        return settings.one_search(
            "mzTab",
            software,
            runs.values(),
            database,
            protocol,
            version=self._entries.get("mztab-version"),
            id=self._entries.get("mztab-id"),
            name=self._entries.get("title"),
            contacts=tuple(
                Contact(f"PERSON_{number}", item.get("name", ""), params=_params(item, "name"))
                for number, item in enumerate(self._items("contact").values(), 1)
            ),
            samples=tuple(
                Sample(id, item.get("description"), _params(item, "description"))
                for id, item in self._items("sample").items()
            ),
            channels=tuple(channels),
            protein_detection=ProteinDetection(protocol.software_ref) if has_groups else None,
            params=_params(rest),
            records=(psm_rows, *(count for count in others if count.in_source)),
            warnings=tuple(self.warnings),
        )


def _is_same(software: Software, engine: Param) -> bool:
    if software.accession and engine.accession:
        return software.accession == engine.accession
    return software.name.lower() == engine.name.lower()


def _first(text: str | None) -> Param | None:
    return next(iter(parse_params(text)), None)


def _params(item: dict[str, str], *without: str) -> tuple[Param, ...]:
    """Entries as they are written, under mzTab's keys, so that they can be written again."""
    return settings.user_params(pair for pair in item.items() if pair[0] not in without)
