"""Keeping apart, in a merged index, the parameter values that tie a file's records together.

Each file numbers its own cross-links, interactions and clusters. Whole numbers must stay so: with
ids of up to two digits, the second file's 11 becomes 111. Other ids gain the source's prefix.
"""

from mzidtui.chemistry import terms
from mzidtui.index.database import Connection

_SEARCH_MODIFICATION_REF = "MS:1003393"
_WHOLE_VALUE_IDS = (
    *(terms.CROSSLINK_DONOR, terms.CROSSLINK_ACCEPTOR),
    *(terms.CROSSLINK_ITEM, terms.NONCOVALENT_ITEM),
    *(terms.PEPTIDE_GROUP_ID, terms.CLUSTER),
)
_NUMBER = r"-?\d+"

# Every parameter whose value starts with an id, and that id.
_FIND_IDS = rf"""
    CREATE TEMP TABLE pairing_ids AS
    WITH owners AS (
        SELECT 'psms' AS owner, key AS owner_key, source FROM psms
        UNION ALL SELECT 'groups', key, source FROM groups
        UNION ALL SELECT 'hypotheses', h.key, source
        FROM hypotheses AS h JOIN groups AS g ON g.key = group_key
        UNION ALL SELECT 'modifications', m.key, source
        FROM modifications AS m JOIN peptides AS p ON p.key = peptide_key),
    stated AS (
        SELECT rowid AS row, owner, owner_key, accession, nullif(CASE
            WHEN accession IN {(*_WHOLE_VALUE_IDS, _SEARCH_MODIFICATION_REF)}
                OR name = 'cluster identifier' THEN value
            WHEN accession = '{terms.MULTIPLE_SPECTRA}' THEN regexp_replace(value, ':[PC]$', '')
            WHEN accession = 'MS:1003344' THEN regexp_replace(value, '\.[ab]$', '')
            WHEN accession IN ('MS:1003340', 'MS:1003341')
                THEN regexp_extract(value, '^(.+):\w+$', 1)
            -- Any score of an interaction, as in 11.a:36:0.06:false.
            WHEN owner = 'hypotheses'
                THEN regexp_extract(value, '^(.+)\.[ab]:(\d+|null):[^:]*:\w+\s*$', 1)
            END, '') AS id
        FROM params WHERE id IS NOT NULL),
    found AS (
        FROM stated
        UNION ALL
        -- The scores of an identification from several spectra, as in 1234:1E-08.
        SELECT DISTINCT p.rowid, owner, owner_key, p.accession, id
        FROM params AS p JOIN (FROM stated WHERE accession = '{terms.MULTIPLE_SPECTRA}') AS s
            USING (owner, owner_key)
        WHERE p.accession IS DISTINCT FROM s.accession AND starts_with(value, id || ':')
            AND try_cast(substr(value, length(id) + 2) AS DOUBLE) IS NOT NULL)
    SELECT row, source, accession, id FROM found JOIN owners USING (owner, owner_key)"""


def separate_pairing_ids(database: Connection, prefixes: list[str]) -> None:
    """`prefixes` has one for each source."""
    database.execute(_FIND_IDS)
    [(digits,)] = database.execute(f"""
        SELECT coalesce(max(length(trim(id))), 0) FROM pairing_ids
        WHERE regexp_full_match(trim(id), '{_NUMBER}')""").fetchall()

    def prefixed(id: str) -> str:
        return f"{prefixes}[source + 1] || trim({id})"

    def separate(id: str) -> str:
        # As text, since some programs' ids fill 64 bits.
        padded = f"lpad(ltrim(trim({id}), '-'), {digits}, '0')"
        return f"""CASE WHEN NOT regexp_full_match(trim({id}), '{_NUMBER}') THEN {prefixed(id)}
            WHEN source = 0 THEN {id}
            ELSE if(starts_with(trim({id}), '-'), '-', '') || source || {padded} END"""

    database.execute(f"""
        UPDATE params SET value = CASE WHEN ids.accession = '{_SEARCH_MODIFICATION_REF}'
            THEN {prefixed("id")} ELSE {separate("id")} END || substr(value, length(id) + 1)
        FROM pairing_ids AS ids WHERE params.rowid = row;
        UPDATE psms SET pair_id = {separate("pair_id")} WHERE pair_id IS NOT NULL""")
