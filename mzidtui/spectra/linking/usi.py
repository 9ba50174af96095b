"""Universal Spectrum Identifiers (HUPO-PSI, Deutsch et al. 2021)."""

import re
from collections.abc import Iterable

from mzidtui.spectra.peaks.identifiers import (
    id_fields,
    native_id_of_title,
    scan_of_id,
    summed_scans,
)
from mzidtui.spectra.peaks.spectrum import Header

UNPUBLISHED = "USI000000"
_COLLECTION = re.compile(r"(?<![A-Za-z])(R?PXD\d{6}|PXL\d{6}|R?MSV\d{9})(?!\d)")


def find_collection(texts: Iterable[str]) -> str:
    """The first dataset accession in names or paths, else the placeholder for unpublished data."""
    return next((found[1] for text in texts if (found := _COLLECTION.search(text))), UNPUBLISHED)


def spectrum_identifier(collection: str, run: str, header: Header, interpretation: str = "") -> str:
    """`interpretation` is ProForma with its charge, such as `PEPTIDE/2`."""
    native = native_id_of_title(header.title or "") if header.id.startswith("index=") else None
    fields = id_fields(native or header.id)
    values = re.findall(r"=(\S+)", native or header.id)
    # `scan:N` stands for Thermo's controller type 0 and number 1, and for one original scan.
    controller = fields.get("controllertype", "0"), fields.get("controllernumber")
    plain_scan = len(fields) == 1 or controller == ("0", "1")
    scan = scan_of_id(native or header.id) if plain_scan else None
    if scan is None and fields.keys() <= {"index"}:
        scan = header.scan
    if header.summed_scans or any(map(summed_scans, values)):
        scan, values = None, []
    if scan is not None:
        index = f"scan:{scan}"
    elif values and "index" not in fields and all(value.isdigit() for value in values):
        index = "nativeId:" + ",".join(values)
    else:
        index = f"index:{header.position}"
    return ":".join(filter(None, ("mzspec", collection, run, index, interpretation)))
