"""Files whose format cannot be found."""

import pytest

from mzidtui.formats.registry import format_of
from mzidtui.support.errors import InputError


@pytest.mark.parametrize("content", [b"", b" \r\n\n", "\n".encode("utf-8-sig")])
def test_a_blank_file_is_called_empty(tmp_path, content):
    (tmp_path / "a.tsv").write_bytes(content)
    with pytest.raises(InputError, match="is empty"):
        format_of(tmp_path / "a.tsv")


def test_a_file_with_a_long_blank_start_is_not_called_empty(tmp_path):
    (tmp_path / "a.tsv").write_text("\n" * 70_000 + "peptide\tscan\nPEPTIDEK\t1\n")
    with pytest.raises(InputError, match=r"first 64 kB are blank.*limit.*Remove"):
        format_of(tmp_path / "a.tsv")
