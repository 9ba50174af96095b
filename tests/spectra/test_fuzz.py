import os
import random
from contextlib import suppress

import pytest

from mzidtui.spectra.link import Reference
from mzidtui.spectra.linking import Linker
from mzidtui.spectra.registry import open_peak_file
from mzidtui.support.errors import InputError
from tests.spectra.test_readers import TEXTS

FUZZ_ROUNDS = int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", "30"))
SCRAPS = (b"", b"\n", b"<", b'"', b"=", b"\xff", b"\0", b"nan", b"1e999", b"9" * 30, b"-", b" ")


@pytest.mark.parametrize("name", TEXTS)
def test_fuzzed_peak_files_are_read_or_refused(tmp_path, name):
    generator, spectra = random.Random(name), 0
    for attempt in range(FUZZ_ROUNDS):
        content = bytearray(TEXTS[name].encode())
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(content))
            content[at : at + generator.choice((0, 1, 3, 40))] = generator.choice(SCRAPS)
        path = tmp_path / str(attempt)
        path.write_bytes(content)
        with suppress(InputError), open_peak_file(path) as file:
            for spectrum in file:
                assert len(spectrum.mz) == len(spectrum.intensity) == spectrum.peak_count
                spectra += 1
            assert len(file.headers()) == len(file)
            file.chromatograms()
            Linker(file).link(Reference("query=2", "title", 3, 502.25, 2))
    assert spectra > 2 * FUZZ_ROUNDS
