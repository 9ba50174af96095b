"""The PSI-MS terms that a file's name, or the shape of its spectrum ids, implies."""

import re
from pathlib import PurePosixPath

_PEAK_FORMATS = {
    ".mgf": "MS:1001062",
    ".mzml": "MS:1000584",
    ".mzmlb": "MS:1002838",
    ".mzxml": "MS:1000566",
    ".mzdata": "MS:1000564",
    ".mz5": "MS:1001881",
    ".ms2": "MS:1001466",
    ".pkl": "MS:1000565",
    ".dta": "MS:1000613",
    ".apl": "MS:1002996",
    ".msalign": "MS:1002899",
    ".wiff": "MS:1000562",
    ".raw": "MS:1000563",
}
_DATABASE_FORMATS = dict.fromkeys((".fasta", ".fas", ".fa", ".faa", ".fsa"), "MS:1001348")
_DATABASE_FORMATS |= {".peff": "MS:1001462", ".msp": "MS:1002751"}
_RESULT_FORMATS = {
    "mzidentml": "MS:1002073",
    "mztab": "MS:1002601",
    "pepxml": "MS:1001421",
    "tandem": "MS:1001401",
    "omssa csv": "MS:1001399",
    "omssa": "MS:1001400",
    "maxquant": "MS:1002576",
    "sage tsv": "MS:1000914",
    "fragpipe": "MS:1000914",
    "percolator": "MS:1000914",
}
_RESULT_NAMES = {
    r".*\.mzid(entml)?": "MS:1002073",
    r".*\.mztab": "MS:1002601",
    r".*\.pep\.?xml": "MS:1001421",
    r".*\.(t|tandem)\.xml": "MS:1001401",
    r".*\.omx": "MS:1001400",
    r"(.*[/\\=])?f\d+\.dat": "MS:1001199",
}
_ID_FORMATS = {
    r"index=\d+": "MS:1000774",
    r"scan=\d+": "MS:1000776",
    r"spectrum=\d+": "MS:1000777",
    r"query=\d+": "MS:1001528",
    r"file=.*": "MS:1000775",
    r"databasekey=\d+": "MS:1001526",
    r"controllerType=\d+ controllerNumber=\d+ scan=\d+": "MS:1000768",
    r"function=\d+ process=\d+ scan=\d+": "MS:1000769",
    r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+": "MS:1000770",
    r"scanId=\d+": "MS:1001508",
    r"(merged=\d+ )?frame=\d+ scan.*": "MS:1002818",
    r"mzMLid=.*": "MS:1001530",
}
_NO_ID_FORMAT = "MS:1000824"
_NATIVE_ID = re.compile(
    r"(?:index|scan|scanId|spectrum|query|controllerType|function|sample|file|frame|merged)"
    r"=\S+(?: \w+=\S+)*"
)

# The general term is used if the name does not show the format.
SOME_PEAK_FORMAT = "MS:1000560"
SOME_DATABASE_FORMAT = "MS:1001347"
SOME_RESULT_FORMAT = "MS:1001040"
VAGUE_TERMS = (SOME_PEAK_FORMAT, SOME_DATABASE_FORMAT, _NO_ID_FORMAT)


def _suffix(location: str) -> str:
    return PurePosixPath(location.lower().removesuffix(".gz")).suffix


def peak_format(location: str) -> str:
    return _PEAK_FORMATS.get(_suffix(location), SOME_PEAK_FORMAT)


def database_format(location: str) -> str:
    return _DATABASE_FORMATS.get(_suffix(location), SOME_DATABASE_FORMAT)


def result_format(name: str) -> str | None:
    return next((term for word, term in _RESULT_FORMATS.items() if word in name.lower()), None)


def result_format_at(location: str) -> str:
    name = location.lower().removesuffix(".gz")
    fitting = (term for shape, term in _RESULT_NAMES.items() if re.fullmatch(shape, name))
    return next(fitting, SOME_RESULT_FORMAT)


def id_shape(accession: str) -> str | None:
    """A regular expression for the ids of a format, if it is one that we know."""
    return next((shape for shape, term in _ID_FORMATS.items() if term == accession), None)


def id_format(spectrum_id: str | None) -> str:
    fitting = (
        term for shape, term in _ID_FORMATS.items() if re.fullmatch(shape, spectrum_id or "")
    )
    return next(fitting, _NO_ID_FORMAT)


def is_native_id(text: str | None) -> bool:
    """Whether it is shaped like an id, of a known format or not, rather than like a title."""
    return bool(text and _NATIVE_ID.fullmatch(text))
