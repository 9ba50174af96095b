"""The modifications to declare: those of the search, and any others that the PSMs have."""

from collections.abc import Sequence

from mzidtui.index.database import Connection
from mzidtui.model.metadata import ModificationPosition, SearchModification

_SAME_MASS = 0.005
# Alkylations and isobaric labels, which are searched as fixed wherever they are on every site.
_USUALLY_FIXED = {f"UNIMOD:{n}" for n in (4, 6, 24, 39, 214, 532, 730, 737, 738, 739, 2016)}
# Any other is taken as fixed only if it is on every site of this many peptides.
_FEWEST_PEPTIDES = 20
_END: dict[str, ModificationPosition] = {"N-term": "peptide N-term", "C-term": "peptide C-term"}


def undeclared(
    cursor: Connection, declared: Sequence[SearchModification]
) -> list[SearchModification]:
    """One for each kind and site. It is fixed if the PSMs show that, and the search does not."""
    seen = cursor.execute("""
        WITH used AS (FROM peptides WHERE key IN (SELECT peptide_key FROM psms)),
        sites AS (
            SELECT m.*, CASE WHEN location = 0 THEN 'N-term'
                WHEN location > length(sequence) THEN 'C-term' ELSE sequence[location] END AS site
            FROM modifications AS m JOIN used ON used.key = peptide_key
            -- A mass that nothing explains was not searched for.
            WHERE location NOT NULL OR accession NOT NULL),
        kinds AS (
            SELECT min(mass) AS mass, accession, min(name) AS name, site,
                count(DISTINCT (peptide_key, location)) AS modified,
                count(DISTINCT peptide_key) AS peptides,
                bool_or(peptide_key IN (SELECT peptide_key FROM psms WHERE key IN (FROM chosen)))
                    AS is_written
            FROM sites GROUP BY accession, site,
                CASE WHEN regexp_matches(accession, '^(UNI)?MOD:') THEN 0 ELSE round(mass, 2) END),
        totals AS (
            SELECT site, sum(CASE WHEN length(site) > 1 THEN 1
                ELSE length(sequence) - length(replace(sequence, site, '')) END) AS total
            FROM (SELECT DISTINCT site FROM kinds), used GROUP BY 1)
        SELECT mass, accession, name, site, peptides, modified = total
        FROM kinds LEFT JOIN totals USING (site) WHERE is_written ORDER BY ALL""").fetchall()
    found = []
    for mass, accession, name, site, peptides, is_everywhere in seen:
        if not any(_is_same(one, mass, accession) for one in declared):
            fixed = is_everywhere and (accession in _USUALLY_FIXED or peptides >= _FEWEST_PEPTIDES)
            residue = site if site and len(site) == 1 else "."
            found.append(
                SearchModification(mass, residue, bool(fixed), accession, name, _END.get(site))
            )
    return found


def _is_same(one: SearchModification, mass: float | None, accession: str | None) -> bool:
    if mass is None or one.mass is None:
        return one.accession == accession
    return abs(one.mass - mass) < _SAME_MASS
