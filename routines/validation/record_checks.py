"""Running the rules that are queries, and the views and macros that they are written with."""

import re
import string
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from mzidtui.chemistry import masses, vocabulary
from mzidtui.chemistry.terms import AVERAGE_PARENT_MASS, CROSSLINK_ITEM, NONCOVALENT_ITEM
from mzidtui.formats.fasta import read_fasta
from mzidtui.formats.fasta_names import HeaderMatcher
from mzidtui.formats.mzidentml.header import attribute, children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.routines.validation.protocols import Searches, accessions_of
from mzidtui.routines.validation.rules import Rule, RuleSet
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import NUMBER_PATTERN
from mzidtui.support.numbers import finite_number
from mzidtui.support.progress import Progress

_NUCLEOTIDES = "MS:1001079"
_AVERAGE_WATER = 18.01528
_NAMED = re.compile(r"(kinds\()?'([A-Z]+:\d+)'")

_MACROS = f"""
    CREATE MACRO valued(term) AS TABLE FROM terms WHERE accession = term;
    CREATE MACRO kinds(term) AS TABLE FROM terms
        WHERE accession IN (SELECT accession FROM ancestry WHERE ancestor = term);
    CREATE MACRO marked(term) AS TABLE SELECT parent FROM valued(term);
    CREATE MACRO marked_by_all(wanted) AS TABLE SELECT parent FROM (
        SELECT parent, count(DISTINCT accession) AS found FROM terms
        WHERE list_contains(wanted, accession) GROUP BY parent) WHERE found = len(wanted);
    -- The lists of results whose protocol has a term, their PSMs, and where the term stands.
    CREATE MACRO searched(term) AS TABLE SELECT list FROM features WHERE accession = term;
    CREATE MACRO psms_of(term) AS TABLE FROM psms WHERE list IN (FROM searched(term));
    CREATE MACRO declared(term) AS TABLE FROM valued(term) ORDER BY pos LIMIT 1;
    CREATE MACRO is_true(word) AS lower(word) IN ('true', '1');
    CREATE MACRO number_pattern() AS '{NUMBER_PATTERN}';
    CREATE MACRO ion_mz(mass, charge) AS (mass + charge * {masses.PROTON}) / abs(charge);
    CREATE MACRO folded(residues) AS translate(residues, 'IJ', 'LL');
    CREATE MACRO differences(a, b) AS len(list_filter(range(1, length(a) + 1),
        lambda i: folded(a[i]) <> folded(b[i]) AND NOT regexp_matches(a[i] || b[i], '[BXZ?]')));
    CREATE MACRO weight(residues, table_) AS
        list_sum(list_transform(string_split(residues, ''), lambda r: table_[ascii(r) - 64]));

    CREATE VIEW decoy_proteins AS SELECT protein_ref FROM evidence WHERE protein_ref IS NOT NULL
    GROUP BY 1 HAVING bool_and(coalesce(is_decoy, false));

    -- Evidence with its peptide and, if the file has it, its protein. Genes are left out.
    CREATE VIEW placed_evidence AS
    SELECT e.* EXCLUDE (is_decoy), coalesce(is_decoy, false) AS is_decoy, p.sequence,
        d.sequence AS protein, coalesce(substituted, 0) AS substituted
    FROM evidence AS e JOIN peptides AS p ON p.id = e.peptide_ref
    JOIN proteins AS d ON d.id = e.protein_ref
    LEFT JOIN (SELECT parent, count(*) AS substituted FROM substitutions GROUP BY 1) AS s
        ON s.parent = p.pos
    WHERE start >= 1 AND stop >= start AND frame IS NULL
        AND coalesce(d.database_ref, '') NOT IN (FROM nucleotide_databases)
        AND NOT coalesce(regexp_full_match(d.sequence, '[ACGTUN]{{30,}}'), false);

    -- A peptide's mass by each table of weights. Writers differ on whether the sequence already
    -- has its substitutions, so both readings are given.
    CREATE VIEW weighed_peptides AS
    SELECT p.id, sequence, w.number * 2 + swapped AS weights,
        weight(sequence, residues) + water + coalesce(if(is_average, average, mono), 0)
        + coalesce(swapped * (weight(gained, residues) - weight(lost, residues)), 0) AS mass
    FROM peptides AS p CROSS JOIN weights AS w
    LEFT JOIN (
        SELECT parent, sum(coalesce(mass, average_mass, 'NaN')) AS mono,
            sum(coalesce(average_mass, mass, 'NaN')) AS average
        FROM modifications GROUP BY 1) AS m ON m.parent = p.pos
    LEFT JOIN (
        SELECT parent, string_agg(original, '') AS lost, string_agg(replacement, '') AS gained
        FROM substitutions GROUP BY 1) AS s ON s.parent = p.pos
    JOIN (VALUES (0), (1)) AS readings(swapped) ON swapped = 0 OR lost IS NOT NULL
    WHERE regexp_full_match(sequence, '[AC-WY]+');

    -- The m/z of paired PSMs is that of both peptides together.
    CREATE VIEW weighed_psms AS
    WITH pairs AS (FROM valued('{CROSSLINK_ITEM}') UNION ALL FROM valued('{NONCOVALENT_ITEM}')),
    weighed AS NOT MATERIALIZED (
        SELECT s.*, sequence, weights, mass
        FROM psms AS s JOIN weighed_peptides AS p ON p.id = s.peptide_ref
        WHERE isfinite(mass))
    SELECT pos, id, sequence, charge, calc_mz, weights, mass
    FROM weighed WHERE pos NOT IN (SELECT parent FROM pairs)
    UNION ALL
    SELECT min(s.pos), arg_min(id, s.pos), string_agg(sequence, ' + ' ORDER BY s.pos), min(charge),
        min(calc_mz), weights, sum(mass)
    FROM weighed AS s JOIN pairs AS t ON t.parent = s.pos
    GROUP BY s.parent, accession, value, weights HAVING count(*) = 2;
"""


def query_rules(rules: RuleSet, version: str, searches: Searches, for_pride: bool) -> list[Rule]:
    return [
        rule
        for rule in rules.catalogue.values()
        if rule.query
        and (for_pride or rule.stage != "submission")
        and rules.is_on(rule.id)
        and version >= rule.since
        and (not rule.when or rule.when in searches.features)
    ]


def ancestry(rules: Sequence[Rule]) -> list[tuple[str, str]]:
    """Each term that the queries need, after the name under which they ask for it."""
    named = {
        found for text in (_MACROS, *(r.query for r in rules)) for found in _NAMED.findall(text)
    }
    return [
        (term, accession)
        for kinds, term in sorted(named)
        for accession in (vocabulary.descendants(term) if kinds else [term])
    ]


def check_records(
    store: Store,
    rules: Sequence[Rule],
    root: Element,
    searches: Searches,
    tally: Tally,
    progress: Progress,
) -> None:
    databases = children(root, "DataCollection/Inputs/SearchDatabase")
    genes = [(base.get("id", ""),) for base in databases if _NUCLEOTIDES in accessions_of(base)]
    features = [(at, term) for at, terms in searches.by_list.items() for term in terms]
    store.create("ancestry", "ancestor TEXT, accession TEXT", ancestry(rules))
    store.create("features", "list BIGINT, accession TEXT", features)
    store.create("nucleotide_databases", "id TEXT", genes)
    weights = [(place, *row) for place, row in enumerate(dict.fromkeys(_weights(root, searches)))]
    store.create("weights", "number INT, residues DOUBLE[], water DOUBLE, is_average BOOL", weights)
    # References lead to the first record of an id, as they do when the file is opened.
    for table in (
        ("proteins", "peptides", "evidence") if "schema_duplicate_id" in tally.rules else ()
    ):
        store.run(
            f"DELETE FROM {table} WHERE pos NOT IN (SELECT min(pos) FROM {table} GROUP BY id)"
        )
    # Version 1.0 keeps evidence inside the PSM that gives its peptide.
    store.run("""
        UPDATE evidence SET peptide_ref = psms.peptide_ref FROM psms
        WHERE evidence.peptide_ref IS NULL AND psms.pos = evidence.parent""")
    store.run(_definitions_for(rules))
    progress.start("Applying rules", len(rules), "rules")
    for rule in rules:
        store.note(rule.id, rule.query, tally)
        progress.advance()


def _definitions_for(rules: Sequence[Rule]) -> str:
    """Only the macros and views in use, since making them all costs more than a small file."""
    used, needed = " ".join(rule.query for rule in rules), list[str]()
    for statement in reversed(_MACROS.split(";")[:-1]):
        if re.findall(r"CREATE \w+ (\w+)", statement)[0] in used:
            used += statement
            needed.insert(0, statement)
    return ";".join([*needed, "SELECT 1"])


def add_sequences(store: Store, fasta: Path) -> None:
    """Give the proteins that lack a Seq theirs from the database, so that evidence is checked."""
    lacking = {
        name for (name,) in store.run("SELECT accession FROM proteins WHERE sequence IS NULL")
    }
    matcher = HeaderMatcher(lacking - {None})

    def found() -> Iterator[tuple[str, str]]:
        for entry in read_fasta(fasta):
            for accession in lacking.intersection(matcher.accessions(entry.header)):
                lacking.remove(accession)
                yield accession, entry.sequence

    store.create("fasta", "accession TEXT, sequence TEXT", found())
    store.run("""
        UPDATE proteins SET sequence = nullif(fasta.sequence, '') FROM fasta
        WHERE fasta.accession = proteins.accession AND proteins.sequence IS NULL""")


def _weights(root: Element, searches: Searches) -> Iterator[tuple[tuple[float, ...], float, bool]]:
    """The residue masses, from A to Z, by which a search may have calculated."""

    def lettered(known: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(known.get(letter, 0.0) for letter in string.ascii_uppercase)

    yield lettered(masses.RESIDUE_MASSES), masses.WATER, False
    if AVERAGE_PARENT_MASS in searches.features:
        yield lettered(masses.AVERAGE_RESIDUE_MASSES), _AVERAGE_WATER, True
    for table in children(
        root, "AnalysisProtocolCollection/SpectrumIdentificationProtocol/MassTable"
    ):
        stated = {
            attribute(residue, "code") or "": finite_number(attribute(residue, "mass")) or 0.0
            for residue in children(table, "Residue")
        }
        yield lettered(masses.RESIDUE_MASSES | stated), masses.WATER, False
