"""Mascot's XML export, which lists a PSM again under every protein that has its peptide."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.batch_rows import Group, Member
from mzidtui.formats.importing.collector import (
    REPEATED,
    Collector,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import (
    Modification,
    Peptide,
    searched_by_name,
    with_fixed,
    with_mass,
    with_name,
)
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.listings import Listings
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Metadata, Param, ProteinDetection, SearchModification
from mzidtui.model.scores import Score
from mzidtui.support.numbers import finite_number, loose_count

_RECORDS = (
    "header",
    "fixed_mods",
    "variable_mods",
    "search_parameters",
    "hit",
    "u_peptide",
    "query",
)
_SCORES = {
    "pep_score": "MS:1001171",
    "pep_expect": "MS:1001172",
    "pep_homol": "MS:1001370",
    "pep_ident": "MS:1001371",
    "pep_num_match": "MS:1001121",
}
_PROTEIN_SCORES = {
    "prot_score": "MS:1001171",
    "prot_cover": "MS:1001093",
    "prot_empai": "MS:1001905",
}
# pep_var_mod_pos numbers the variable modifications so. X is an error-tolerant match.
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVW"


class _Peptide(NamedTuple):
    values: Values
    label: str | None  # of the protein that lists it


class _Query(NamedTuple):
    values: Values
    peptides: list[Values]


@xml_reader("peptide", "u_peptide", "q_peptide")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    with closing(Listings[_Peptide | _Query](reading.scratch)) as listings:
        export = _Export(reading, collector, listings)
        for name, element in document.records(*_RECORDS):
            export.take(name, element)
        for query, own in listings.grouped(reading.progress):
            collector.add_result(export.result(query, own))
            yield from collector.ready()
    collector.add_groups(export.groups)
    yield from collector.finish()
    yield export.metadata()


class _Export:
    def __init__(
        self, reading: Reading, collector: Collector, listings: Listings[_Peptide | _Query]
    ) -> None:
        self.collector = collector
        self.groups: list[Group] = []
        self._listings = listings
        self._matches: dict[tuple[Peptide, int | None], Match] = {}  # of the query at hand
        self._adds_fixed = reading.options.add_fixed_mods
        self._header, self._parameters = Values(None), Values(None)
        self._searched: dict[bool, list[SearchModification]] = defaultdict(list)

    def take(self, name: str, element: Element) -> None:
        if name == "header":
            self._header = Values(element, of_children=True)
        elif name.endswith("_mods"):
            fixed = name == "fixed_mods"
            for values in (Values(one, of_children=True) for one in element):
                one = searched_by_name(values.needed("name"), fixed, values.number("delta"))
                self._searched[fixed].append(one)
        elif name == "search_parameters":
            self._parameters = Values(element, of_children=True)
            for fixed, key in ((True, "MODS"), (False, "IT_MODS")):
                titles = filter(None, (self._parameters.text(key) or "").split(","))
                listed = [searched_by_name(title.strip(), fixed) for title in titles]
                self._searched[fixed] = self._searched[fixed] or listed
        elif name == "hit":
            proteins = [self._protein(one) for one in elements.children(element, "protein")]
            distinct = {own for _, own in proteins}
            subsets = {own for own in distinct if any(own < other for other in distinct)}
            for member, own in proteins:
                member.leads = own not in subsets
            if members := sorted((member for member, _ in proteins), key=lambda one: not one.leads):
                scores = {replace(s, table="groups"): v for s, v in members[0].scores.items()}
                self.groups.append(Group(members, scores))
        elif name == "u_peptide":
            self._list_peptide(element, None)
        else:
            self._list_query(element)

    def _protein(self, element: Element) -> tuple[Member, frozenset[str | None]]:
        """A hit's protein, and the sequences of its peptides."""
        values = Values(element, of_children=True)
        label = values.needed("accession")
        protein = self.collector.protein(label, values.text("prot_desc"))
        protein.length = protein.length or values.whole("prot_len")
        protein.sequence = protein.sequence or values.text("prot_seq")
        for peptide in elements.children(element, "peptide"):
            self._list_peptide(peptide, label)
        scores = {
            Score.of("hypotheses", term): values.number(key)
            for key, term in _PROTEIN_SCORES.items()
        }
        sequences = frozenset(one.text for one in elements.below(element, "pep_seq"))
        return Member(label, scores=scores), sequences

    def _list_peptide(self, element: Element, label: str | None) -> None:
        values = Values(element, of_children=True)
        self._list(values.whole("query"), _Peptide(values, label))

    def _list_query(self, element: Element) -> None:
        values = Values(element, of_children=True)
        own = [Values(one, of_children=True) for one in elements.children(element, "q_peptide")]
        self._list(values.whole("number"), _Query(values, own))

    def _list(self, query: int | None, listing: _Peptide | _Query) -> None:
        if query is None:
            raise BadContentError("a query has no number.", listing.values.line)
        self._listings.add(query, listing)

    def result(self, query: int, listings: Iterable[_Peptide | _Query]) -> Result:
        result = Result(f"query={query}")
        self._matches.clear()
        for listing in listings:
            if isinstance(listing, _Query):
                self._query(result, *listing)
            else:
                self._match(result, *listing)
        return result

    def _match(self, result: Result, values: Values, label: str | None) -> None:
        result.title = result.title or unquote(values.text("pep_scan_title") or "") or None
        if not (sequence := values.text("pep_seq")):
            self.collector.skip("no peptide was matched")
            return
        variable = Peptide(sequence, self._variable(sequence, values, values.line))
        pre, post = values.text("pep_res_before"), values.text("pep_res_after")
        rank = values.whole("rank") or values.whole("pep_rank")
        # Without positions, only the rank tells the isoforms of a peptide apart.
        is_placed = all(one.location is not None for one in variable.modifications)
        identity = (variable, None if is_placed else rank)
        if match := self._matches.get(identity):
            self.collector.skip(REPEATED)
        else:
            fixed = self._searched[True] if self._adds_fixed else []
            peptide = with_fixed(variable, fixed, (pre == "-", post == "-"))
            charge, mass = values.whole("pep_exp_z"), values.number("pep_calc_mr")
            if mass is None and self._parameters.text("MASS") == "Monoisotopic":
                mass = peptide.mass()
            match = Match(
                peptide,
                charge,
                values.number("pep_exp_mz"),
                mz_or_none(mass, charge),
                rank,
                {psm_score(term): values.number(key) for key, term in _SCORES.items()},
            )
            if confidence := values.text("pep_var_mod_conf"):
                match.params.append(Param("site analysis confidence", None, confidence))
            self._matches[identity] = match
            result.matches.append(match)
        if label:
            start, stop = values.whole("pep_start"), values.whole("pep_end")
            match.places.append(Place(label, None, start, stop, pre, post))

    def _variable(
        self, sequence: str, values: Values, line: int | None
    ) -> tuple[Modification, ...]:
        titles = re.split(r";\s*", values.text("pep_var_mod") or "")
        if not (written := values.text("pep_var_mod_pos")):
            # Without positions, as in `2 Oxidation (M); Phospho (ST)`.
            counted = filter(None, (re.fullmatch(r"(?:(\d{1,2}) )?(.+)", one) for one in titles))
            return tuple(
                with_name(one[2], None) for one in counted for _ in range(int(one[1] or 1))
            )
        digits, found = written.replace(".", ""), []
        searched = self._searched[False]
        if len(digits) != len(sequence) + 2 or set(digits) - {"X", *_DIGITS[: len(searched) + 1]}:
            raise BadContentError(
                f"the modifications {quoted(written)} do not fit {sequence} and those searched. "
                "Export again, with the header and the modification deltas.",
                line,
            )
        for location, digit in enumerate(digits):
            if digit == "X":
                mass = re.search(r"\[([-+]\d+\.\d+)\]", " ".join(titles))
                found.append(
                    with_mass(sequence, location, float(mass[1]))
                    if mass
                    else with_name(titles[-1], location)
                )
            elif digit != "0":
                one = searched[_DIGITS.index(digit) - 1]
                found.append(Modification(location, one.mass, one.accession, one.name))
        return tuple(found)

    def _query(self, result: Result, values: Values, peptides: list[Values]) -> None:
        result.title = unquote(values.text("StringTitle") or "") or result.title
        result.scan = loose_count(re.split("[-,]", values.text("SCANS") or "")[0])
        result.rt_seconds = finite_number(re.split("[-,]", values.text("RTINSECONDS") or "")[0])
        for peptide in peptides:
            self._match(result, peptide, None)
        peaks = [pair.split(":") for pair in (values.text("StringIons1") or "").split(",") if pair]
        if peaks:
            texts = ([peak[0] for peak in peaks], [peak[1] for peak in peaks if len(peak) > 1])
            arrays = [elements.numbers(one, "StringIons1", values.line) for one in texts]
            best = next(iter(result.matches), Match(Peptide("")))
            charge = loose_count((values.text("query_charge") or "").rstrip("+"))
            precursor = (values.number("query_moverz") or best.exp_mz, charge or best.charge)
            self.collector.add_spectrum(result, precursor, arrays[0], arrays[1])

    def metadata(self) -> Metadata:
        header, given = self._header, self._parameters
        software = settings.software_named("Mascot", header.text("MascotVer"))
        enzyme, missed = given.text("CLE"), loose_count(given.text("PFA"))
        stated = settings.user_params((key, given.text(key)) for key in given.texts)
        protocol = settings.protocol_of(
            software,
            params=settings.mass_types(given.text("MASS"), given.text("MASS")) + stated,
            enzymes=(settings.enzyme_named(enzyme, missed),) if enzyme else (),
            modifications=(*self._searched[True], *self._searched[False]),
            parent_tolerance=settings.tolerance(given.text("TOL"), given.text("TOLU")),
            fragment_tolerance=settings.tolerance(given.text("ITOL"), given.text("ITOLU")),
        )
        database = settings.database_at(
            header.text("FastaVer"),
            name=header.text("DB"),
            sequence_count=loose_count(header.text("NumSeqs")),
        )
        return settings.one_search(
            "Mascot XML",
            [software],
            [settings.run_at(1, header.text("FILENAME"), "query=1")],
            database,
            protocol,
            name=header.text("COM"),
            created=header.text("Date"),
            protein_detection=ProteinDetection(software.id) if self.groups else None,
        )
