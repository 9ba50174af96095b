"""A simulated experiment of any size, and a job for each routine to do on it."""

import json
import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from tests.benchmarks import bench_dia, simulated_pins
from tests.benchmarks.harness import DATA, MZIDTUI, measure
from tests.benchmarks.simulated_searches import LinkedSample
from tests.routines.searches import OMSSA, Simulation, sequence_of, write_search

SPECTRA_PER_PROTEIN, SPECTRA_PER_DIA_RUN, SPECTRA_PER_FIGURE = 20, 20_000, 1_000


class Experiment:
    """Proteins grow with the spectra. Each file is written when it is first needed."""

    def __init__(self, spectra):
        self.spectra, self.proteins = spectra, spectra // SPECTRA_PER_PROTEIN
        self.folder = DATA / f"experiment{spectra}"
        self.outputs = self.folder / "outputs"
        self.clear_outputs()

    def clear_outputs(self):
        shutil.rmtree(self.outputs, ignore_errors=True)
        self.outputs.mkdir(parents=True)

    def _made(self, name, write):
        if not (path := self.folder / name).exists():
            write(self.outputs / name)
            (self.outputs / name).rename(path)
        return path

    def _text(self, name, lines):
        return self._made(name, lambda path: path.write_text("".join(lines())))

    def _saved(self, name, *words):
        return self._made(name, lambda path: measure([*MZIDTUI, *words, "-o", path]))

    @cached_property
    def _simulation(self):
        return Simulation(self.spectra, self.proteins)

    def _hits(self, engine):
        truth = self._simulation.truth
        return [
            replace(
                hit,
                oxidised=hit.sequence.find("M") + 1 or None,
                exp_mz=mass_to_mz(peptide_mass(truth.get(hit.spectrum, "PEPTIDEK")), 2),
                proteins=re.sub(r"P(\d*[05])$", r"ENTRAP_P\1", hit.proteins),
            )
            for hit in self._simulation.search(engine)
        ]

    def _names(self):
        return [f"{'ENTRAP_' * (n % 5 == 0)}P{n}" for n in range(self.proteins)]

    @property
    def search(self):
        return self._made("a.mzid", lambda path: write_search(path, self._hits(0), run="A1.mgf"))

    @property
    def both(self):
        def write(path):
            write_search(path, self._hits(1), score=OMSSA, run="A1.mgf")

        return self.search, self._made("b.mzid", write)

    @property
    def filtered(self):
        return self._saved("filtered.mzid", "filter", self.search, "--fasta", self.fasta)

    @property
    def mztab(self):
        return self._saved("all.mztab", "convert", self.search, "--all")

    @property
    def fasta(self):
        def lines():
            size = Simulation.PEPTIDES_PER_PROTEIN
            names = self._names()
            for at, name in enumerate([*names, *(f"DECOY_{name}" for name in names)]):
                yield f">{name}\n{''.join(map(sequence_of, range(at * size, at * size + size)))}\n"

        return self._text("db.fasta", lines)

    @property
    def gff(self):
        bases = 3 * len(sequence_of(0)) * Simulation.PEPTIDES_PER_PROTEIN
        rows = (
            f"1\ts\tCDS\t{at * bases + 1}\t{at * bases + bases}\t.\t+\t0\tID={name}\n"
            for at, name in enumerate(self._names())
        )
        return self._text("genes.gff3", lambda: rows)

    @property
    def mgf(self):
        def lines():
            peaks = "".join(f"{147.11 + 57.02 * n:.2f} {n + 1}\n" for n in range(12))
            for hit in self._hits(0):
                yield f"BEGIN IONS\nPEPMASS={hit.exp_mz}\nCHARGE=2+\n"
                yield f"RTINSECONDS={hit.spectrum / 50}\n{peaks}END IONS\n"

        return self._text("A1.mgf", lines)

    @property
    def verdicts(self):
        rows = (f"i{n}_1\trejected\n" for n in range(0, self.spectra, 10))
        return self._text("verdicts.tsv", lambda: ["id\tverdict\n", *rows])

    @property
    def links(self):
        def write(path):
            LinkedSample(np.random.default_rng(0), self.spectra, True, False).write(path)

        return self._made("links.mzid", write)

    @property
    def pin(self):
        return self._made(
            "a.pin", lambda path: simulated_pins.simulated(0, self.spectra).write(path)
        )

    @property
    def dia(self):
        return bench_dia.simulated_report("parquet", self.spectra // SPECTRA_PER_DIA_RUN)

    @property
    def design(self):
        rows = (f"run_{n}\tc{n % 2}\n" for n in range(self.spectra // SPECTRA_PER_DIA_RUN))
        return self._text("design.tsv", lambda: ["run\tcondition\n", *rows])


class Job(NamedTuple):
    """`count` finds the rows that came out. Without `expected`, there must be some."""

    results: list[Path]
    words: list
    count: Callable[[str], int]
    expected: int | None


def _job(command, results, *options, count, expected=None):
    results = list(results) if isinstance(results, tuple) else [results]
    return Job(results, [*command.split(), *results, *options], count, expected)


def _written(e, name, marker):
    """Options that write a file, and a way to count its rows."""
    path = e.outputs / name
    return ["-o", path], lambda _: path.read_bytes().count(marker)


def _saved(command, e, results, *options, psms=None):
    """A step, saved. Every PSM must come out again."""
    output, count = _written(e, "out.mzid", b"<SpectrumIdentificationItem ")
    return _job(command, results, *options, *output, count=count, expected=psms or e.spectra)


def _printed(command, results, *options, expected=None):
    """The rows of a table that is printed below its header."""
    return _job(
        command, results, *options, count=lambda out: out.count("\n") - 1, expected=expected
    )


def _exported(table, results, *options, expected=None):
    return _printed("export", results, "--table", table, *options, expected=expected)


def _reported(command, results, *options, path, expected=None):
    """A number from the command's JSON."""

    def count(output):
        found = json.loads(output)
        for name in path:
            found = found[name]
        return found if isinstance(found, int) else len(found)

    return _job(command, results, *options, "--json", count=count, expected=expected)


def _to_file(command, e, results, *options, name, marker, expected=None):
    output, count = _written(e, name, marker)
    return _job(command, results, *options, *output, count=count, expected=expected)


def _figures(e):
    count = e.spectra // SPECTRA_PER_FIGURE
    where = "id LIKE 'i%000_1' OR id = 'i0_1'"
    options = ("--spectra", e.mgf, "--where", where, "-o", e.outputs / "figures")
    return _job(
        "figures",
        e.search,
        *options,
        count=lambda _: len([*e.outputs.rglob("*.svg")]),
        expected=count,
    )


def _submission(e):
    def count(_):
        return sum(path.stat().st_size > 0 for path in e.outputs.rglob("*.mzid*"))

    stated = "--enzyme Trypsin --missed-cleavages 0 --precursor-tolerance 10ppm"
    options = (*stated.split(), "--fragment-tolerance", "0.02Da", "--spectra", e.mgf)
    return _job("submission", e.search, *options, "-o", e.outputs / "px", count=count, expected=1)


ROUTINES = {
    "filter": lambda e: _saved("filter", e, e.search),
    "fdr": lambda e: _saved("fdr", e, e.search, "--level", "peptide"),
    "threshold": lambda e: _saved("threshold", e, e.search, "--score", "score", "--value", "0.01"),
    "threshold, deleting": lambda e: _to_file(
        "threshold",
        e,
        e.search,
        "--score",
        "score",
        "--value",
        "0.01",
        "--delete",
        name="out.mzid",
        marker=b"<SpectrumIdentificationItem ",
    ),
    "group": lambda e: _saved("group", e, e.search),
    "group, occam": lambda e: _saved("group", e, e.search, "--method", "occam"),
    "rescore": lambda e: _reported("rescore", e.pin, path=["psms_after"]),
    "review": lambda e: _saved("review", e, e.search, "--verdicts", e.verdicts),
    "fasta": lambda e: _saved("fasta", e, e.search, "--fasta", e.fasta),
    "empai": lambda e: _saved("empai", e, e.filtered, "--enzyme", "Trypsin"),
    "combine": lambda e: _reported("combine", e.both, path=["psms"]),
    "merge": lambda e: _saved("merge", e, e.both, psms=2 * e.spectra),
    "retention-times": lambda e: _saved("retention-times", e, e.search, "--spectra", e.mgf),
    "genome": lambda e: _saved("genome", e, e.filtered, "--gff", e.gff),
    "novel-peptides": lambda e: _saved("novel-peptides", e, e.filtered, "--official", "^P"),
    "crosslink-fdr": lambda e: _reported("crosslink-fdr", e.links, path=["crosslinks", "targets"]),
    "quantities": lambda e: _printed("quantities", e.dia, "--design", e.design),
    "normalise": lambda e: _printed(
        "quantities", e.dia, "--quantity", "Precursor.Quantity", "--level", "peptide", "--normalise"
    ),
    "MSstats": lambda e: _printed("quantities", e.dia, "--design", e.design, "--layout", "msstats"),
    "filter, DIA": lambda e: _reported("filter", e.dia, path=["psms", "targets"]),
    "qc": lambda e: _reported(
        "qc", e.search, "--spectra", e.mgf, path=["spectra"], expected=e.spectra
    ),
    "entrapment": lambda e: _reported(
        "entrapment",
        e.search,
        "--marker",
        "ENTRAP",
        "--ratio",
        "0.25",
        path=["levels", "psm", "original"],
    ),
    "compare": lambda e: _to_file("compare", e, e.both, name="out.tsv", marker=b"\n"),
    "motif": lambda e: _reported("motif", e.filtered, path=["positions"], expected=8),
    "hits": lambda e: _to_file("hits", e, e.search, name="out.tsv", marker=b"\n"),
    "mzdata": lambda e: _to_file(
        "mzdata", e, e.mgf, name="out.mzData", marker=b"<spectrum ", expected=e.spectra
    ),
    "mgf": lambda e: _to_file(
        "mgf", e, e.search, "--spectra", e.mgf, name="out.mgf", marker=b"BEGIN", expected=e.spectra
    ),
    "figures": _figures,
    "mzid2csv": lambda e: _printed("mzid2csv", e.search, expected=e.spectra),
    "sql": lambda e: _printed("sql", e.search, "SELECT * FROM psms", expected=e.spectra),
    "mzTab": lambda e: _to_file(
        "convert", e, e.search, "--all", name="out.mztab", marker=b"\nPSM\t", expected=e.spectra
    ),
    "from mzTab": lambda e: _saved("convert", e, e.mztab),
    "repair": lambda e: _saved("repair", e, e.search),
    "validate mzTab": lambda e: _reported("validate", e.mztab, path=["valid"], expected=1),
    "submission": _submission,
    "psms": lambda e: _exported("psms", e.filtered, expected=e.spectra),
    "spectra": lambda e: _exported("spectra", e.filtered, expected=e.spectra),
    "links": lambda e: _exported("links", e.search, "--spectra", e.mgf, expected=e.spectra),
    "crosslinks": lambda e: _exported("crosslinks", e.links),
    **{
        table: lambda e, table=table: _exported(table, e.filtered)
        for table in (
            "peptides",
            "proteins",
            "groups",
            "hypotheses",
            "evidence",
            "sites",
            "inference",
            "roles",
            "spectral_counts",
            "peptide_groups",
        )
    },
}
