"""The `novel-peptides` step: ProteoAnnotator's evidence for genes outside the official set."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Layer
from mzidtui.model.metadata import Param, ProteinDetection
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.decoys import find_decoys
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.estimates import require_groups
from mzidtui.routines.fdr.options import ScoreOptions
from mzidtui.routines.fdr.scoring import directed_score, score_notes
from mzidtui.routines.grouping.step import scorer_for
from mzidtui.routines.grouping.tables import RAZOR_PEPTIDES, UNIQUE_PEPTIDES
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

NOVEL_SCORE, NOVEL_COUNT, NOVEL_PEPTIDES = "MS:1002474", "MS:1002475", Param("nonAPeptide")
_DATABASE_A = r"^[^|]*\|A_"
_PATTERN = "mzidtui:official proteins"


@dataclass(frozen=True)
class NovelPeptideOptions(ScoreOptions):
    official: str | None = option(
        None, "Regular expression for the official gene set's accessions. Default: generic|A_…"
    )


def official_proteins(dataset: Dataset, pattern: str | None = None) -> str:
    """A table of the keys of the official targets. Without a pattern, the recorded one is used."""
    detection = dataset.metadata.protein_detection or ProteinDetection()
    recorded = next((one.value for one in detection.params if one.name == _PATTERN), None)
    pattern = pattern or recorded or _DATABASE_A
    try:
        is_official = re.compile(pattern).search
    except re.error as error:
        raise UsageError(f"--official {pattern!r} is not a regular expression: {error}.") from None
    decoys = find_decoys(dataset, decisions_of(dataset).decoy)
    targets = dataset.rows(f"""
        SELECT key, accession FROM proteins WHERE accession NOT NULL
            AND key NOT IN (SELECT key FROM {decoys.proteins} WHERE is_decoy)""")
    keys = [key for key, accession in targets if is_official(accession)]
    return dataset.stored(pa.table({"key": pa.array(keys, pa.int64())}))


def novel_peptides(context: Context, options: NovelPeptideOptions, progress: Progress) -> Layer:
    """Find each group's unique and razor peptides that no protein of the official gene set has.

    Each group gets their list, their count and the sum of their best scores, as in ProteoAnnotator.
    """
    dataset = context.dataset
    require_groups(dataset)
    progress.start("Finding novel peptides")
    grouping = {} if options.score else decisions_of(dataset).grouping or {}
    score = directed_score(
        dataset, options.score or grouping.get("score"), options.better or grouping.get("better")
    )
    official = official_proteins(dataset, options.official)
    if not dataset.count(official):
        example = dataset.value("SELECT arg_min(accession, key) FROM proteins")
        raise UsageError(
            f"No protein of {dataset.name} belongs to the official gene set, whose accessions "
            f"start with generic|A_ or match --official. The first is {example}."
        )
    novel = _novel(dataset, score, official)
    keys = dataset.arrow("SELECT key FROM groups ORDER BY key")["key"].to_numpy()
    owners = np.searchsorted(keys, novel["key"].to_numpy())
    scorer = scorer_for(dataset, score, "additive")
    sums = np.nan_to_num(scorer.combine(owners, novel["best"].to_numpy(), len(keys)))
    counts = np.bincount(owners, minlength=len(keys))

    builder = LayerBuilder(dataset)
    builder.notes += score_notes(dataset, score)
    written = [Score.of("groups", accession) for accession in (NOVEL_SCORE, NOVEL_COUNT)]
    columns = {"key": keys, written[0].column: sums, written[1].column: counts.astype(float)}
    builder.update("groups", pa.table(columns), written)
    lists = f"""
        SELECT key, coalesce(string_agg(name || ';', '' ORDER BY name), '') AS value
        FROM groups LEFT JOIN {builder.relation(novel)} USING (key) GROUP BY 1 ORDER BY 1"""
    builder.set_param("groups", NOVEL_PEPTIDES, lists)
    if options.official:
        detection = dataset.metadata.protein_detection or ProteinDetection()
        others = (one for one in detection.params if one.name != _PATTERN)
        params = (*others, Param(_PATTERN, value=options.official))
        detection = dataclasses.replace(detection, params=params)
        builder.metadata = dataclasses.replace(builder.metadata, protein_detection=detection)

    passing = f"SELECT group_key FROM {derived.passing_groups(dataset)}"
    passes = np.isin(keys, dataset.arrow(passing)["group_key"].to_numpy())
    found = {"peptides": int(counts[passes].sum()), "groups": int((counts[passes] > 0).sum())}
    summary = (
        f"{counted(found['peptides'], 'novel peptide')} in {found['groups']:,} of "
        f"{counted(int(passes.sum()), 'passing target group')}"
    )
    return builder.layer(summary, found)


def _novel(dataset: Dataset, score: Score, official: str) -> pa.Table:
    """A group's key, and the name and best score of each of its novel peptides."""
    owned = dataset.derived(f"""
        SELECT m.key AS hypothesis_key, group_key, trim(unnest(string_split(value, ';'))) AS name
        FROM params JOIN {derived.members(dataset)} AS m ON m.key = owner_key
        WHERE owner = 'hypotheses' AND is_representative
            AND params.name IN {UNIQUE_PEPTIDES.name, RAZOR_PEPTIDES.name}""")
    if not dataset.count(owned):
        raise UsageError(
            f"The groups of {dataset.name} do not list their unique and razor peptides. "
            "Run filter or group first, with the method proteogrouper."
        )
    return dataset.arrow(f"""
        WITH known AS (
            SELECT {derived.as_leucine("sequence")} AS folded FROM evidence AS e
            JOIN peptides AS p ON p.key = peptide_key
            WHERE protein_key IN (FROM {official}) AND e.is_decoy IS NOT true
                AND sequence NOT NULL),
        matched AS (
            SELECT hypothesis_key, {score.column}, unnest([sequence, proforma]) AS name
            FROM hypothesis_psms JOIN psms ON key = psm_key
            WHERE {derived.as_leucine("sequence")} NOT IN (FROM known))
        SELECT group_key AS key, name, {derived.best_of(score)} AS best
        FROM {owned} JOIN matched USING (hypothesis_key, name) GROUP BY 1, 2 ORDER BY 1, 2""")
