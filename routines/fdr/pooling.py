"""Treating several files as the fractions of one experiment."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import Combined
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.routines.fdr.precursors import SAME_MZ, SAME_SECONDS
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.text import counted

# A small file may lack decoys by chance, but not if the other files' share would give it so many.
_EXPECTED_DECOYS = 6


def is_pool(dataset: Dataset) -> bool:
    """Several files are, until `combine` has made one search of them."""
    return len(dataset.sources) > 1 and not dataset.fact(Combined)


def check_pool(
    dataset: Dataset, score: Score, decoys: Decoys, same_spectra: bool, notes: list[str]
) -> bool:
    """Whether the files' PSMs compete for the same spectra. Refuses files that cannot be pooled."""
    notes.append(f"Pooled {counted(len(dataset.sources), 'file')}.")
    files = dataset.rows(f"""
        SELECT source, count({score.column}), count(*), count(*) FILTER (d.is_decoy)
        FROM psms JOIN {decoys.psms} AS d USING (key) GROUP BY 1 ORDER BY 1""")
    for source, scored, _, _ in files:
        if not scored:
            raise MissingOptionError(
                f"{dataset.sources[source].path.name} has no {score.name}, so it cannot be pooled "
                "with the other files. Give --score one that they all have or, for different "
                "search engines, use combine.",
                "score",
            )
    # Percolator and Crux write targets and decoys apart. A few decoy peptides are in targets too.
    of_decoys = sum(wrong > 0.95 * psms for *_, psms, wrong in files)
    if same_spectra or 0 < of_decoys == sum(not wrong for *_, wrong in files) == len(files) / 2:
        return True
    mixed = [(psms, wrong) for *_, psms, wrong in files if wrong]
    share = sum(wrong for _, wrong in mixed) / max(sum(psms for psms, _ in mixed), 1)
    for source, _, psms, wrong in files:
        if not wrong and psms * share >= _EXPECTED_DECOYS:
            raise UsageError(
                f"{dataset.sources[source].path.name} has no decoys, so the FDR of the pool would "
                "be too low. Use its unfiltered search, or leave the file out."
            )
    if shared := shared_spectra(dataset):
        notes.append(
            f"{counted(shared, 'spectrum is', 'spectra are')} in several files. Each counts once, "
            "with its best PSM."
        )
    return bool(shared)


def shared_spectra(dataset: Dataset) -> int:
    """Those with one peak file name and id in several files, unless most of them differ in their
    precursor, time or (where there is neither) peptide.
    """
    [(count, agreeing)] = dataset.rows(f"""
        SELECT count(*), count(*) FILTER (agrees) FROM (
            SELECT CASE WHEN count(mz) < 2 AND count(seconds) < 2
                    THEN count(DISTINCT sequence) < count(*)
                ELSE (max(mz) - min(mz) <= {SAME_MZ} * max(mz)) IS NOT false
                    AND (max(seconds) - min(seconds) <= {SAME_SECONDS}) IS NOT false END AS agrees
            FROM (
                SELECT name, spectrum_id, min(nullif(exp_mz, 0)) AS mz, min(rt_seconds) AS seconds,
                    arg_min(sequence, p.key) AS sequence
                FROM psms AS p JOIN runs ON runs.key = run_key WHERE spectrum_id != '' AND name IN (
                    SELECT name FROM runs GROUP BY 1 HAVING min(source) != max(source))
                GROUP BY name, spectrum_id, p.source)
            GROUP BY name, spectrum_id HAVING count(*) > 1)""")
    return int(agreeing) if agreeing > count / 2 else 0
