"""Run by the peers' Python on saved files. Writes what each peer loaded to `FILE.json`."""

import json
import re
import sys
import tempfile
from pathlib import Path

import pyopenms
from psims.controlled_vocabulary import obo_cache
from psm_utils.io.mzid import MzidReader
from pyteomics import mzid, mztab

obo_cache.use_remote = False


def numbers(values):
    found = []
    for value in values:
        try:
            found.append(float(value))
        except (TypeError, ValueError):
            continue
    return found


def openms_mzid(path):
    """Each hit's numbers, its score first."""
    proteins, spectra = [], pyopenms.PeptideIdentificationList()
    pyopenms.MzIdentMLFile().load(path, proteins, spectra)
    hits = []
    for spectrum in spectra:
        for hit in spectrum.getHits():
            keys = []
            hit.getKeys(keys)
            hits.append(numbers([hit.getScore(), *map(hit.getMetaValue, keys)]))
    return hits


def pyteomics_mzid(path):
    with mzid.MzIdentML(path, retrieve_refs=True) as reader:
        return [
            numbers(item.values()) for one in reader for item in one["SpectrumIdentificationItem"]
        ]


def psm_utils_mzid(path):
    return [
        numbers([psm.score, psm.pep, psm.qvalue, *psm.metadata.values()])
        for psm in MzidReader(path)
    ]


def pyteomics_mztab(path):
    rows = mztab.MzTab(path, table_format="dict").spectrum_match_table["rows"]
    return list({row["PSM_ID"]: numbers([row["search_engine_score[1]"]]) for row in rows}.values())


def openms_mztab(path):
    """pyOpenMS shows a table only by storing it, and stores one with a single PSM score only."""
    pyopenms.MzTabFile().load(path)
    text = Path(path).read_text()
    text = re.sub(r"(?m)^MTD\tpsm_search_engine_score\[(?!1\]).*\n", "", text)
    text = re.sub(r"\tsearch_engine_score\[(?!1\])(\d+)\](?=\t)", r"\tscore_\1", text)
    text = re.sub(r"(?m)^(PRH|PRT|PEH|PEP|SMH|SML)\t.*\n", "", text)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy.mzTab"
        copy.write_text(text)
        pyopenms.MzTabFile().store(str(copy), pyopenms.MzTabFile().load(str(copy)))
        lines = [line.split("\t") for line in copy.read_text().splitlines()]
    header = next(cells for cells in lines if cells[0] == "PSH")
    rows = (dict(zip(header, cells, strict=False)) for cells in lines if cells[0] == "PSM")
    return list({row["PSM_ID"]: numbers([row["search_engine_score[1]"]]) for row in rows}.values())


PEERS = {
    ".mzid": {"pyopenms": openms_mzid, "pyteomics": pyteomics_mzid, "psm_utils": psm_utils_mzid},
    ".mztab": {"pyopenms": openms_mztab, "pyteomics": pyteomics_mztab},
}

if __name__ == "__main__":
    for name in sys.argv[1:]:
        outcome = {}
        for peer, load in PEERS[Path(name).suffix].items():
            try:
                outcome[peer] = load(name)
            except Exception as error:
                outcome[peer] = repr(error)
        Path(name + ".json").write_text(json.dumps(outcome))
