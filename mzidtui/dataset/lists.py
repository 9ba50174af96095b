"""A filter that is a list of accessions, genes or peptides. It keeps the rows that have any."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mzidtui.dataset.columns import Column
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.protein_names import protein_names
from mzidtui.index.database import identifier
from mzidtui.support.errors import UsageError
from mzidtui.support.text import printable

MOST_ENTRIES = 200_000
# IDS is a gene.
HEADING = re.compile(
    r"(?i)(?!(?-i:IDS|Ids)$)#?\s*((majority|leading|uniprot(kb)?|hgnc|pg)[ ._-]?)?"
    r"(gene|protein|accession|peptide|sequence|symbol|entry|uniprot|name|id|identifier|proforma)s?"
    r"([ ._-]?(name|symbol|id|accession|number|sequence|group|list)s?)?( \(primary\))?"
)
_PREFIX = re.compile(r"\s*list:", re.IGNORECASE)
_TOKEN = re.compile(r'"((?:[^"]|"")*)"|([^\s,;"]+)')
_NAME = r"(?=[^\s,;]*[A-Z])[\w.|:@/\[\]+-]+"
_SEPARATED_NAMES = re.compile(rf"{_NAME}(?:(?:[ \t]*[,\r\n]|;\s)[\s,]*{_NAME})+[\s,;]*")
_SPACED = re.compile(r"(?:(?:[A-Z]{2,}|(?=\S*\d)(?=\S*[A-Z])[\w.|-]+)(?:\s+|$)){2,}")
_CONDITION = re.compile(r"[<>=]|\b(i?like\s+'|in\s*\(|(and|or)\s+not\b)", re.IGNORECASE)
_FLANKED = re.compile(r"[a-z_-]\.([a-z]{4,})\.[a-z_-]")
# Engines split UniProt's two names, as in "ALBU_BOVIN (P02769)" or "P02769 ALBU_BOVIN Albumin".
_IN_BRACKETS = r"\(([a-z]\d[a-z\d]{3}\d(?:[a-z\d]{4})?(?:-\d+)?)\)"
_ENTRY_NAME = r"([a-z\d]{1,10}_[a-z\d]{3,5})(?:\s|$)"
_NO_NAMES = {"id", "spectrum_id", "run", "title", "description", "organism", "role", "group"}
_NO_NAMES |= {"verdict", "note", "listed"}
_OF_PROTEINS = re.compile("accession|protein|members", re.IGNORECASE)
_OF_PEPTIDES = re.compile("sequence|proforma|peptide", re.IGNORECASE)


@dataclass(frozen=True)
class Listed:
    entries: tuple[str, ...]
    condition: str = ""  # a further filter, after `where`

    def narrowed(self, condition: str) -> "Listed":
        """With one more condition. Its own must not be words to find."""
        both = f"({self.condition}) and ({condition})" if self.condition else condition
        return Listed(self.entries, both)

    def __str__(self) -> str:
        names = (
            one
            if re.fullmatch(r'[^\s,;"]+', one) and one.lower() != "where"
            else '"' + one.replace('"', '""') + '"'
            for one in self.entries
        )
        return f"list: {', '.join(names)}" + f" where {self.condition}" * bool(self.condition)


def distinct_entries(names: Iterable[str]) -> tuple[str, ...]:
    entries: dict[str, str] = {}
    for name in names:
        if name := printable(name.replace("\ufeff", "").replace("\u200b", "").strip(" '\xa0\t")):
            entries.setdefault(name.lower(), name)
    if len(entries) > MOST_ENTRIES:
        raise UsageError(f"A list may have {MOST_ENTRIES:,} entries, not {len(entries):,}.")
    return tuple(entries.values())


def names_in(cell: str) -> list[str]:
    """The names in a line or a cell. Words that are no names stay together, as in a title."""
    parts = [part.strip(' "') for part in re.split("[,;]", cell)]
    return [name for one in parts for name in (one.split() if _SPACED.fullmatch(one) else [one])]


def parse_list(text: str) -> Listed | None:
    """What follows `list:`, or names between commas or on lines of their own."""
    prefix, names, condition = _PREFIX.match(text), [], ""
    if not prefix and not _SEPARATED_NAMES.fullmatch(text.strip()):
        return None
    for token in _TOKEN.finditer(text, prefix.end() if prefix else 0):
        if token[0].lower() == "where":
            condition = text[token.end() :].strip()
            break
        names.append(token[2] or token[1].replace('""', '"'))
    if not (entries := distinct_entries(names)):
        raise UsageError("The list is empty. Put accessions, genes or peptides after list:.")
    return Listed(entries, condition)


def after_pasting(before: str, pasted: str) -> str | None:
    """The filter once a list has been pasted into it. None if the text is not a list."""
    pasted = pasted.strip()
    cells = re.split(r"[\r\n\t]+", pasted)
    is_list = len(cells) > 1 or _SEPARATED_NAMES.fullmatch(pasted) or _SPACED.fullmatch(pasted)
    is_midway = before.count("(") > before.count(")") or before.count("'") % 2
    if not is_list or is_midway or _PREFIX.match(pasted) or _CONDITION.search(pasted):
        return None
    cells = cells[1:] if len(cells) > 1 and HEADING.fullmatch(cells[0].strip(' "')) else cells
    before = "" if _PREFIX.fullmatch(before.rstrip()) else before.strip()
    earlier = parse_list(before) or Listed((), before)
    entries = distinct_entries([*earlier.entries, *(one for c in cells for one in names_in(c))])
    return str(Listed(entries, earlier.condition))


def known_names(dataset: Dataset) -> str:
    """A table of all that a list may call each protein: name, in lower case, and protein_key."""
    return dataset.unreviewed.derived(rf"""
        WITH targets AS (
            SELECT protein_key, lower(gene) AS gene, lower(description) AS description,
                lower(trim(accession)) AS whole, split_part(whole, ' ', 1) AS word
            FROM {protein_names(dataset)} JOIN proteins ON key = protein_key),
        parts AS (
            SELECT protein_key, unnest(regexp_split_to_array(word, '[|:]') || [word,
                regexp_extract(whole, '{_IN_BRACKETS}', 1),
                regexp_extract(description, '^{_IN_BRACKETS}', 1),
                regexp_extract(description, '^{_ENTRY_NAME}', 1)]) AS part
            FROM targets)
        SELECT DISTINCT * FROM (
            SELECT protein_key, unnest([part, regexp_replace(part, '[.]\d+$', ''),
                regexp_replace(part, '^(?:con__?|cont_|contam_)?(.{{6,}}?)(?:-\d+)?$', '\1')
            ]) AS name FROM parts WHERE length(part) > 3
            UNION ALL SELECT protein_key, trim(unnest(string_split(gene, ';'))) FROM targets
            UNION ALL SELECT protein_key, regexp_extract(description, 'gene:(ens[a-z]*g\d+)', 1)
                FROM targets
            UNION ALL SELECT key, lower(accession) FROM proteins)
        WHERE name != ''""")


def _stored_entries(dataset: Dataset, entries: Sequence[str]) -> str:
    import pyarrow as pa

    lower = (entry.lower() for entry in entries)
    names = [bare[1] if (bare := _FLANKED.fullmatch(name)) else name for name in lower]
    types = pa.schema({"place": pa.int64(), "name": pa.string(), "entry": pa.string()})
    table = pa.table([range(len(entries)), names, entries], schema=types)
    return dataset.cached(("list", *entries), lambda: dataset.stored(table))


def _aliases(dataset: Dataset, entries: Sequence[str], names: Sequence[str]) -> str:
    """SQL for (place, name): what each entry is called in columns of these names.

    A table of proteins has a peptide if one of its proteins does, and the other way round.
    """
    given = f"(SELECT place, name FROM {_stored_entries(dataset, entries)})"
    # UniProt's long form, such as sp|P02769|ALBU_BOVIN, also finds the bare accession.
    asked = rf"""(FROM {given} UNION SELECT place, split_part(name, '|', 2) FROM {given}
        WHERE regexp_matches(name, '^(sp|tr)\|'))"""
    proteins = f"(SELECT place, protein_key FROM {asked} JOIN {known_names(dataset)} USING (name))"
    peptides = f"""(
        SELECT place, key AS peptide_key FROM {given} JOIN peptides ON name = lower(sequence)
        UNION SELECT place, key FROM {given} JOIN peptides ON name = lower(proforma))"""
    if not any(map(_OF_PEPTIDES.search, names)):
        proteins = f"""(FROM {proteins} UNION
            SELECT place, protein_key FROM {peptides} JOIN evidence USING (peptide_key))"""
    elif not any(map(_OF_PROTEINS.search, names)):
        peptides = f"""(FROM {peptides} UNION
            SELECT place, peptide_key FROM {proteins} JOIN evidence USING (protein_key))"""
    return f"""(
        FROM {given}
        UNION SELECT place, lower(accession) FROM {proteins} JOIN proteins ON key = protein_key
        UNION SELECT place, lower(unnest([proforma, sequence]))
            FROM {peptides} JOIN peptides ON key = peptide_key)"""


def matches(dataset: Dataset, rows: str, columns: Sequence[Column], entries: Sequence[str]) -> str:
    """A table of the rows that have each entry: row_key, and the entry's place in the list."""
    texts = (one.name for one in columns if one.kind == "text" and not one.is_late)
    names = [name for name in texts if name not in _NO_NAMES]
    if not names:
        raise UsageError("This table has no column of proteins or peptides to find a list in.")
    aliases = dataset.derived(f"FROM {_aliases(dataset, entries, names)}")
    # Most cells recur, so each is taken apart once.
    of_columns = (
        f"""SELECT _key AS row_key, place FROM {rows} AS r JOIN (
                SELECT cell, place FROM {aliases} JOIN (
                    SELECT cell, lower(trim(unnest(list_append(string_split(cell, ';'), cell))))
                        AS name
                    FROM (SELECT DISTINCT {identifier(name)}::VARCHAR AS cell FROM {rows}))
                USING (name)) AS found ON found.cell = r.{identifier(name)}::VARCHAR"""
        for name in names
    )
    return dataset.derived(f"SELECT DISTINCT * FROM ({' UNION ALL '.join(of_columns)})")


def entries_of_rows(dataset: Dataset, found: str, entries: Sequence[str]) -> str:
    """SQL for (row_key, entries), from what `matches` has found."""
    return f"""(
        SELECT row_key, string_agg(entry, ';' ORDER BY place) AS entries
        FROM {found} JOIN {_stored_entries(dataset, entries)} USING (place) GROUP BY 1)"""


def count_known(dataset: Dataset, entries: Sequence[str]) -> int:
    """How many of the entries name a protein or peptide of the results."""
    aliases = _aliases(dataset, entries, ("accession", "sequence"))
    return int(
        dataset.value(f"""
            SELECT count(DISTINCT place) FROM {aliases} WHERE name IN (
                SELECT lower(accession) FROM proteins
                UNION SELECT lower(sequence) FROM peptides)""")
    )
