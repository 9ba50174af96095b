"""Searches that are not a plain match of fragment spectra to proteins, and how to read them."""

import re

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common import presence
from mzidtui.routines.common.terms import COMBINED_FDR_SCORE, ENGINE_SET, PRE_FRACTIONATION

# Two searches' m/z for one spectrum may differ by isotope errors and a forgotten proton.
PRECURSOR_TOLERANCE = 3.5

ENGINE_SETS = f"owner = 'psms' AND name = '{ENGINE_SET}'"
_LIBRARY = "MS:1001031"
_LIBRARY_NAMES = re.compile(r"spectrast|mspepsearch|bibliospec|^spectral.library$", re.IGNORECASE)


def engine_names(dataset: Dataset) -> list[str]:
    """The engine behind each list of results."""
    metadata = dataset.metadata
    software = {one.id: one.name for one in metadata.software}
    protocols = (metadata.protocol_of(key) for key in range(len(metadata.lists)))
    return [
        (protocol and software.get(protocol.software_ref or "")) or one.id
        for one, protocol in zip(metadata.lists, protocols, strict=True)
    ]


def is_library_search(dataset: Dataset) -> bool:
    """Converters call these plain MS/MS searches, but keep the engine's name or its settings."""
    metadata = dataset.metadata
    names = [one.name for one in metadata.software]
    names += [param.name for protocol in metadata.protocols for param in protocol.params]
    return _LIBRARY in presence.search_types(dataset) or any(map(_LIBRARY_NAMES.search, names))


def search_kinds(dataset: Dataset) -> dict[str, str]:
    """For each special kind of search in the results, what a reader needs to know."""
    flags, engines = presence.search_types(dataset), dict.fromkeys(engine_names(dataset))
    combined = terms.CONSENSUS_SCORING in flags or any(
        score.accession == COMBINED_FDR_SCORE for score in dataset.scores
    )
    kinds = (
        (
            terms.DE_NOVO_SEARCH in flags,
            "de novo",
            "Sequences are read from the spectra; there are no proteins.",
        ),
        (
            is_library_search(dataset),
            "spectral library",
            "Only the library's peptides can be found, so cleavages and modifications reflect it.",
        ),
        (
            presence.is_fingerprint(dataset),
            "mass fingerprint",
            "A PSM is one matched peak, and only proteins are scored. See Hits.",
        ),
        (
            presence.has_nucleic_acids(dataset),
            "nucleic acid",
            "The database was translated. Frames places the peptides on its bases.",
        ),
        (
            combined,
            "combined engines",
            "Each PSM has one score from all the engines that found it.",
        ),
        (
            len(engines) > 1,
            "several engines",
            f"{', '.join(engines)} each have their own PSMs. See Compare.",
        ),
        (
            PRE_FRACTIONATION in flags,
            "pre-fractionated",
            "The runs are fractions of one sample, and are expected to differ.",
        ),
        (presence.has_links(dataset), "cross-linking", "Links shows each pair as one match."),
        (presence.has_genome_places(dataset), "proteogenomics", "Genome gives the coordinates."),
    )
    return {name: meaning for holds, name, meaning in kinds if holds}
