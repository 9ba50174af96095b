"""What the sides share, what only some found, and where they disagree."""

import functools
from dataclasses import dataclass

from mzidtui.dataset import derived
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.dataset.tables import Table
from mzidtui.index.database import text_literal
from mzidtui.model.scores import main_score
from mzidtui.routines.acceptance.accepted import accepted_among, by_flags_among
from mzidtui.routines.common.added_tables import numbered, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.same_spectra import Pairing, pair_spectra, peptide_forms
from mzidtui.routines.comparison.sides import By, choose_sides, letter_of
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.options import USUAL_FDR, check_fdr
from mzidtui.routines.fdr.passing import TOP_RANKED
from mzidtui.routines.fdr.scoring import scores_among
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option

_SIDES = "list_sort(list_distinct(list(side)))"


@dataclass(frozen=True)
class SideOptions:
    by: By | None = option(None, "What to compare. Default: files, else engines, else runs.")
    side: tuple[str, ...] = option(
        (), "A side: its name, part of its name, or its number. Repeat it. Default: all."
    )
    a: str | None = option(None, "The first of just two sides.", advanced=True)
    b: str | None = option(None, "The second.", advanced=True)
    fdr: float = option(USUAL_FDR, "Count each side's PSMs at this FDR, using its own score.")
    passing: bool = option(False, "Count the PSMs marked as passing instead.")

    def __post_init__(self) -> None:
        check_fdr(self.fdr)
        if self.side and (self.a or self.b):
            raise UsageError("Choose the sides with --side, or with --a and --b, but not both.")
        if len(self.side) == 1:
            raise UsageError("Give --side once for each of two or more sides.")


class Comparison:
    def __init__(self, context: Context, options: SideOptions) -> None:
        self._context, self.dataset = context, (dataset := context.dataset)
        names = (options.a, options.b) if options.a or options.b else options.side
        self.sides = choose_sides(dataset, options.by, names)
        self.letters = [letter_of(number) for number in range(len(self.sides))]
        by_flags = options.passing or has_pairs(dataset)
        by_flags |= bool(dataset.fact(PassFlagsSet)) and options.fdr == USUAL_FDR
        self.bases, parts = [], []
        for number, side in enumerate(self.sides):
            if by_flags:
                accepted = by_flags_among(dataset, side.where)
            else:
                accepted = accepted_among(dataset, side.where, options.fdr)
            self.bases.append(f"PSMs {accepted.basis}")
            score = derived.score_column(main_score(scores_among(dataset, side.where)))
            parts.append(f"""
                SELECT {number} AS side, key, result_key, run_key, spectrum_id, peptide_key,
                    sequence, proforma, proteins, d.is_decoy, {score} AS score,
                    key IN ({accepted.keys}) AND NOT d.is_decoy AS counts
                FROM psms AS d
                WHERE {side.where} AND sequence IS NOT NULL
                    AND ({TOP_RANKED} OR key IN ({accepted.keys}))""")
        # DuckDB limits the depth of a query, and each union adds to it.
        while len(parts) > 1:
            batches = (parts[start : start + 50] for start in range(0, len(parts), 50))
            parts = [f"FROM {dataset.derived(' UNION ALL '.join(batch))}" for batch in batches]
        self._psms = f"({parts[0]})"

    def _for_each_side(self, *cells: str) -> str:
        """Each cell once for every side, with its {letter}, and {own} to filter an aggregate."""
        return ", ".join(
            cell.format(letter=letter, own=f"FILTER (side = {number})")
            for cell in cells
            for number, letter in enumerate(self.letters)
        )

    def _named(self, sides: str) -> str:
        """SQL for the name of a list of sides: `only a`, `a+c`, and `both` or `all`."""
        count, letters = len(self.sides), f"[{self.letters}[side + 1] FOR side IN {sides}]"
        return f"""CASE len({sides}) WHEN {count} THEN '{"both" if count == 2 else "all"}'
            ELSE if(len({sides}) = 1, 'only ', '') || array_to_string({letters}, '+') END"""

    def _listed(self, name: str, rows: str, order: str) -> Table:
        """`rows` has `_sides`. Its column `order` names a row."""
        count = "len(_sides) AS sides," * (len(self.sides) > 2)
        sql = f"""SELECT {order}, {self._named("_sides")} AS found_in, {count} * EXCLUDE ({order})
            FROM ({rows})"""
        return table_of(name, numbered(self.dataset, sql, f"len(_psms) DESC, {order}"))

    def peptides(self) -> Table:
        """By bare sequence, since engines name modifications differently."""
        rows = f"""
            SELECT list(key ORDER BY key) AS _psms, {_SIDES} AS _sides, sequence,
                {self._for_each_side("count(*) {own} AS psms_{letter}")},
                arg_min(proteins, key) AS proteins
            FROM {self._psms} WHERE counts GROUP BY sequence"""
        return self._listed("compared_peptides", rows, "sequence")

    def proteins(self) -> Table:
        cells = self._for_each_side(
            "coalesce(sum(peptides) {own}, 0)::BIGINT AS peptides_{letter}",
            "coalesce(sum(len(keys)) {own}, 0)::BIGINT AS psms_{letter}",
        )
        rows = f"""
            SELECT list_sort(flatten(list(keys))) AS _psms, {_SIDES} AS _sides, accession, {cells},
                min(description) AS description
            FROM (
                SELECT accession, side, list_distinct(list(p.key)) AS keys,
                    count(DISTINCT p.sequence) AS peptides, min(description) AS description
                FROM {self._psms} AS p JOIN psm_evidence ON psm_key = p.key
                JOIN evidence AS e ON e.key = evidence_key JOIN proteins AS d ON d.key = protein_key
                WHERE counts AND NOT e.is_decoy AND accession IS NOT NULL GROUP BY 1, 2)
            GROUP BY accession"""
        return self._listed("compared_proteins", rows, "accession")

    def combinations(self) -> Table:
        """Those that are not empty. Each peptide and protein is in exactly one."""
        peptides, proteins = (one.rows(self.dataset) for one in (self.peptides(), self.proteins()))
        names = ", ".join(text_literal(side.name) for side in self.sides)
        sql = f"""
            SELECT _sides, found_in, len(_sides) AS sides, count(*) FILTER (is_peptide) AS peptides,
                count(*) FILTER (NOT is_peptide) AS proteins,
                array_to_string([[{names}][side + 1] FOR side IN _sides], '; ') AS names
            FROM (SELECT _sides, found_in, true AS is_peptide FROM {peptides}
                UNION ALL SELECT _sides, found_in, false FROM {proteins})
            GROUP BY _sides, found_in"""
        order = "peptides DESC, proteins DESC, sides DESC, _sides"
        return table_of("combinations", numbered(self.dataset, sql, order))

    @functools.cached_property
    def _pairing(self) -> Pairing:
        stems = [stem_of(run.name).lower() for run in self.dataset.metadata.runs]
        firsts = {stem: key for key, stem in reversed(list(enumerate(stems)))}
        runs, sides = [firsts[stem] for stem in stems], [side.where for side in self.sides]
        return self.dataset.cached(
            (Pairing, *sides, self._context.spectra.revision),
            lambda: pair_spectra(self._context, sides, runs, must_be_alike=True),
        )

    def spectra(self) -> str:
        """A table of the PSMs of the spectra that several sides matched and one identified.

        `differ_in` is the least that keeps those sides from having one peptide in common.
        """
        kinds = {"form": "form", "bare": "sequence", "folded": derived.as_leucine("sequence")}
        shared = ", ".join(
            f"count(DISTINCT side) OVER (PARTITION BY spectrum, {cell}) = sides AS same_{kind}"
            for kind, cell in kinds.items()
        )
        return self.dataset.derived(f"""
            WITH paired AS (
                SELECT p.*, spectrum, form, count(DISTINCT side) OVER whole AS sides
                FROM {self._psms} AS p JOIN {self._pairing.spectra} AS s ON s.key = result_key
                JOIN {peptide_forms(self.dataset)} AS f ON f.key = peptide_key
                WINDOW whole AS (PARTITION BY spectrum)
                QUALIFY sides > 1 AND bool_or(counts) OVER whole)
            SELECT *, CASE WHEN bool_or(same_form) OVER whole THEN NULL
                WHEN bool_or(same_bare) OVER whole THEN 'modifications'
                WHEN bool_or(same_folded) OVER whole THEN 'I or L' ELSE 'sequence' END AS differ_in
            FROM (SELECT *, {shared} FROM paired) WINDOW whole AS (PARTITION BY spectrum)""")

    def disagreements(self) -> Table:
        if self._pairing.misnumbered and not self._pairing.paired_by:
            first, second = (self.sides[side].name for side in min(self._pairing.misnumbered))
            raise UsageError(
                f"{first} and {second} number their spectra differently: the same scan has another "
                "precursor m/z in each. Their peptides and proteins can be compared, but their "
                "spectra only if --spectra gives their peak files."
            )
        peptides = "array_to_string(list_sort(list_distinct(list(proforma) {own})), ';')"
        cells = self._for_each_side(
            "arg_min(score, p.key) {own} AS score_{letter}",
            "bool_and(is_decoy) {own} AS decoy_{letter}",
        )
        sql = f"""
            SELECT * REPLACE ({self._named("identified_in")} AS identified_in),
                len(identified_in) AS _identifying
            FROM (
                SELECT list(p.key ORDER BY p.key) AS _psms,
                    {self._for_each_side(peptides + " AS peptide_{letter}")}, differ_in,
                    list_sort(list_distinct(list(side) FILTER (counts))) AS identified_in, {cells},
                    arg_min(spectrum_id, p.key) AS spectrum_id, arg_min(runs.name, p.key) AS run
                FROM {self.spectra()} AS p LEFT JOIN runs ON runs.key = run_key
                WHERE differ_in IS NOT NULL GROUP BY spectrum, differ_in)"""
        order = "_identifying DESC, identified_in, _psms[1]"
        return table_of("disagreements", numbered(self.dataset, sql, order))


def compared_peptides(context: Context) -> Table:
    return Comparison(context, SideOptions()).peptides()


def compared_proteins(context: Context) -> Table:
    return Comparison(context, SideOptions()).proteins()


def combinations(context: Context) -> Table:
    return Comparison(context, SideOptions()).combinations()


def disagreements(context: Context) -> Table:
    return Comparison(context, SideOptions()).disagreements()
