"""Telling decoys from targets: by the file's flags, a pattern, or the usual accession tags."""

import re
from dataclasses import dataclass

import pyarrow as pa

from mzidtui.model.database import text_literal
from mzidtui.model.dataset import Dataset
from mzidtui.model.decoys import REAL_NAMES, USUAL_DECOYS, decoy_pattern
from mzidtui.support.errors import MissingOptionError
from mzidtui.support.text import counted

_USUAL_TAG = text_literal(USUAL_DECOYS)
_REAL_NAME = text_literal(REAL_NAMES)

# Tags take their separators with them, or leave them.
_SEPARATORS = re.compile(r"^[_:.-]+|[_:.-]+$|\|")

# A row for each protein, with the usual tag that it has or an empty one.
_TAGGED = f"""
    SELECT key, accession,
        CASE WHEN regexp_full_match(accession, {_REAL_NAME}) THEN ''
             ELSE coalesce(regexp_extract(accession, {_USUAL_TAG}), '') END AS tag
    FROM proteins"""


@dataclass(frozen=True)
class Decoys:
    """`psms`, `evidence` and `proteins` are SQL relations of (key, is_decoy) for every row."""

    psms: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM psms)"
    evidence: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM evidence)"
    proteins: str = "(SELECT key, coalesce(is_decoy, false) AS is_decoy FROM proteins)"
    pattern: str | None = None
    found_more: bool = False  # than the files flag
    notes: tuple[str, ...] = ()

    @property
    def updates(self) -> dict[str, str]:
        """What `Layer.updates` needs for the tables to flag these decoys."""
        tables = {"psms": self.psms, "evidence": self.evidence, "proteins": self.proteins}
        return {name: f"FROM {rows}" for name, rows in tables.items() if self.found_more}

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
    """The flagged decoys and those that match `pattern`. Without one, the usual tags are tried in
    each file that flags none.
    """
    if pattern:
        matching = _matching(dataset, pattern)
        found = counted(len(matching), "protein accession")
        notes = [f"Decoys: those flagged, and the {found} that {pattern!r} matches."]
        return _with(dataset, f"FROM {dataset.stored(matching)}", "true", pattern, notes)

    tagged = f"SELECT key FROM {dataset.derived(_TAGGED)} WHERE tag != ''"
    unflagged = "source NOT IN (SELECT DISTINCT source FROM evidence WHERE is_decoy)"
    missed = dataset.rows(f"""
        SELECT {unflagged}, count(DISTINCT protein_key), list_sort(list(DISTINCT tag))
        FROM evidence JOIN {dataset.derived(_TAGGED)} AS tagged ON tagged.key = protein_key
        WHERE tag != '' AND NOT coalesce(is_decoy, false) GROUP BY 1 ORDER BY 1 DESC""")
    notes = []
    for is_used, proteins, tags in missed:
        named = f"{', '.join(map(repr, tags[:5]))} in {counted(proteins, 'protein accession')}"
        notes.append(
            f"Decoys: recognised by {named}."
            if is_used
            else f"Warning: there is {named} that the file does not flag as decoys. "
            "They count as targets unless --decoy names them."
        )
    if missed and missed[0][0]:
        return _with(dataset, tagged, unflagged, None, notes)
    return Decoys(notes=("Decoys: as flagged in the file.", *notes))


def _matching(dataset: Dataset, pattern: str) -> pa.Table:
    search = decoy_pattern(pattern).search
    proteins = dataset.rows("SELECT key, accession FROM proteins WHERE accession IS NOT NULL")
    keys = [key for key, accession in proteins if search(accession)]
    return pa.table({"key": pa.array(keys, pa.int64())})


def _with(
    dataset: Dataset, protein_keys: str, scope: str, pattern: str | None, notes: list[str]
) -> Decoys:
    named = f"coalesce(protein_key IN ({protein_keys}) AND {scope}, false)"
    if not dataset.value(f"SELECT bool_or({named} AND is_decoy IS NOT true) FROM evidence"):
        return Decoys(pattern=pattern, notes=tuple(notes))
    evidence = dataset.derived(
        f"SELECT key, coalesce(is_decoy, false) OR {named} AS is_decoy FROM evidence"
    )
    psms = dataset.derived(f"""
        SELECT key, coalesce(is_decoy, false) OR coalesce(all_decoy, false) AS is_decoy
        FROM psms LEFT JOIN (
            SELECT psm_key AS key, bool_and(is_decoy) AS all_decoy
            FROM psm_evidence JOIN {evidence} AS e ON e.key = evidence_key GROUP BY 1) USING (key)
        """)
    proteins = (
        f"(SELECT key, coalesce(is_decoy, false) OR key IN ({protein_keys}) AS is_decoy "
        "FROM proteins)"
    )
    return Decoys(psms, evidence, proteins, pattern, True, tuple(notes))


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


def decoy_set_notes(dataset: Dataset, decoys: Decoys, ratio: float) -> list[str]:
    """Warn if numbered tags, such as Rnd1 to Rnd3, suggest another ratio than the one given."""
    tags = dataset.value(f"""
        SELECT list_sort(list(DISTINCT tag)) FROM {dataset.derived(_TAGGED)}
        JOIN {decoys.proteins} USING (key) WHERE is_decoy AND regexp_matches(tag, '\\d')""")
    if not tags or len(tags) in (1, ratio):
        return []
    return [
        f"Warning: the accessions suggest {len(tags)} sets of decoys ({', '.join(tags)}), but the "
        f"decoy ratio is {ratio:g}. If each is as large as the targets, give "
        f"--decoy-ratio {len(tags)}."
    ]


def target_names(dataset: Dataset, decoys: Decoys, protein_keys: list[int | None]) -> list[str]:
    """For each protein, a name that a target shares with its own decoy."""
    rows = dataset.rows(f"""
        SELECT key, is_decoy AND tag = '', CASE WHEN is_decoy AND tag != ''
            THEN regexp_replace(accession, {_USUAL_TAG}, '', 'g') ELSE accession END
        FROM {dataset.derived(_TAGGED)} JOIN {decoys.proteins} USING (key)
        WHERE accession IS NOT NULL""")
    own_tag = re.compile(decoys.pattern or "^$")
    names = {
        key: _SEPARATORS.sub("", own_tag.sub("", name) if untagged else name)
        for key, untagged, name in rows
    }
    return [names.get(key) or f"\0{place}" for place, key in enumerate(protein_keys)]
