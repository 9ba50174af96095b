"""What PRIDE XML says of its experiments: samples, instruments, contacts and protocols."""

import re

from mzidtui.chemistry import terms
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.model.metadata import (
    Channel,
    Contact,
    Enzyme,
    Metadata,
    Param,
    ProteinDetection,
    Run,
    Sample,
)
from mzidtui.support.numbers import loose_count

_ENZYME, _MISSED_CLEAVAGES = "PRIDE:0000160", "PRIDE:0000162"


def params_of(element: Element | None) -> list[Param]:
    """The terms and user parameters anywhere below an element."""
    found = []
    for one in () if element is None else element.iterdescendants("{*}cvParam", "{*}userParam"):
        accession = one.get("accession", "").strip()
        if accession and ":" not in accession:
            accession = f"{one.get('cvLabel', '')}:{accession}"
        name = one.get("name", "").strip() or accession
        found.append(Param(name, accession or None, one.get("value", "").strip() or None))
    return found


class Experiment:
    """A collection's experiments are read as the runs of one."""

    RECORDS = ("ExperimentAccession", "Title", "Reference", "Protocol", "description", "additional")

    def __init__(self) -> None:
        self._current: Element | None = None
        self._runs = 0
        self._texts: dict[str, str | None] = {}
        self._params: dict[Param, None] = {}
        self._samples: list[Sample] = []
        self._contacts: list[Contact] = []
        self._software: dict[str, str | None] = {}
        self._channels: dict[tuple[int, int], int] = {}
        self._reagents: dict[tuple[int, int], list[Param]] = {}

    def run_of(self, element: Element) -> int:
        experiment = elements.above(element, "Experiment")
        if experiment is not self._current or not self._runs:
            self._current, self._runs = experiment, self._runs + 1
            self._texts["version"] = Values(elements.above(element, "ExperimentCollection")).text(
                "version"
            )
        return self._runs

    def take(self, name: str, element: Element) -> None:
        if name in ("ExperimentAccession", "Title"):
            self._texts.setdefault(name, (element.text or "").strip() or None)
        elif name == "description":
            self._describe(element)
        else:
            values = Values(element, of_children=True)
            named = [
                ("reference", values.text("RefLine")),
                ("protocol", values.text("ProtocolName")),
            ]
            self._params |= dict.fromkeys([*settings.user_params(named), *params_of(element)])

    def _describe(self, element: Element) -> None:
        params = params_of(elements.first(element, "sampleDescription"))
        name = Values(elements.first(element, "admin"), of_children=True).text("sampleName")
        self._samples.append(Sample(f"SAMPLE_{len(self._samples) + 1}", name, tuple(params)))
        for param in params:
            if found := re.fullmatch(r"subsample ?(\d{1,3})", param.value or "", re.IGNORECASE):
                self._reagents.setdefault((self._runs, int(found[1])), []).append(param)
        for contact in elements.below(element, "contact"):
            values = Values(contact, of_children=True)
            details = settings.user_params(
                (k, values.text(k)) for k in ("institution", "contactInfo")
            )
            id = f"PERSON_{len(self._contacts) + 1}"
            self._contacts.append(Contact(id, values.text("name") or "", params=details))
        instrument = elements.first(element, "instrument")
        if model := Values(instrument, of_children=True).text("instrumentName"):
            self._params[settings.term_param("MS:1000031", model)] = None
        for part in (instrument, elements.first(element, "processingMethod")):
            self._params |= dict.fromkeys(params_of(part))
        software = Values(elements.first(element, "software"), of_children=True)
        if name := software.text("name"):
            self._software[name] = software.text("version")

    def take_protein(self, values: Values) -> None:
        for name in ("Database", "DatabaseVersion", "SearchEngine"):
            self._texts.setdefault(name, values.text(name))

    def channel(self, subsample: int) -> int:
        return self._channels.setdefault((self._runs, subsample), len(self._channels))

    def _channel(self, run: int, subsample: int, place: int) -> Channel:
        params = self._reagents.get((run, subsample), [])
        labels = (p.name for p in params if re.search("reagent|SILAC|label", p.name, re.I))
        name = next(labels, f"subsample {subsample}")
        return Channel(
            f"assay[{place + 1}]", "assay", name, (), (settings.run_id(run),), (*params,)
        )

    def _enzymes(self) -> tuple[Enzyme, ...]:
        limits = (param.value for param in self._params if param.accession == _MISSED_CLEAVAGES)
        missed = loose_count(next(limits, None))
        names = (param.value for param in self._params if param.accession == _ENZYME)
        return tuple(dict.fromkeys(settings.enzyme_named(name, missed) for name in names if name))

    def metadata(self, file_name: str, has_groups: bool) -> Metadata:
        engine = self._texts.get("SearchEngine")
        programs = ({engine: None} if engine else {}) | self._software
        software = [settings.software_named(*one, n) for n, one in enumerate(programs.items(), 1)]
        formats = (
            settings.term_param(terms.MZDATA_FORMAT),
            settings.term_param(terms.SPECTRUM_IDS),
        )
        name = self._texts.get("Database")
        return settings.one_search(
            "PRIDE XML",
            software,
            [Run(settings.run_id(run + 1), file_name, *formats) for run in range(self._runs)],
            settings.database_at(name, name=name, version=self._texts.get("DatabaseVersion")),
            settings.protocol_of(software[0] if engine else None, enzymes=self._enzymes()),
            version=self._texts.get("version"),
            id=self._texts.get("ExperimentAccession"),
            name=self._texts.get("Title"),
            contacts=tuple(self._contacts),
            samples=tuple(self._samples),
            channels=tuple(self._channel(*key, place) for key, place in self._channels.items()),
            protein_detection=ProteinDetection() if has_groups else None,
            params=tuple(self._params),
        )
