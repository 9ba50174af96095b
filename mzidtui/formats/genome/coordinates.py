"""Where the evidence of a proteogenomics file lies on the genome."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.support.errors import UsageError


def _terms(owner: str, **accessions: str) -> str:
    cells = ", ".join(
        f"min(nullif(trim(value), '')) FILTER (accession = '{accession}') AS {name}"
        for name, accession in accessions.items()
    )
    return f"""(
        SELECT owner_key AS key, {cells} FROM params
        WHERE owner = '{owner}' AND accession IN {tuple(accessions.values())} GROUP BY 1)"""


def _numbers(text: str) -> str:
    return f"[try_cast(trim(n) AS BIGINT) FOR n IN string_split(rtrim({text}, ', '), ',')]"


def genome_places(dataset: Dataset) -> str:
    """A table of evidence: key, peptide_key, protein_key, chromosome, strand, version, start, stop,
    sizes, offsets, is_usable and loci, the number of places that its sequence has.

    Positions count from 0, and `stop` is past the end. The stated end is often short of the last
    exon's, so it is used only to place exons that are given relative to the first.
    """
    exons = _terms("evidence", starts="MS:1002643", sizes="MS:1002642", stated_end="MS:1002640")
    genes = _terms("proteins", chromosome="MS:1002637", strand="MS:1002638", version="MS:1002644")
    return dataset.derived(f"""
        WITH listed AS (
            SELECT key, {_numbers("starts")} AS starts, {_numbers("sizes")} AS sizes,
                try_cast(stated_end AS BIGINT) AS stated_end
            FROM {exons} WHERE starts IS NOT NULL),
        ordered AS (
            SELECT key, stated_end, list_sort(starts) AS firsts,
                list_select(sizes, list_grade_up(starts)) AS lengths,
                len(starts) = len(sizes) AND list_count(starts) = len(starts)
                    AND list_count(sizes) = len(sizes) AS is_whole
            FROM listed),
        placed AS (
            SELECT e.key, e.peptide_key, e.protein_key, sequence, chromosome, strand, version,
                firsts[-1] + lengths[-1] - firsts[1] AS span,
                CASE WHEN firsts[1] = 0 AND stated_end > span THEN stated_end - span
                    ELSE firsts[1] END AS first, lengths AS sizes,
                [n - firsts[1] FOR n IN firsts] AS offsets,
                coalesce(is_whole AND chromosome IS NOT NULL AND firsts[1] >= 0
                    AND list_min(lengths) > 0 AND len([i FOR i IN range(1, len(firsts))
                        IF firsts[i] + lengths[i] > firsts[i + 1]]) = 0, false) AS is_usable
            FROM ordered JOIN evidence AS e USING (key)
            LEFT JOIN peptides ON peptides.key = peptide_key
            LEFT JOIN {genes} AS genes ON genes.key = protein_key
            WHERE e.is_decoy IS NOT true)
        SELECT key, peptide_key, protein_key, chromosome, strand, version, first AS start,
            first + span AS stop, sizes, offsets, is_usable,
            count(DISTINCT (chromosome, strand, first, sizes, offsets)) FILTER (is_usable)
                OVER (PARTITION BY sequence) AS loci
        FROM placed ORDER BY key""")


def require_coordinates(dataset: Dataset, format: str = "proBed") -> None:
    if not dataset.value(f"SELECT bool_or(is_usable) FROM {genome_places(dataset)}"):
        raise UsageError(
            f"{dataset.name} has no genome coordinates, which {format} needs. Add them with "
            "`genome --gff FILE`, or write .mzid or .mztab."
        )
