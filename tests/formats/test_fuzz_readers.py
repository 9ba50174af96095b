"""Whatever is done to a file, the outcome is a result or an error that users can act on."""

import os
import random
import re

import pytest

from mzidtui.support.errors import MzidtuiError
from tests.formats import samples

ROUNDS = int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", "5"))
ODD = (
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e999",
    "99999999999",
    "2147483647",
    "é",
    "'",
    '"',
    "[",
    "²",
    " ",
)
FILES = samples.TABLES | samples.DOCUMENTS


def mutated(text, chance):
    words = list(re.finditer(r'(?<=")[^"<>]*(?="[ />])|(?<=>)[^<>\n]+(?=<)', text))
    words = words if text.startswith("<") else list(re.finditer(r"[^\t,\n]+|\d+", text))
    start, stop = chance.choice(words).span()
    lines = text.split("\n")
    line = chance.randrange(len(lines))
    cut = chance.randrange(start, stop + 1)
    return chance.choices(
        [
            text[:start] + chance.choice(ODD) + text[stop:],
            text[:cut] + chance.choice(ODD) + text[cut + 1 :],
            text[:start] + chance.choice(words)[0] + text[stop:],
            "\n".join(lines[:line] + lines[line + 1 :]),
            "\n".join(lines[: line + 1] + lines[line:]),
            text[:cut],
        ],
        weights=[10, 4, 4, 2, 1, 1],
    )[0]


@pytest.mark.parametrize("name", FILES)
def test_fuzzed_files(tmp_path, name):
    for number in range(ROUNDS):
        text = mutated(FILES[name], random.Random(f"{name} {number}"))
        try:
            found = samples.batches(tmp_path, text)
        except MzidtuiError as error:
            assert "results.txt" in str(error), text
        except Exception as error:
            error.add_note(f"Round {number} read:\n{text}")
            raise
        else:
            for table, column in (("peptides", "sequence"), ("results", "spectrum_id")):
                assert all(row[column] for one in found for row in one.get(table, ())), text
