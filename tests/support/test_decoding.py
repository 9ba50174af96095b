"""The one decoder."""

import gzip

import pytest

from mzidtui.support.decoding import decode, decoder, encoding_of, open_text

ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
TEXTS = [
    "Size 10×3 – “q”\n",
    'name = "5 µm"\n',
    ">sp|P1|A Muñoz\nMKRPEPTIDEK\n",
    "K.AM[+15.99]K.R;;;;;|||\n" * 400 + "é\n",
    "1,2\n3,4\n5,6\n",
]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_text_is_read_in_every_encoding(encoding):
    assert [decode(text.encode(encoding)) for text in TEXTS] == TEXTS


def test_short_windows_1252_is_not_taken_for_utf_16():
    assert decode("5 µm".encode("cp1252")) == "5 µm"


def test_a_zero_byte_does_not_make_text_utf_16():
    assert decode(b"a,b\0,c\nd,e,f\n\n") == "a,b\0,c\nd,e,f\n\n"


def test_windows_1252_and_utf_8_after_megabytes_of_ascii(tmp_path):
    start = "PEPTIDEK\t1.0\r\n" * 200_000
    path = tmp_path / "joined.tsv.gz"
    content = (start + "Muñoz €\r").encode("cp1252") + "Łódź\n".encode()
    path.write_bytes(gzip.compress(content, 1))
    with open_text(path) as text:
        assert text.readlines()[-3:] == ["PEPTIDEK\t1.0\n", "Muñoz €\n", "Łódź\n"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_blocks_may_end_inside_a_character(encoding):
    text = "Protein from Łódź, 𝛼 chain\n"
    data = text.encode(encoding)
    blocks = decoder(encoding_of(data))
    assert "".join(blocks.decode(data[at : at + 1]) for at in range(len(data))) == text
