"""The `demo` command."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from mzidtui.api.command import Report
from mzidtui.support.cache import cache_folder
from mzidtui.support.files import make_folder, open_output
from mzidtui.support.options import option
from mzidtui.support.output_guard import OutputGuard, current_guard, guarded_by
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable
from mzidtui.support.version import VERSION

FILE_NAMES = {
    "simulated.mzid": "engine A's results, filtered to 1% FDR and grouped",
    "simulated_engine_a.mzid": "engine A's raw results",
    "simulated_engine_b.mzid": "engine B's raw results",
    "simulated.fasta": "the database, with decoys",
    "simulated_1.mgf": "the first run's spectra",
    "simulated_2.mgf": "the second run's spectra",
    "simulated_1.mzML": "the whole first run, with its survey scans",
    "simulated_2.mzML": "the whole second run",
}
DIA_FILE_NAMES = {
    "simulated_dia.tsv": "the report, in DIA-NN's form",
    "simulated_design.tsv": "the condition of each run",
    "simulated_ratios.tsv": "the true ratio of each protein",
    **{
        f"{condition}_{number}.mzML": f"the spectra of {condition} sample {number}"
        for condition in ("control", "treated")
        for number in (1, 2, 3)
    },
}


@dataclass(frozen=True)
class DemoOptions:
    write: Path | None = option(None, "Write the experiment's files to this folder instead.")
    dia: bool = option(False, "Take a DIA experiment: two conditions of three runs each.")
    force: bool = option(False, "Replace those files if they exist.")


def demo(options: DemoOptions, progress: Progress) -> Report:
    """Open a small simulated experiment: two runs, searched by two simulated engines.

    Its proteins are random sequences, and no real sample was measured.
    """
    if options.write is None:
        first, second, *_ = demo_files(progress=progress, dia=options.dia)
        return Report(to_browse=(first,), design=second if options.dia else None)
    make_folder(options.write)
    names = DIA_FILE_NAMES if options.dia else FILE_NAMES
    paths = [options.write / name for name in names]
    for path in paths:
        current_guard().check(path)
    for cached, path in zip(demo_files(progress=progress, dia=options.dia), paths, strict=True):
        with open(cached, "rb") as source, open_output(path) as file:
            shutil.copyfileobj(source, file)
    width = max(len(str(path)) for path in paths)
    lines = (printable(f"{path!s:{width}}  {names[path.name]}") for path in paths)
    return Report("\n".join(lines), {"files": list(map(str, paths))})


def demo_files(
    folder: Path | None = None, progress: Progress | None = None, *, dia: bool = False
) -> list[Path]:
    """The experiment's files, made in `folder`, or else in the cache, unless they are there."""
    folder = folder or cache_folder("demo") / (f"{VERSION}-dia" if dia else VERSION)
    paths = [folder / name for name in (DIA_FILE_NAMES if dia else FILE_NAMES)]
    if not all(path.is_file() for path in paths):
        if dia:
            from mzidtui.commands.demo.dia_experiment import write_experiment
        else:
            from mzidtui.commands.demo.experiment import write_experiment

        make_folder(folder)
        with guarded_by(OutputGuard(force=True)):
            write_experiment(paths, progress or Progress())
    return paths
