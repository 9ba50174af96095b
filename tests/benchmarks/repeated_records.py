"""A file of each format at any size: the records of a real or a small one, repeated."""

import csv
import io
import re

from mzidtui.support.files import InputStream
from tests.corpus import CORPUS
from tests.formats import samples
from tests.formats.markup.test_plgs import XML as PLGS
from tests.routines.searches import sequence_of

# A file of the corpus, and the columns that must differ from copy to copy.
TABLES = {
    "FragPipe": ("fragpipe/psm.tsv", "Spectrum"),
    "MaxQuant msms": ("maxquant/test_msms.txt", "Scan number"),
    "OMSSA CSV": ("omssa/STG_NCSpiste1_OTD_standardFile.csv", "Spectrum number"),
    "Percolator output": ("percolator/rescore.percolator.decoy.psms.txt.gz", "PSMId", "filename"),
    "Percolator input": ("pin/erwinia_tmt.pin.gz", "SpecId", "ScanNr"),
    "MS Amanda": ("dialects/msamanda.csv", "Scan Number", "Title"),
    "Proteome Discoverer": ("dialects/pd_1_psms.csv.gz", "First.Scan"),
    "MetaMorpheus": ("dialects/metamorpheus_newer.psmtsv.gz", "Scan Number"),
    "Crux": ("dialects/crux_assign_confidence.txt.gz", "scan"),
    "Comet": ("dialects/comet.txt.gz", "scan"),
    "MSFragger": ("dialects/msfragger.tsv.gz", "scannum"),
    "PLGS CSV": ("dialects/plgs_3.0_peptide.csv.gz", "precursor.leID"),
    "psm_utils": ("dialects/psm_utils.tsv.gz", "spectrum_id"),
    "PEAKS": ("dialects/peaks_dia_db.csv.gz", "Scan"),
    "DIA-NN": ("diann/diann_1.9_beta_report.tsv.gz", "Run", "File.Name"),
    "AlphaDIA": ("alphadia/alphadia_1.7.2_precursors.tsv.gz", "run"),
    "Spectronaut": ("spectronaut/fragments_mouse.tsv.gz", "R.Label"),
    "MaxQuant evidence": ("quantities/maxquant_tmt_evidence.txt.gz", "MS/MS Scan Number", "id"),
    "MaxQuant groups": ("quantities/maxquant_tmt_proteinGroups.txt.gz", "Protein IDs", "id"),
    "FragPipe proteins": ("quantities/fragpipe_old_combined_protein.tsv.gz", "Protein"),
    "DIA-NN matrix": ("diann/diann_2.3_report.pg_matrix.tsv.gz", "Protein.Group"),
    "Sage lfq": ("quantities/sage_lfq.tsv.gz", "peptide"),
}
_SCAN = re.compile(r"(.*\.)?(\d+)((?(1)\.\d+\.\d+))")
_MGF = "BEGIN IONS\nTITLE=scan 1\nPEPMASS=500.2\n" + "200.5 10\n" * 50 + "END IONS\n"
# A text or a file of the corpus, its records, and the numbers in them that must differ.
DOCUMENTS = {
    "OMSSA XML": (
        samples.OMX,
        "<MSSpectrum>.*</MSSpectrum>|<MSHitSet>.*</MSHitSet>",
        r"(?:(?<=Spectrum_number>)|(?<=HitSet_number>))\d+",
    ),
    "idXML": (samples.IDXML, "<PeptideIdentification.*</PeptideIdentification>", r"(?<=scan=)\d+"),
    "PLGS XML": (PLGS, "<QUERY_MASS>.*</QUERY_MASS>|<PEPTIDE .*</PEPTIDE>", '(?<=ID=")7'),
    "MGF": (_MGF, ".+", r"(?<=scan )\d+"),
    "mzML": ("spectra/tiny.pwiz.1.1.mzML", "<spectrum .*</spectrum>", r"(?<=scan=)\d+"),
    "mzXML": ("spectra/test.mzXML", "<scan .*</scan>", r'(?<=num=")\d+'),
    "mzData": ("spectra/mzdata_example.xml.gz", "<spectrum .*</spectrum>", r'(?<=m id=")\d+'),
    "MS2": ("spectra/test.ms2", r"(?<=\n)S\t.+", r"(?<=\nS\t)\d+"),
    "APL": ("spectra/allSpectra.CID.ITMS.sil0.apl", "peaklist start.+", r"(?<=Index: )\d+"),
    "PKL": ("spectra/testfile.pkl", ".+", "$^"),
    "DTA": ("spectra/concatenated_dta.dta.gz", ".+", "$^"),
}


def _text(source):
    if "\n" in source:
        return source
    with InputStream(CORPUS / source) as stream:
        return stream.read().decode("latin-1").replace("\r\n", "\n")


def name_of(kind):
    source = (TABLES | DOCUMENTS)[kind][0]
    own = "made.mgf" if source == _MGF else "made.xml" if "\n" in source else source
    return own.rpartition("/")[2].removesuffix(".gz")


def write_repeated(kind, copies, file):
    (_write_table if kind in TABLES else _write_document)(kind, copies, file)


def _write_table(kind, copies, file):
    source, *varied = TABLES[kind]
    lines = _text(source).splitlines(keepends=True)
    top = next(at for at, line in enumerate(lines) if varied[0] in line)
    dialect = {"delimiter": "\t", "quoting": csv.QUOTE_NONE, "quotechar": None}
    dialect = dialect if "\t" in lines[top] else {}
    header, *rows = filter(None, csv.reader(io.StringIO("".join(lines[top:])), **dialect))
    places = [header.index(name) for name in varied]
    file.writelines(lines[: top + 1])
    writer = csv.writer(file, lineterminator="\n", **dialect)
    scans = (_SCAN.fullmatch(row[at]) for row in rows for at in places)
    step = max((int(scan[2]) + 1 for scan in scans if scan), default=0)
    for copy in range(copies):
        for row in map(list, rows):
            for at in places:
                row[at] = ";".join(_varied(part, copy, step) for part in row[at].split(";"))
            writer.writerow(row)


def _varied(cell, copy, step):
    """A scan moves on. Any other name gets more letters, which suits a peptide too."""
    if scan := _SCAN.fullmatch(cell):
        return f"{scan[1] or ''}{int(scan[2]) + copy * step}{scan[3]}"
    return cell + sequence_of(copy)


def _write_document(kind, copies, file):
    source, records, numbers = DOCUMENTS[kind]
    # An index of offsets would be wrong.
    text = re.sub(r"(?s)<index(List)? .*</index\w*Offset>", "", _text(source))
    for place, part in enumerate(re.split(f"(?s)({records})", text)):
        pieces = re.split(f"({numbers})", part)
        for copy in range(copies if place % 2 else 0):
            moved = (str(int(n) + copy * 1009) if at % 2 else n for at, n in enumerate(pieces))
            file.write("".join(moved) + "\n")
        file.write("" if place % 2 else part)
