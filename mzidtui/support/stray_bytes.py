"""Text that is mostly UTF-8, with some bytes of Windows-1252."""

import codecs

# For the `errors` of a decoder.
STRAY_BYTES = "mzidtui.stray-bytes"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)
