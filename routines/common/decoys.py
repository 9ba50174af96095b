"""Telling decoys from targets: by the file's flags, a pattern, or the usual accession tags."""

import re
from dataclasses import dataclass

from mzidtui.dataset.dataset import Dataset
from mzidtui.index.database import text_literal
from mzidtui.model.decoys import REAL_NAMES, USUAL_DECOYS, named_as_decoys
from mzidtui.support.errors import MissingOptionError
from mzidtui.support.text import counted

# What `--decoy` takes besides a pattern.
BY_TAGS, BY_FLAGS = "tags", "flags"

_USUAL_TAG = text_literal(USUAL_DECOYS)
_REAL_NAME = text_literal(REAL_NAMES)

# Tags take their separators with them, or leave them.
_SEPARATORS = re.compile(r"^[_:.-]+|[_:.-]+$|\|")


@dataclass(frozen=True)
class Decoys:
    """`psms`, `evidence` and `proteins` are SQL relations of (key, is_decoy) for every row."""

    psms: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM psms)"
    evidence: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM evidence)"
    proteins: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM proteins)"
    pattern: str | None = None
    found_more: bool = False  # or fewer, than the files flag
    notes: tuple[str, ...] = ()

    @property
    def updates(self) -> dict[str, str]:
        """What `Layer.updates` needs for the tables to flag these decoys."""
        if not self.found_more:
            return {}
        return {
            "psms": f"FROM {self.psms}",
            "evidence": f"SELECT *, is_decoy AS is_flagged FROM {self.evidence}",
            "proteins": f"FROM {self.proteins}",
        }

    def psms_by_rule(self, rule: str) -> str:
        """Like `psms`; by the rule "any", one decoy protein makes a PSM a decoy."""
        if rule == "all":
            return self.psms
        return f"""(
            SELECT key, is_decoy OR key IN (
                SELECT psm_key FROM psm_evidence JOIN {self.evidence} AS e ON e.key = evidence_key
                WHERE e.is_decoy) AS is_decoy
            FROM {self.psms})"""


def find_decoys(dataset: Dataset, pattern: str | None = None) -> Decoys:
    """Those that are flagged or have a usual tag. A pattern takes the place of the tags."""
    if pattern and pattern != BY_TAGS:
        return _by_pattern(dataset, pattern)
    proteins, tags = _unflagged(dataset, "is_flagged IS NOT true")
    if not proteins:
        return Decoys(notes=("Decoys: as flagged in the file.",))
    return Decoys(found_more=True, notes=(f"Decoys: recognised by {tags}.",))


def decoys_for_fdr(dataset: Dataset, pattern: str | None) -> Decoys:
    """Like `find_decoys`, but refuses to guess where tags and flags contradict each other."""
    if not pattern and (contradiction := contradicted_tags(dataset)):
        raise MissingOptionError(
            f"{dataset.name} flags some decoys, but flags as targets those with {contradiction}. "
            f"No FDR can be estimated until you choose. Give --decoy {BY_TAGS} to count "
            f"them as decoys, --decoy {BY_FLAGS} to count them as targets, or a pattern.",
            "decoy",
        )
    return find_decoys(dataset, pattern)


def contradicted_tags(dataset: Dataset) -> str | None:
    """Names them. The flags of a file without any flagged decoy say nothing."""
    uses_flags = "source IN (SELECT source FROM evidence WHERE is_flagged)"
    proteins, tags = _unflagged(dataset, f"NOT is_flagged AND {uses_flags}")
    return tags if proteins else None


def _tagged(keys: str) -> str:
    """A row for each of these proteins, with the usual tag that it has or an empty one."""
    return f"""(
        SELECT key, accession,
            CASE WHEN regexp_full_match(accession, {_REAL_NAME}) THEN ''
                 ELSE coalesce(regexp_extract(accession, {_USUAL_TAG}), '') END AS tag
        FROM proteins WHERE key IN ({keys}))"""


def _unflagged(dataset: Dataset, condition: str) -> tuple[int, str]:
    """The number of proteins with such decoy evidence, and words for their tags."""
    keys = f"SELECT protein_key FROM evidence WHERE is_decoy AND {condition}"
    [(count, tags)] = dataset.rows(f"""
        SELECT count(*), list_sort(list(DISTINCT tag) FILTER (tag != ''))
        FROM {_tagged(keys)}""")
    named = ", ".join(map(repr, tags[:5])) if tags else "name"
    return count, f"{named} in {counted(count, 'protein accession')}"


def _by_pattern(dataset: Dataset, pattern: str) -> Decoys:
    proteins = dataset.arrow("SELECT key, accession FROM proteins")
    if pattern == BY_FLAGS:
        matching, note = proteins.slice(0, 0), "Decoys: only those flagged."
    else:
        matching = proteins.filter(named_as_decoys(proteins["accession"], pattern))
        found = counted(len(matching), "protein accession")
        note = f"Decoys: those flagged, and the {found} that {pattern!r} matches."
    keys = f"SELECT key FROM {dataset.stored(matching)}"
    named = f"coalesce(is_flagged, false) OR coalesce(protein_key IN ({keys}), false)"
    own_pattern = None if pattern == BY_FLAGS else pattern
    differs = f"({named}) != is_decoy OR is_decoy != coalesce(is_flagged, false)"
    if not dataset.value(f"SELECT bool_or({differs}) FROM evidence"):
        return Decoys(pattern=own_pattern, notes=(note,))
    evidence = dataset.derived(f"SELECT key, protein_key, {named} AS is_decoy FROM evidence")
    psms = dataset.derived(f"""
        SELECT key, coalesce(all_decoy, is_decoy, false) AS is_decoy
        FROM psms LEFT JOIN (
            SELECT psm_key AS key, bool_and(is_decoy) AS all_decoy
            FROM psm_evidence JOIN {evidence} AS e ON e.key = evidence_key GROUP BY 1) USING (key)
        """)
    decoy_proteins = f"SELECT protein_key FROM {evidence} GROUP BY 1 HAVING bool_and(is_decoy)"
    return Decoys(
        psms,
        f"(SELECT key, is_decoy FROM {evidence})",
        f"""(SELECT key, coalesce(key IN ({keys} UNION ALL {decoy_proteins}), false) AS is_decoy
            FROM proteins)""",
        own_pattern,
        True,
        (note,),
    )


def no_decoys(dataset: Dataset, rows: str, decoys: Decoys) -> MissingOptionError:
    how = (
        f"are flagged or match {decoys.pattern!r}"
        if decoys.pattern
        else "are flagged or have a usual tag such as DECOY_"
    )
    return MissingOptionError(
        f"{dataset.name} has no decoys among its {rows}: none {how}. No FDR can be estimated. "
        "Give --decoy with a pattern for their accessions, or search again with decoys.",
        "decoy",
    )


def numbered_decoy_tags(dataset: Dataset, decoys: Decoys) -> list[str]:
    """Tags such as Rnd1 to Rnd3, each of which marks a set of decoys as large as the targets."""
    tags = dataset.value(f"""
        SELECT list_sort(list(DISTINCT tag))
        FROM {_tagged(f"SELECT key FROM {decoys.proteins} WHERE is_decoy")}
        WHERE regexp_matches(tag, '\\d')""")
    return list(tags) if tags and len(tags) > 1 else []


def target_names(dataset: Dataset, decoys: Decoys, protein_keys: list[int | None]) -> list[str]:
    """For each protein, a name that a target shares with its own decoy."""
    import pyarrow as pa

    sql = f"""
        SELECT key, is_decoy AND tag = '', CASE WHEN is_decoy AND tag != ''
            THEN regexp_replace(accession, {_USUAL_TAG}, '', 'g') ELSE accession END
        FROM {_tagged("FROM wanted")} JOIN {decoys.proteins} USING (key)
        WHERE accession IS NOT NULL"""
    with dataset.cursor(wanted=pa.table({"key": pa.array(protein_keys, pa.int64())})) as cursor:
        rows = cursor.execute(sql).fetchall()
    own_tag = re.compile(decoys.pattern or "^$")
    names = {
        key: _SEPARATORS.sub("", own_tag.sub("", name) if untagged else name)
        for key, untagged, name in rows
    }
    return [names.get(key) or f"\0{place}" for place, key in enumerate(protein_keys)]
