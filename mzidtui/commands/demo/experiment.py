"""Writing the whole experiment: a database, two runs, and two engines' results."""

import io
from pathlib import Path
from random import Random

from pyteomics import fasta

from mzidtui.api.builder import Builder
from mzidtui.chemistry import terms
from mzidtui.commands.demo.acquisition import acquire
from mzidtui.commands.demo.mzml import write_mzml
from mzidtui.commands.demo.proteome import peptide_owners, proteome
from mzidtui.commands.demo.search import PRECURSOR_PPM, Engine
from mzidtui.commands.demo.surveys import numbered, whole_run
from mzidtui.spectra.peaks.mgf import write_mgf
from mzidtui.support.files import open_output
from mzidtui.support.progress import Progress

_SEED = 2013
_SCANS_PER_RUN = 600


def write_experiment(paths: list[Path], progress: Progress) -> None:
    """`paths` are those of `demo.FILE_NAMES`."""
    filtered, first_search, second_search, database, *peak_files = paths
    progress.start("Simulating an experiment")
    random = Random(_SEED)
    proteins = proteome(random)
    with open_output(database) as file:
        entries = ((f"{one.accession} {one.description}", one.sequence) for one in proteins)
        fasta.write(entries, text := io.StringIO())
        file.write(text.getvalue().encode())

    owners, runs = peptide_owners(proteins), {}
    for seed, (path, whole) in enumerate(zip(peak_files[:2], peak_files[2:], strict=True)):
        runs[path.name] = numbered(path.stem, list(acquire(_SCANS_PER_RUN, owners, random)))
        with open_output(whole) as file:
            write_mzml(whole.stem, whole_run(runs[path.name], seed), file)
        with open_output(path) as file:
            for scan in runs[path.name]:
                write_mgf(scan.spectrum, file)

    engine = Engine(owners)
    for label, path, score, sensitivity in (
        ("B", second_search, terms.PSM_P_VALUE, 0.62),
        ("A", first_search, terms.PSM_E_VALUE, 0.7),
    ):
        progress.check()
        builder = Builder(
            f"Simulated engine {label}",
            "1.0",
            name="Simulated experiment: no real sample was measured",
            sample="Simulated cell lysate",
            database=database.name,
            enzyme="Trypsin",
            missed_cleavages=1,
            precursor_tolerance=f"{PRECURSOR_PPM}ppm",
            fragment_tolerance="0.02Da",
            fixed_mods=["Carbamidomethyl (C)"],
            variable_mods=["Oxidation (M)", "Phospho (STY)"],
        )
        engine.search(builder, runs, score, sensitivity, random)
        with builder.results() as results:
            results.save(path, force=True)
            if path == first_search:
                results.filter(0.01).save(filtered, force=True)
