"""Judging a written file without mzidtui's own validator."""

import functools
import gzip
import io
import re
from pathlib import Path

from lxml import etree

import mzidtui
from mzidtui.chemistry.bundled import bundled_path
from tests.peer_vocabulary import psi_ms


def text_of(path):
    data = Path(path).read_bytes()
    return gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data


def tree_of(path):
    return etree.fromstring(text_of(path), etree.XMLParser(huge_tree=True)).getroottree()


def canonical(path):
    return etree.tostring(tree_of(path), method="c14n")


@functools.cache
def _schema(version):
    folder = bundled_path("psi-ms.obo.gz").parents[2] / "validation" / "xsd"
    name = {"1.1": "1.1.0", "1.1.1": "1.1.1"}.get(version, "1.2.0")
    text = (folder / f"mzIdentML{name}.xsd").read_bytes()
    if version == "1.3":
        text = text.replace(b"mzIdentML/1.2", b"mzIdentML/1.3").replace(rb"1\.2\.", rb"1\.3\.")
        terms = b'<xsd:element name="cvParam" type="CVParamType" minOccurs="0" maxOccurs="9"/>'
        text = re.sub(rb'(?=<xsd:element name="AnalysisSoftwareList")', terms, text)
    return etree.XMLSchema(etree.fromstring(text))


def schema_errors(path):
    tree = tree_of(path)
    schema = _schema(etree.QName(tree.getroot()).namespace.rpartition("/")[2])
    schema.validate(tree)
    return [f"line {error.line}: {error.message}" for error in schema.error_log][:5]


def is_uri(text):
    xsd = (
        "<s:schema xmlns:s='http://www.w3.org/2001/XMLSchema'><s:element name='u' type='s:anyURI'/>"
    )
    return etree.XMLSchema(etree.XML(xsd + "</s:schema>")).validate(etree.XML(f"<u>{text}</u>"))


def meets_pride_layout(path):
    lines = text_of(path).decode().splitlines()
    spectra = [line.strip() for line in lines if re.search(r"<(\w+:)?SpectraData\b", line)]
    return (
        any(re.search(r'version="1\.[123]\.0"', line) for line in lines[:5])
        and bool(spectra)
        and all(re.match(r"<SpectraData [^>]*location=", line) for line in spectra)
        and all(line.count("<SpectraData") == 1 for line in spectra)
    )


def pyteomics_items(path, resolve=False):
    """Each PSM as pyteomics reads it. Resolving references rescans the file for each."""
    from pyteomics.mzid import MzIdentML

    options = {"cv": psi_ms(), "use_index": False, "retrieve_refs": resolve}
    with MzIdentML(io.BytesIO(text_of(path)), **options) as reader:
        return [item for result in reader for item in result["SpectrumIdentificationItem"]]


def misweighed(results):
    """The PSMs whose sequence and modifications, weighed by pyteomics, miss the stated mass."""
    from pyteomics.mass import fast_mass, nist_mass

    weighed = results.dataset.rows("""
        SELECT sequence, charge, calc_mz, coalesce(sum(mass), 0)
        FROM psms LEFT JOIN modifications USING (peptide_key)
        WHERE calc_mz > 0 AND charge > 0 AND NOT regexp_matches(sequence, '[BXZ]')
        GROUP BY psms.key, sequence, charge, calc_mz""")
    return [
        (sequence, charge, mz, shift)
        for sequence, charge, mz, shift in weighed
        for stated in [(mz - nist_mass["H+"][0][0]) * charge]
        if abs(fast_mass(sequence) + shift - stated) > max(0.02, stated * 5e-6)
    ]


def assert_spectra_link(path, peak_file):
    with mzidtui.open(path, spectra=[peak_file]) as results:
        statuses = {key: link.status for key, _, link in results.spectra.linked_results()}
        identified = results.dataset.rows("SELECT DISTINCT result_key FROM psms")
    assert {statuses[key] for (key,) in identified} <= {"confirmed"}
    assert set(statuses.values()) <= {"confirmed", "unchecked"}


def psms_of(results, like=None):
    """What must survive a conversion, in an order that ignores ids: with the scores of `like`."""
    own = {score.name.removeprefix("reported "): score for score in results.dataset.scores_of()}
    by_term = {score.accession: score for score in own.values() if score.accession}
    cells = ["spectrum_id, proforma, charge, exp_mz, calc_mz, rank, proteins, is_decoy"]
    cells.append("pass_threshold, round(rt_seconds, 6) AS rt")
    for score in sorted((like or results).dataset.scores_of(), key=lambda score: score.column):
        found = by_term.get(score.accession) or own.get(score.name)
        cells.append(f"{found.column if found else 'NULL'} AS {score.column}")
    rows = results.dataset.dicts(f"SELECT {', '.join(cells)} FROM psms ORDER BY ALL")
    return [{name: value for name, value in row.items() if value is not None} for row in rows]
