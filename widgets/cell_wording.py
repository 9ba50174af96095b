"""Making text fit a cell without changing what it says."""

import functools
import re

from rich.cells import cell_len, set_cell_size

# As papers abbreviate them. The rest of a name is kept, since it tells labels apart.
_SHORT_NAMES = {
    "Carbamidomethyl": "CAM",
    "Oxidation": "Ox",
    "Acetyl": "Ac",
    "Deamidated": "Deam",
    "Dimethyl": "Me2",
    "Trimethyl": "Me3",
    "Methylthio": "MMTS",
    "Gln->pyro-Glu": "pyro-Q",
    "Glu->pyro-Glu": "pyro-E",
    "Ammonia-loss": "-NH3",
    "Dehydrated": "-H2O",
    "Pyro-carbamidomethyl": "pyro-CAM",
    "TMT6plex": "TMT6",
    "iTRAQ4plex": "iTRAQ4",
    "iTRAQ8plex": "iTRAQ8",
    "Label": "",
    "Xlink": "",
}
_LONGEST_NAME = 16
_MODIFICATION = re.compile(r"\[((?>[^][]|\[[^][]*])++)]")
_MASS = re.compile(r"[-+]\d+\.\d{4,}")
_NUMBER = re.compile(r"(?<![\w.|])[-+]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?(?![^\W_])")


@functools.lru_cache(1024)
def _short_name(name: str) -> str:
    if _MASS.fullmatch(name):
        return f"{float(name):+.3f}"
    stem, _, rest = name.partition(":")
    if stem in _SHORT_NAMES:
        name = ":".join(filter(None, (_SHORT_NAMES[stem], rest))) or name
    return cut(name, _LONGEST_NAME).rstrip() if len(name) > _LONGEST_NAME else name


def short_peptide(proforma: str) -> str:
    """`M[Ox]C[CAM]K` for `M[Oxidation]C[Carbamidomethyl]K`."""
    return _MODIFICATION.sub(lambda found: f"[{_short_name(found[1])}]", proforma)


def short_spectrum_id(spectrum_id: str) -> str:
    """Thermo's ids all start alike, and only their end tells them apart."""
    return spectrum_id.removeprefix("controllerType=0 controllerNumber=1 ")


def resized(text: str, cells: int) -> str:
    """`text`, cut or padded. Measuring is slow, and needless where each character is one cell."""
    if text.replace("…", "").isascii():
        return text[: max(cells, 0)].ljust(cells)
    return set_cell_size(text, cells)


def kept_of(text: str, cells: int) -> str:
    """The start of `text` that fits. Part of a number would be another number, so it goes."""
    kept = resized(text, cells).rstrip()
    if kept[-1:].isdigit() or kept[-2:-1].isdigit() or kept[-3:-2].isdigit():
        for number in _NUMBER.finditer(text, 0, len(kept) + 40):
            if number.start() < len(kept) < number.end():
                return kept[: number.start()]
    return kept


def cut(text: str, cells: int) -> str:
    """`text` in exactly this many cells. If anything is left out, it ends in `…`."""
    if cells > 0 and cell_len(text.rstrip()) > cells:
        text = kept_of(text, cells - 1) + "…"
    return resized(text, cells)
