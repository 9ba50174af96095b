"""What two sides share, what only one found, and where they disagree."""

import functools
from dataclasses import dataclass
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.dataset.tables import Table
from mzidtui.index.database import text_literal
from mzidtui.model.scores import main_score
from mzidtui.routines.acceptance.accepted import accepted_among, by_flags_among
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import PRECURSOR_TOLERANCE
from mzidtui.routines.comparison.sides import By, choose_sides
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.options import USUAL_FDR, check_fdr
from mzidtui.routines.fdr.passing import TOP_RANKED
from mzidtui.routines.fdr.scoring import scores_among
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option

# Engines number spectra in their own ways, so a title is trusted before an id.
_SPECTRUM_NAMES = ("title", "spectrum_id", "scan")
# Whether the sides' precursor ranges meet, as a chimeric spectrum has several.
_SAME_PRECURSOR = f"""(greatest(
    min(nullif(exp_mz, 0)) FILTER (side = 'a') - max(nullif(exp_mz, 0)) FILTER (side = 'b'),
    min(nullif(exp_mz, 0)) FILTER (side = 'b') - max(nullif(exp_mz, 0)) FILTER (side = 'a'))
    <= {PRECURSOR_TOLERANCE})"""
_FOUND_IN = """CASE WHEN bool_and(side = 'a') THEN 'only a' WHEN bool_and(side = 'b') THEN 'only b'
    ELSE 'both' END AS found_in"""


@dataclass(frozen=True)
class SideOptions:
    by: By | None = option(None, "What to compare. Default: files, else engines, else runs.")
    a: str | None = option(None, "The first side: its name, part of its name, or its number.")
    b: str | None = option(None, "The second side.")
    fdr: float = option(USUAL_FDR, "Count each side's PSMs at this FDR, using its own score.")
    passing: bool = option(False, "Count the PSMs marked as passing instead.")

    def __post_init__(self) -> None:
        check_fdr(self.fdr)


class Comparison:
    def __init__(self, dataset: Dataset, options: SideOptions) -> None:
        self._dataset = dataset
        self.sides = choose_sides(dataset, options.by, options.a, options.b)
        by_flags = options.passing or has_pairs(dataset)
        by_flags |= bool(dataset.fact(PassFlagsSet)) and options.fdr == USUAL_FDR
        self.bases, parts = [], []
        for letter, side in zip("ab", self.sides, strict=True):
            if by_flags:
                accepted = by_flags_among(dataset, side.where)
            else:
                accepted = accepted_among(dataset, side.where, options.fdr)
            self.bases.append(f"PSMs {accepted.basis}")
            score = derived.score_column(main_score(scores_among(dataset, side.where)))
            parts.append(f"""
                SELECT '{letter}' AS side, key, result_key, run_key, sequence, proforma, proteins,
                    exp_mz, d.is_decoy, {score} AS score,
                    key IN ({accepted.keys}) AND NOT d.is_decoy AS counts
                FROM psms AS d
                WHERE {side.where} AND sequence IS NOT NULL
                    AND ({TOP_RANKED} OR key IN ({accepted.keys}))""")
        self._psms = dataset.derived(" UNION ALL ".join(parts))

    def peptides(self) -> Table:
        """By bare sequence, since engines name modifications differently."""
        sql = f"""
            SELECT list(key ORDER BY key) AS _psms, sequence, {_FOUND_IN},
                count(*) FILTER (side = 'a') AS psms_a, count(*) FILTER (side = 'b') AS psms_b,
                arg_min(proteins, key) AS proteins
            FROM {self._psms} WHERE counts GROUP BY sequence"""
        order = "psms_a + psms_b DESC, sequence"
        return table_of("compared_peptides", numbered(self._dataset, sql, order))

    def proteins(self) -> Table:
        sql = f"""
            SELECT list_sort(list_distinct(list(p.key))) AS _psms, accession, {_FOUND_IN},
                count(DISTINCT p.sequence) FILTER (side = 'a') AS peptides_a,
                count(DISTINCT p.sequence) FILTER (side = 'b') AS peptides_b,
                count(DISTINCT p.key) FILTER (side = 'a') AS psms_a,
                count(DISTINCT p.key) FILTER (side = 'b') AS psms_b, min(description) AS description
            FROM {self._psms} AS p JOIN psm_evidence ON psm_key = p.key
            JOIN evidence AS e ON e.key = evidence_key
            JOIN proteins AS d ON d.key = protein_key
            WHERE counts AND NOT e.is_decoy AND accession IS NOT NULL GROUP BY accession"""
        order = "psms_a + psms_b DESC, accession"
        return table_of("compared_proteins", numbered(self._dataset, sql, order))

    @functools.cached_property
    def _named(self) -> str:
        runs = self._dataset.metadata.runs
        stems = ", ".join(text_literal(stem_of(run.name).lower()) for run in runs)
        return f"""(
            SELECT p.*, ([{stems}]::VARCHAR[])[p.run_key + 1] AS stem, runs.name AS run,
                spectrum_id, title, scan
            FROM {self._psms} AS p JOIN results AS r ON r.key = result_key
            JOIN runs ON runs.key = p.run_key)"""

    @functools.cached_property
    def _spectrum_name(self) -> str | None:
        """The column that pairs the sides' spectra. None if no column gives equal precursors."""
        counts, precursors_differ = {}, False
        for name in _SPECTRUM_NAMES:
            [(shared, apart)] = self._dataset.rows(f"""
                SELECT count(*), count(*) FILTER (NOT fits) FROM (
                    SELECT {_SAME_PRECURSOR} AS fits FROM {self._named} WHERE {name} != ''
                    GROUP BY stem, {name}
                    HAVING min(side) != max(side) AND count(DISTINCT (side, spectrum_id)) = 2)""")
            precursors_differ |= apart > shared / 2
            counts[name] = 0 if apart > shared / 2 else shared
        if precursors_differ and not any(counts.values()):
            return None
        return next(name for name, count in counts.items() if count >= max(counts.values()) / 2)

    def _spectra(self) -> str:
        """A table of the spectra that both sides matched and at least one identified."""
        dataset, named, name = self._dataset, self._named, self._spectrum_name or "NULL::VARCHAR"
        cells = ", ".join(
            f"""list(sequence) FILTER (side = '{side}') AS sequences_{side},
                list(proforma) FILTER (side = '{side}') AS forms_{side},
                arg_min(score, key) FILTER (side = '{side}') AS score_{side},
                bool_or(counts) FILTER (side = '{side}') AS identified_{side},
                bool_and(is_decoy) FILTER (side = '{side}') AS decoy_{side}"""
            for side in "ab"
        )
        return dataset.derived(f"""
            SELECT list(key ORDER BY key) AS _psms, arg_min(spectrum_id, key) AS spectrum_id,
                arg_min(run, key) AS run, {cells},
                CASE WHEN list_has_any(forms_a, forms_b) THEN NULL
                    WHEN list_has_any(sequences_a, sequences_b) THEN 'modifications'
                    WHEN list_has_any([replace(s, 'I', 'L') FOR s IN sequences_a],
                        [replace(s, 'I', 'L') FOR s IN sequences_b]) THEN 'I or L'
                    ELSE 'sequence' END AS differ_in
            FROM {named} WHERE {name} != '' GROUP BY stem, {name}
            HAVING min(side) != max(side) AND bool_or(counts) AND {_SAME_PRECURSOR} IS NOT false""")

    def disagreements(self) -> Table:
        if not self._spectrum_name:
            raise UsageError(
                f"{self.sides[0].name} and {self.sides[1].name} number their spectra differently: "
                "the same scan has another precursor m/z in each. Their peptides and proteins can "
                "be compared, but not their spectra."
            )
        sql = f"""
            SELECT _psms, array_to_string(list_sort(list_distinct(forms_a)), ';') AS peptide_a,
                array_to_string(list_sort(list_distinct(forms_b)), ';') AS peptide_b, differ_in,
                CASE WHEN identified_a AND identified_b THEN 'both' WHEN identified_a THEN 'only a'
                    ELSE 'only b' END AS identified_in, score_a, score_b, decoy_a, decoy_b,
                spectrum_id, run
            FROM {self._spectra()} WHERE differ_in IS NOT NULL"""
        return table_of("disagreements", numbered(self._dataset, sql, "identified_in, _psms[1]"))

    def counts(self) -> dict[str, Any]:
        dataset, found = self._dataset, {}
        for name, table in (("peptides", self.peptides()), ("proteins", self.proteins())):
            tally = dict(
                dataset.rows(f"SELECT found_in, count(*) FROM {table.rows(dataset)} GROUP BY 1")
            )
            found[name] = {
                p.replace(" ", "_"): tally.get(p, 0) for p in ("only a", "both", "only b")
            }
        total, differing = dataset.rows(
            f"SELECT count(*), count(differ_in) FROM {self._spectra()}"
        )[0]
        sides = {
            letter: {"name": side.name, "basis": basis}
            for letter, side, basis in zip("ab", self.sides, self.bases, strict=True)
        }
        return sides | found | {"spectra": {"agree": total - differing, "disagree": differing}}


def count_lines(counts: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [(side, "{name}: {basis}".format(**counts[side])) for side in "ab"]
    for name in ("peptides", "proteins"):
        text = "{only_a:,} only in a, {both:,} in both, {only_b:,} only in b"
        lines.append((name.title(), text.format(**counts[name])))
    spectra = counts["spectra"]
    text = "{agree:,} agree, {disagree:,} disagree" if any(spectra.values()) else "none in common"
    return [*lines, ("Spectra", text.format(**spectra))]


def compared_peptides(context: Context) -> Table:
    return Comparison(context.dataset, SideOptions()).peptides()


def compared_proteins(context: Context) -> Table:
    return Comparison(context.dataset, SideOptions()).proteins()


def disagreements(context: Context) -> Table:
    return Comparison(context.dataset, SideOptions()).disagreements()
