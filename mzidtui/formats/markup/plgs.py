"""ProteinLynx Global Server's XML results, of the layout in which a PEPTIDE names its protein and
its mass. They give no charge, m/z or spectrum.
"""

from collections import defaultdict
from urllib.parse import unquote_plus

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.collector import REPEATED, Collector, Match, Place, Result
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.notation import parse_listed
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.reading import Reading

_INSTEAD = "Export the peptides from PLGS as CSV, and open that."


@xml_reader("PEPTIDE")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    accessions: dict[str, str] = {}
    scores: dict[str, float | None] = {}
    # For each mass and peptide, the id of each protein and the line that names it.
    found: dict[str, dict[Peptide, list[tuple[str, int]]]] = defaultdict(lambda: defaultdict(list))
    for _, record in document.records("PROTEIN", "PEPTIDE", "MASS_MATCH"):
        for element in record.iter("{*}PROTEIN", "{*}PEPTIDE", "{*}MASS_MATCH"):
            name, values, line = elements.name_of(element), Values(element), element.sourceline
            if name == "PROTEIN":
                accessions[values.text("ID") or ""] = _protein(element, collector)
            elif name == "MASS_MATCH":
                score = values.number("SCORE")
                if scores.setdefault(values.needed("ID"), score) != score:
                    raise BadContentError(f"one MASS_MATCH ID has two scores. {_INSTEAD}", line)
            elif (mass := values.text("QUERY_MASS_ID")) and (protein := values.text("PROT_ID")):
                found[mass][_peptide(element)].append((protein, line))
            else:
                raise BadContentError(
                    f"a PEPTIDE has no PROT_ID or QUERY_MASS_ID. {_INSTEAD}", line
                )
    if not found:
        raise BadContentError(f"it has no PEPTIDE elements. {_INSTEAD}")
    for mass, peptides in found.items():
        result = Result(f"QUERY_MASS_ID={mass}")
        for peptide, proteins in peptides.items():
            match = Match(peptide, scores={psm_score("peptide.score", "PLGS"): scores.get(mass)})
            for protein, line in proteins:
                if protein not in accessions:
                    raise BadContentError(f"no PROTEIN has the ID {protein}.", line)
                if match.places:
                    collector.skip(REPEATED)
                match.places.append(Place(accessions[protein]))
            match.places = list(dict.fromkeys(match.places))
            result.matches.append(match)
        collector.add_result(result)
        yield from collector.ready()
    yield from collector.finish()
    run = settings.run_at(1, None, collector.first_ids.get(1))
    software = settings.software_named("ProteinLynx Global Server")
    yield settings.one_search("PLGS XML", [software], [run])


def _protein(element: Element, collector: Collector) -> str:
    def text(name: str) -> str:
        return (element.findtext("{*}" + name) or "").strip()

    if not (accession := text("ACCESSION") or text("ENTRY")):
        raise BadContentError("a PROTEIN has no ACCESSION.", element.sourceline)
    record = collector.protein(accession, unquote_plus(text("DESCRIPTION")) or None)
    if sequence := "".join(text("SEQUENCE").upper().split()):
        record.sequence, record.length = sequence, len(sequence)
    return accession


def _peptide(element: Element) -> Peptide:
    changes = map(Values, elements.below(element, "MATCH_MODIFIER"))
    listed = ";".join(f"{one.needed('NAME')}({one.text('POS') or '*'})" for one in changes)
    return parse_listed(Values(element).needed("SEQUENCE").upper(), listed)
