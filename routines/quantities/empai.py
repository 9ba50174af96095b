"""The `empai` step: the exponentially modified protein abundance index (Ishihama 2005)."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.chemistry.digestion import TRYPSIN, cleavage_sites
from mzidtui.chemistry.masses import HYDROGEN, RESIDUE_MASSES, WATER
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.formats.importing.search_settings import enzyme_cutting, enzyme_named
from mzidtui.model.metadata import Metadata, SearchModification
from mzidtui.model.scores import Score
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.enzymes import searched_cutting_rule
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.estimates import require_groups
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.proteins.fasta import HeaderOptions, add_sequences
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class _Digest:
    fasta: Path | None = option(None, "Take protein sequences and descriptions from this file.")
    enzyme: str | None = option(
        None,
        "The enzyme's name, such as Lys-C, or a regular expression for where it cuts. "
        "Default: the search's.",
    )


@dataclass(frozen=True)
class EmpaiOptions(HeaderOptions, _Digest):
    water: bool = option(
        True, "Count water in a peptide's mass; mzidLibrary does not.", advanced=True
    )


def empai_value(observed: int, observable: int) -> float | None:
    if not observable:
        return None
    with np.errstate(over="ignore"):
        return float(np.power(10.0, observed / observable) - 1)


def empai(context: Context, options: EmpaiOptions, progress: Progress) -> Layer:
    """Give each protein of each group its emPAI: 10^(observed / observable peptides) - 1."""
    dataset = context.dataset
    require_groups(dataset)
    rule = _cutting_rule(dataset, options.enzyme)
    lightest, heaviest = _mass_range(dataset)
    builder, proteins = LayerBuilder(dataset), "proteins"
    if options.fasta:
        proteins, _ = add_sequences(builder, options.fasta, options, progress)
    progress.start("Digesting proteins")
    seen = """
        SELECT key AS owner, protein_key, psm_key
        FROM hypotheses LEFT JOIN hypothesis_psms ON hypothesis_key = key"""
    values = empai_values(dataset, seen, options, proteins)
    if not values:
        raise MissingOptionError(
            " ".join([f"No protein in a group of {dataset.name} has a sequence.", *builder.notes])
            + " Give the searched database with --fasta.",
            "fasta",
        )
    score = Score.of("hypotheses", terms.EMPAI)
    columns = {"key": list(values), score.column: pa.array(values.values(), pa.float64())}
    builder.update("hypotheses", pa.table(columns), [score])

    builder.facts.append(options)
    total, valued = dataset.count("hypotheses"), sum(one is not None for one in values.values())
    builder.notes.append(f"Observable: peptides of {lightest:,.1f} to {heaviest:,.1f} Da.")
    builder.notes.append(f"Digest: {enzyme_cutting(rule).name or rule}.")
    if valued < total:
        builder.notes.append(
            f"No emPAI for {counted(total - len(values), 'protein')} without a sequence and "
            f"{len(values) - valued:,} without an observable peptide."
        )
    counts = {"hypotheses": total, "with_empai": valued, "without_sequence": total - len(values)}
    return builder.layer(f"{valued:,} of {counted(total, 'protein')} have an emPAI", counts)


def current_options(dataset: Dataset) -> EmpaiOptions:
    return dataset.fact(EmpaiOptions) or EmpaiOptions()


def _cutting_rule(dataset: Dataset, enzyme: str | None) -> str:
    if not enzyme:
        return searched_cutting_rule(dataset)
    # A name is also a valid regular expression, which would cut nowhere.
    if re.fullmatch(r"[\w/ -]+", enzyme) and not re.fullmatch("[A-Z]{1,2}", enzyme):
        if rule := enzyme_named(enzyme).site_regexp:
            return rule
        raise UsageError(
            f"The cleavage rule of {enzyme} is not known. Give --enzyme a regular expression, "
            f"such as '{TRYPSIN}'."
        )
    try:
        return re.compile(enzyme).pattern
    except re.error as error:
        raise UsageError(f"--enzyme {enzyme!r}: {error}.") from None


def empai_values(
    dataset: Dataset, seen: str, options: EmpaiOptions, proteins: str = "proteins"
) -> dict[Any, float | None]:
    """The emPAI of each owner in the query `seen` (owner, protein_key, psm_key) whose protein has
    a sequence. Only passing PSMs count.
    """
    lightest, heaviest = _mass_range(dataset)
    fixed = _fixed_modifications(dataset.metadata)
    digest = Digest(_cutting_rule(dataset, options.enzyme), fixed, options.water)

    @functools.cache
    def observable(sequence: str) -> int:
        dataset.progress.check()
        masses = digest.masses(sequence)
        return int(((masses >= lightest) & (masses <= heaviest)).sum())

    # Files round m/z differently, so one ion is first given one value. Some write 0 for none.
    rows = dataset.rows(f"""
        WITH ions AS (
            SELECT key, coalesce(
                (min(nullif(calc_mz, 0)) OVER (PARTITION BY proforma, charge))::VARCHAR,
                concat(proforma, '/', charge)) AS ion
            FROM psms WHERE pass_threshold),
        counts AS (
            SELECT owner, protein_key, count(DISTINCT ion) AS observed
            FROM ({seen}) AS seen LEFT JOIN ions ON ions.key = psm_key GROUP BY ALL)
        SELECT owner, observed, sequence
        FROM counts JOIN {proteins} AS d ON d.key = protein_key WHERE sequence != ''""")
    return {owner: empai_value(observed, observable(text)) for owner, observed, text in rows}


def _mass_range(dataset: Dataset) -> tuple[float, float]:
    lightest, heaviest = dataset.rows(f"""
        SELECT min(mass), max(mass)
        FROM (SELECT abs(charge) * exp_mz - charge * {HYDROGEN} AS mass
              FROM psms WHERE pass_threshold AND charge != 0 AND exp_mz > 0)""")[0]
    if lightest is None:
        raise UsageError(
            f"No PSM of {dataset.name} passes and has a charge and an m/z, so the range of "
            "observable masses is unknown. Set a threshold first."
        )
    return lightest, heaviest


class Digest:
    """The masses of a complete digest, with fixed modifications."""

    def __init__(
        self, enzyme: str, fixed: Sequence[SearchModification], water: bool = True
    ) -> None:
        self._enzyme, self._water = enzyme, WATER * water
        # By a residue's character code: its mass, and what it gains at each kind of end.
        self._residues = np.full(256, np.nan)
        self._residues[[*map(ord, RESIDUE_MASSES)]] = [*RESIDUE_MASSES.values()]
        self._ends: dict[str, Floats] = {}
        for modification in fixed:
            position, letters = modification.position, modification.residues.strip(".")
            masses = self._ends.setdefault(position, np.zeros(256)) if position else self._residues
            if letters or position:
                masses[[*letters.encode()] or slice(None)] += modification.mass or 0

    def masses(self, sequence: str) -> Floats:
        """NaN for a piece with a residue of unknown mass."""
        codes = np.frombuffer(sequence.upper().encode("ascii", "replace"), np.uint8)
        starts = np.array([0, *cleavage_sites(sequence.upper(), self._enzyme)])
        masses = np.add.reduceat(self._residues[codes], starts) + self._water
        for position, gains in self._ends.items():
            is_first = position.endswith("N-term")
            gained = gains[codes[starts if is_first else np.append(starts[1:], len(codes)) - 1]]
            pieces = slice(None) if position.startswith("peptide") else 0 if is_first else -1
            masses[pieces] += gained[pieces]
        return masses


def _fixed_modifications(metadata: Metadata) -> list[SearchModification]:
    """Those of the first search that has any; pooled searches repeat them."""
    lists = ([mod for mod in one.modifications if mod.fixed] for one in metadata.protocols)
    return next(filter(None, lists), [])
