"""Random PSMs, and how each program would write them."""

import csv
import io
import random
from collections.abc import Callable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from pyteomics.mass import fast_mass

OXYGEN, PROTON = 15.994915, 1.00727647
_MOST_PEPTIDES = 25_000


class Psm(NamedTuple):
    scan: int
    rank: int
    charge: int
    score: float
    sequence: str
    site: int  # of its oxidised methionine, from 1, or 0
    mass: float
    proteins: tuple[str, ...]
    is_decoy: bool

    @property
    def mz(self):
        return round(self.mass / self.charge + PROTON, 5)

    @property
    def label(self):
        return -1 if self.is_decoy else 1

    def marked(self, mark):
        if not self.site:
            return self.sequence
        return self.sequence[: self.site] + mark + self.sequence[self.site :]

    def listed(self, form):
        return form.format(self.site) if self.site else ""

    def joined(self, separator):
        return separator.join(self.proteins)


def random_psms(count, seed):
    """Scans are in no order, and some have a second, worse PSM."""
    chance = random.Random(seed)
    peptides = [_random_peptide(chance) for _ in range(min(count, _MOST_PEPTIDES))]
    scans = iter(chance.sample(range(1, 5 * count + 1), count))
    psms = []
    for number in range(count):
        peptide, last = peptides[number % len(peptides)], psms[-1] if psms else None
        if last and last.rank == 1 and chance.random() < 0.2:
            psms.append(Psm(last.scan, 2, last.charge, last.score - 1.5, *peptide))
        else:
            score = chance.randrange(16, 400) / 4 + (0 if peptide[-1] else 100)
            psms.append(Psm(next(scans), 1, chance.randint(2, 4), score, *peptide))
    return psms


def _random_peptide(chance):
    sequence = "".join(chance.choices("ADEFGHLMNPQSTVWY", k=chance.randint(9, 16))) + "K"
    site = (sequence.find("M") + 1) * chance.randint(0, 1)
    is_decoy = chance.random() < 0.25
    numbers = sorted(chance.sample(range(3000), chance.choices((1, 2, 3), (6, 3, 1))[0]))
    proteins = tuple(f"{'DECOY_' * is_decoy}P{number:05}" for number in numbers)
    mass = round(fast_mass(sequence) + OXYGEN * bool(site), 5)
    return sequence, site, mass, proteins, is_decoy


class Dialect(NamedTuple):
    row: Callable[[Psm], dict]
    score: str  # the name that the score gets
    delimiter: str = "\t"
    title: str = ""
    row_per_protein: bool = False
    note: str = "remark"  # a further column of text


def _sage(p):
    return {
        "peptide": p.marked("[+15.9949]"),
        "proteins": p.joined(";"),
        "filename": "a.mzML",
        "scannr": f"scan={p.scan}",
        "rank": p.rank,
        "label": p.label,
        "expmass": p.mass,
        "calcmass": p.mass,
        "charge": p.charge,
        "hyperscore": p.score,
    }


def _fragpipe(p):
    return {
        "Spectrum": f"a.{p.scan:05}.{p.scan:05}.{p.charge}",
        "Peptide": p.sequence,
        "Charge": p.charge,
        "Observed M/Z": p.mz,
        "Calculated Peptide Mass": p.mass,
        "Hyperscore": p.score,
        "Assigned Modifications": p.listed("{}M(15.9949)"),
        "Protein": p.proteins[0],
        "Mapped Proteins": ", ".join(p.proteins[1:]),
    }


def _maxquant(p):
    return {
        "Raw file": "a",
        "Scan number": p.scan,
        "Proteins": p.joined(";"),
        "Charge": p.charge,
        "Modified sequence": f"_{p.marked('(Oxidation (M))')}_",
        "Mass": p.mass,
        "Mass error [ppm]": 0.5,
        "Score": p.score,
        "Reverse": "+" * p.is_decoy,
    }


def _pin(p):
    return {
        "SpecId": f"a_{p.scan}_{p.charge}_{p.rank}",
        "Label": p.label,
        "ScanNr": p.scan,
        "ExpMass": round(p.mass + PROTON, 5),
        "CalcMass": round(p.mass + PROTON, 5),
        "Xcorr": p.score,
        "Peptide": f"K.{p.marked('[15.9949]')}.A",
        "Proteins": p.proteins,
    }


def _pout(p):
    return {
        "PSMId": f"a_{p.scan}_{p.charge}_{p.rank}",
        "score": p.score,
        "q-value": 0.01,
        "peptide": f"K.{p.marked('[15.9949]')}.A",
        "proteinIds": p.proteins,
    }


def _omssa(p):
    return {
        "Spectrum number": p.scan,
        "Peptide": p.sequence,
        "E-value": 1 / p.score,
        "Mass": p.mass,
        "Accession": p.proteins[0],
        "Mods": p.listed("oxidation of M:{}"),
        "Charge": p.charge,
        "Theo Mass": p.mass,
        "NIST score": p.score,
    }


def _generic(p):
    return {
        "Scan": p.scan,
        "Peptide": p.marked("[Oxidation]"),
        "Charge": p.charge,
        "Precursor m/z": p.mz,
        "Protein": p.joined(","),
        "Hyperscore": p.score,
    }


def _crux(p):
    return {
        "scan": p.scan,
        "charge": p.charge,
        "spectrum precursor m/z": p.mz,
        "peptide mass": p.mass,
        "xcorr score": p.score,
        "xcorr rank": p.rank,
        "sequence": p.marked("[15.99]"),
        "protein id": ",".join(f"{protein}(12)" for protein in p.proteins),
    }


def _comet(p):
    return {
        "scan": p.scan,
        "num": p.rank,
        "charge": p.charge,
        "exp_neutral_mass": p.mass,
        "calc_neutral_mass": p.mass,
        "xcorr": p.score,
        "plain_peptide": p.sequence,
        "modified_peptide": f"K.{p.marked('[15.9949]')}.A",
        "protein": p.joined(","),
    }


def _msfragger(p):
    return {
        "scannum": p.scan,
        "precursor_neutral_mass": p.mass,
        "charge": p.charge,
        "hit_rank": p.rank,
        "peptide": p.sequence,
        "protein": p.joined(";"),
        "calc_neutral_pep_mass": p.mass,
        "modification_info": p.listed("{}M(15.9949)"),
        "hyperscore": p.score,
    }


def _amanda(p):
    return {
        "Scan Number": p.scan,
        "Sequence": p.sequence,
        "Protein Accessions": p.joined(";"),
        "Modifications": p.listed("M{}(Oxidation|15.994915|variable)"),
        "Amanda Score": p.score,
        "Rank": p.rank,
        "m/z": p.mz,
        "Charge": p.charge,
    }


def _discoverer(p):
    return {
        "PSM Ambiguity": "Unambiguous",
        "Annotated Sequence": f"[K].{p.sequence}.[A]",
        "Modifications": p.listed("M{}(Oxidation)"),
        "Protein Accessions": p.joined("; "),
        "Charge": p.charge,
        "Rank": p.rank,
        "m/z [Da]": p.mz,
        "First Scan": p.scan,
        "Spectrum File": "a.raw",
        "XCorr": p.score,
    }


def _metamorpheus(p):
    return {
        "File Name": "a",
        "Scan Number": p.scan,
        "Precursor Charge": p.charge,
        "Precursor MZ": p.mz,
        "Score": p.score,
        "Base Sequence": p.sequence,
        "Full Sequence": p.marked("[Common Variable:Oxidation on M]"),
        "Peptide Monoisotopic Mass": p.mass,
        "Protein Accession": p.joined("|"),
        "Decoy/Contaminant/Target": "D" if p.is_decoy else "T",
    }


def _peaks(p):
    return {
        "Peptide": p.marked("(+15.99)"),
        "-10lgP": p.score,
        "Mass": p.mass,
        "m/z": p.mz,
        "Z": p.charge,
        "Scan": f"F1:{p.scan}",
        "Source File": "a.raw",
        "Accession": p.joined(":"),
    }


def _psm_utils(p):
    return {
        "peptidoform": f"{p.marked('[Oxidation]')}/{p.charge}",
        "spectrum_id": f"scan={p.scan}",
        "run": "a",
        "is_decoy": p.is_decoy,
        "score": p.score,
        "precursor_mz": p.mz,
        "protein_list": str(list(p.proteins)),
        "rank": p.rank,
    }


def _qpx(p):
    return {
        "peptidoform": p.marked("[Oxidation]"),
        "precursor_charge": p.charge,
        "is_decoy": p.is_decoy,
        "observed_mz": p.mz,
        "calculated_mz": p.mz,
        "run_file_name": "a",
        "scan": [p.scan],
        "protein_accessions": list(p.proteins),
        "additional_scores": [{"score_name": "hyperscore", "score_value": p.score}],
    }


def _mztab(p):
    return {
        "PSH": "PSM",
        "sequence": p.sequence,
        "PSM_ID": 2 * p.scan + p.rank,
        "accession": p.proteins[0],
        "search_engine_score[1]": p.score,
        "charge": p.charge,
        "modifications": p.listed("{}-UNIMOD:35") or "null",
        "exp_mass_to_charge": p.mz,
        "calc_mass_to_charge": p.mz,
        "spectra_ref": f"ms_run[1]:scan={p.scan}",
        "opt_global_cv_MS:1002217_decoy_peptide": int(p.is_decoy),
    }


_MZTAB_METADATA = (
    "MTD\tmzTab-version\t1.0.0\nMTD\tms_run[1]-location\tfile:///a.mzML\n"
    "MTD\tpsm_search_engine_score[1]\t[MS, MS:1001171, Mascot:score, ]\n\n"
)
PARQUET = ""
DIALECTS = {
    "Sage": Dialect(_sage, "hyperscore"),
    "FragPipe": Dialect(_fragpipe, "Hyperscore"),
    "MaxQuant": Dialect(_maxquant, "Andromeda:score"),
    "pin": Dialect(_pin, "SEQUEST:xcorr"),
    "pout": Dialect(_pout, "percolator:score"),
    "OMSSA": Dialect(_omssa, "NIST score", ",", row_per_protein=True),
    "generic": Dialect(_generic, "Hyperscore", ","),
    "Crux": Dialect(_crux, "SEQUEST:xcorr"),
    "Comet": Dialect(_comet, "Comet:xcorr", title="CometVersion 2019.01 rev. 5\ta\n"),
    "MSFragger": Dialect(_msfragger, "hyperscore"),
    "MS Amanda": Dialect(_amanda, "Amanda:AmandaScore", title="#version: 2.0.0.17442\n"),
    "Proteome Discoverer": Dialect(_discoverer, "SEQUEST:xcorr"),
    "MetaMorpheus": Dialect(_metamorpheus, "MetaMorpheus:score"),
    "PEAKS": Dialect(_peaks, "PEAKS:peptideScore", ","),
    "psm_utils": Dialect(_psm_utils, "score"),
    "QPX": Dialect(_qpx, "hyperscore", PARQUET),
    "mzTab": Dialect(_mztab, "Mascot:score", "\t", _MZTAB_METADATA, True, "opt_global_remark"),
}


def written(dialect, psms, notes, line_end="\n"):
    """The file's bytes. Each PSM's first row has its note as the second cell."""
    rows = []
    for psm, note in zip(psms, notes, strict=True):
        parts = [(one,) for one in psm.proteins] if dialect.row_per_protein else [psm.proteins]
        for number, proteins in enumerate(parts):
            first, *others = dialect.row(psm._replace(proteins=proteins)).items()
            rows.append(dict([first, (dialect.note, "x" if number else note), *others]))
    if dialect.delimiter == PARQUET:
        output = io.BytesIO()
        pq.write_table(pa.Table.from_pylist(rows), output, row_group_size=5000)
        return output.getvalue()
    text = io.StringIO(dialect.title.replace("\n", line_end), newline="")
    text.seek(0, io.SEEK_END)
    writer = csv.writer(text, delimiter=dialect.delimiter, lineterminator=line_end)
    writer.writerow(rows[0])
    for *cells, last in map(dict.values, rows):
        writer.writerow([*cells, *last] if isinstance(last, tuple) else [*cells, last])
    return text.getvalue().encode()
