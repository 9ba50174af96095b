"""Treating several files as the fractions of one experiment."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import Combined
from mzidtui.model.scores import Score
from mzidtui.routines.common.decoys import Decoys
from mzidtui.support.errors import MissingOptionError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted


def is_pool(dataset: Dataset) -> bool:
    """Several files are, until `combine` has made one search of them."""
    return len(dataset.sources) > 1 and not dataset.fact(Combined)


def is_split_search(dataset: Dataset, decoys: Decoys) -> bool:
    """Whether targets and decoys are in files of their own, as Percolator and Crux write them."""
    if not is_pool(dataset):
        return False
    # A few of a decoy search's peptides are in targets too.
    shares = dataset.rows(f"""
        SELECT avg(d.is_decoy::INT) FROM psms JOIN {decoys.psms} AS d USING (key)
        GROUP BY source""")
    of_decoys = sum(share > 0.95 for (share,) in shares)
    return 0 < of_decoys == sum(share == 0 for (share,) in shares) == len(shares) / 2


def pooling_notes(dataset: Dataset, score: Score, decoys: Decoys, same_spectra: bool) -> list[str]:
    """Refuse files that cannot be pooled on this score, and warn of those that should not be."""
    if not is_pool(dataset):
        return []
    notes = [f"Pooled {counted(len(dataset.sources), 'file')}."]
    for source, scored, has_decoys in dataset.rows(f"""
        SELECT source, count({score.column}), bool_or(d.is_decoy)
        FROM psms JOIN {decoys.psms} AS d USING (key) GROUP BY 1 ORDER BY 1"""):
        name = dataset.sources[source].path.name
        if not scored:
            raise MissingOptionError(
                f"{name} has no {score.name}, so it cannot be pooled with the other files. Give "
                "--score one that they all have or, for different search engines, use combine.",
                "score",
            )
        if not has_decoys and not same_spectra:
            notes.append(
                WarningNote(
                    f"{name} has no decoys. If it was searched or filtered without them, "
                    "the pooled FDR is too low."
                )
            )
    if not same_spectra and (shared := _shared_spectra(dataset)):
        notes.append(
            WarningNote(
                f"{counted(shared, 'spectrum', 'spectra')} with the same peak file name and "
                "id are in several files, and count once in each. If these are searches of "
                "the same "
                "spectra, give --same-spectra or, for different search engines, use combine."
            )
        )
    return notes


def _shared_spectra(dataset: Dataset) -> int:
    return dataset.count("""(
            SELECT 1 FROM results AS r JOIN runs ON runs.key = run_key
            WHERE name IN (SELECT name FROM runs GROUP BY 1 HAVING min(source) != max(source))
            GROUP BY name, spectrum_id HAVING min(r.source) != max(r.source))""")
