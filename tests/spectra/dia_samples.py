"""A tiny DIA run and its report, in which one precursor elutes as a triangle."""

from dataclasses import dataclass, field

from pyteomics import mass

from tests.spectra.samples import Scan, cv, ion_mz, mzml

PEPTIDE = "LVNELTEFAK"
MZ = mass.fast_mass(PEPTIDE, charge=2)
SHARES = {"y7": 1.0, "y5": 0.8, "y8": 0.6, "b3": 0.5, "y4": 0.4, "y6": 0.3, "b4": 0.1}
IONS = {name: ion_mz(PEPTIDE, name[0], int(name[1:])) for name in SHARES}
CENTRES, HALF_WIDTH = (555.0, 575.0, 595.0), 10.5
APEX = 120.0


@dataclass
class Frame(Scan):
    peaks: dict = field(default_factory=dict)
    terms: str = ""
    has_window: bool = True

    def __post_init__(self):
        self.mz = tuple(self.peaks)

    @property
    def intensity(self):
        return list(self.peaks.values())


def height_at(seconds, apex=APEX):
    return max(1000 - 100 * abs(seconds - apex), 0.0)


def fragments(top):
    """With a lower peak beside y7, which a sum would add."""
    peaks = {IONS[name]: top * share for name, share in SHARES.items()}
    return peaks | {IONS["y7"] * (1 + 5e-6): top / 4, 300.0: 50.0}


def cycles(apex=APEX, **more):
    """Every 2 s, a survey scan and three windows. The wrong windows have the fragments too."""
    for start in range(80, 180, 2):
        top = height_at(start, apex)
        isotopes = {MZ + n * 1.003355 / 2: top * share for n, share in enumerate((10, 6, 2))}
        yield Frame(None, seconds=start, peaks=isotopes | {400.0: 5.0}, **more)
        for place, centre in enumerate(CENTRES, 1):
            seconds = start + place / 4
            top = height_at(seconds, apex) if centre == CENTRES[1] else 7777.0
            yield Frame(centre, seconds=seconds, peaks=fragments(top), **more)


def dia_mzml(frames):
    frames = list(frames)
    head, *spectra = mzml(frames, indexed=False).decode().split("<spectrum index")
    for place, one in enumerate(frames):
        terms = zip("789", (one.precursor, HALF_WIDTH, HALF_WIDTH), strict=True)
        window = "".join(cv(f"MS:100082{digit}", value) for digit, value in terms)
        window = f"<isolationWindow>{window}</isolationWindow>" * one.has_window
        scan = "<scan>" + cv("MS:1000512", "FTMS + c NSI") + one.terms
        text = spectra[place].replace("<precursor>", "<precursor>" + window)
        spectra[place] = text.replace("<scan>", scan)
    return "<spectrum index".join([head, *spectra]).encode()


def row(run="a", peptide=PEPTIDE, apex=APEX, half_width=8, **more):
    times = {"RT": apex, "RT.Start": apex - half_width, "RT.Stop": apex + half_width}
    return {
        "Run": run,
        "Precursor.Id": f"{peptide}2",
        "Modified.Sequence": peptide,
        "Precursor.Charge": 2,
        "Q.Value": 0.001,
        "Protein.Group": "P1",
        "Precursor.Normalised": 25000,
        **{name: f"{seconds / 60:.6g}" for name, seconds in times.items()},
        **more,
    }


def write_report(folder, rows):
    """A column is left out if its value is None."""
    names = [name for name, value in rows[0].items() if value is not None]
    lines = [names, *([str(one[name]) for name in names] for one in rows)]
    (folder / "report.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    return folder / "report.tsv"


def three_runs(folder):
    """Run b is 30 s late and does not report the precursor. Run c has no peak file."""
    (folder / "a.mzML").write_bytes(dia_mzml(cycles()))
    (folder / "b.mzML").write_bytes(dia_mzml(cycles(APEX + 30)))
    neighbours = [
        row(run, peptide, APEX + shift)
        for run, shift in (("a", 0), ("b", 30))
        for peptide in ("LVNELTEAFK", "VLNELTEFAK", "NLVELTEFAK")
    ]
    return write_report(folder, [row(), *neighbours, row("c")])
