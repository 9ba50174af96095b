"""The fragment tolerance of a run whose search states none, measured from its best PSMs."""

from collections.abc import Hashable, Iterator
from itertools import islice
from weakref import WeakKeyDictionary

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.dataset import derived
from mzidtui.spectra.annotation.fragments import series_mz
from mzidtui.spectra.annotation.matches import load_matches
from mzidtui.spectra.annotation.measuring import Sample, measure_tolerance
from mzidtui.spectra.annotation.search import search_of
from mzidtui.spectra.annotation.settings import SERIES, Z_DOT, Choices, choose_settings
from mzidtui.spectra.library import SpectrumLibrary
from mzidtui.support.errors import InputError
from mzidtui.support.text import counted

Measured = tuple[Tolerance, str] | None

_SAMPLES, _CANDIDATES = 30, 150
# By session, so that a step neither repeats the work nor changes the annotation.
_measured: WeakKeyDictionary[object, dict[Hashable, Measured]] = WeakKeyDictionary()


def run_tolerance(library: SpectrumLibrary, run_key: int, high_resolution: bool | None) -> Measured:
    """The tolerance and its origin. A run may use two analysers, and each has its own."""
    known = _measured.setdefault(library.dataset.session, {})
    key = (library.dataset.metadata.runs[run_key], library.revision, high_resolution)
    if key not in known:
        samples = list(islice(_samples(library, run_key, high_resolution), _SAMPLES))
        tolerance = measure_tolerance(samples)
        origin = f"measured from {counted(len(samples), 'PSM')}"
        known[key] = (tolerance, origin) if tolerance else None
    return known[key]


def _samples(
    library: SpectrumLibrary, run_key: int, high_resolution: bool | None
) -> Iterator[Sample]:
    dataset = library.dataset
    best = dataset.rows(f"""
        SELECT key FROM psms
        WHERE run_key = {run_key:d} AND is_decoy IS NOT true AND coalesce(rank, 1) <= 1
        ORDER BY {derived.best_first(dataset.main_score())} LIMIT {_CANDIDATES}""")
    seen = set()
    for match in load_matches(dataset, (key for (key,) in best)):
        if match.result_key in seen or len(match.chains) != 1 or match.chains[0].attachment:
            continue
        seen.add(match.result_key)
        link = library.link(run_key, match.reference)
        if not (link.usable and link.store is not None and link.header):
            continue
        if link.header.high_resolution != high_resolution:
            continue
        try:
            spectrum = link.store.spectrum(link.header.position)
        except InputError:
            continue
        search = search_of(dataset.metadata.protocol_of(match.list_key))
        activation = spectrum.activation or match.activation
        settings = choose_settings(Choices(), search, activation, high_resolution)
        residues = match.chains[0].residue_masses(settings.masses)
        kinds = [kind for kind in SERIES if kind in settings.ions]
        if not (activation or search.activation or search.series):
            kinds += ["c", Z_DOT]
        if None not in residues:
            charges = [-1 if match.charge < 0 else 1]
            yield Sample(spectrum, series_mz([mass or 0.0 for mass in residues], kinds, charges))
