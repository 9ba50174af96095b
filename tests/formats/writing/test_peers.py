"""What we write, others load: every hit, and its main score. `make peers` builds the peers."""

import json
import math
import subprocess
from pathlib import Path
from typing import get_args

import pytest

import mzidtui
from mzidtui.dataset.losses import Droppable
from tests.corpus import CORPUS, needs_corpus

PEERS = Path(__file__).resolve().parents[3] / "build" / "peers" / "bin" / "python"
SOURCES = (
    "dialects/msamanda.csv",
    "fragpipe/psm.tsv",
    "idxml/openms.idXML",
    "mascot/MascotAdapter_2_input.mascotXML",
    "maxquant/msms.txt",
    "mzid/1.0/Mascot_NA_example.mzid",
    "mzid/1.2/PIA_Rosetta_peak_list_2a_-_neat.mzid.gz",
    "mztab/ProteomicsLFQ_1_out.mzTab",
    "omssa/OMSSACSVFile_test_1.csv",
    "omssa/OMSSAXMLFile_test_1.xml",
    "pepxml/PXD053286-G1_PTMiprophet.slice.pep.xml",
    "percolator/psmconv-from-txt2.pin",
    "pridexml/test-pride.xml.gz",
    "sage/sage_v0_14.tsv",
    "tandem/test.t.xml",
)

pytestmark = [
    pytest.mark.exhaustive,
    needs_corpus,
    pytest.mark.skipif(not PEERS.exists(), reason="build/peers is not there"),
]


@pytest.mark.parametrize("source", SOURCES)
def test_peers_load_every_hit_and_its_score(source, tmp_path):
    paths = [tmp_path / "out.mzid", tmp_path / "out.mztab"]
    with mzidtui.open(CORPUS / source) as results:
        for path in paths:
            results.save(path, all=True, drop=get_args(Droppable))
        psms = results.table("psms")
        scores = set(psms["score"].drop_null().to_pylist()) if "score" in psms.schema.names else ()
        scored = len(psms["score"].drop_null()) if scores else 0
    script = Path(__file__).with_name("peer_loading.py")
    subprocess.run([PEERS, script, *paths], check=True, capture_output=True, timeout=600)
    for path in paths:
        for peer, hits in json.loads(Path(f"{path}.json").read_text()).items():
            assert isinstance(hits, list), f"{peer} on {path.name}: {hits}"
            assert len(hits) == len(psms), f"{peer} on {path.name}"
            found = sum(
                any(math.isclose(n, s, rel_tol=1e-6) for n in hit for s in scores) for hit in hits
            )
            assert found >= scored, f"{peer} on {path.name}"
