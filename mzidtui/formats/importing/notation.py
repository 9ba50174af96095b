"""Modified peptides in ProForma or as engines write them, inline or with a list beside them."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence

from mzidtui.formats.importing import proforma
from mzidtui.formats.importing.labels import labelled
from mzidtui.formats.importing.modification_lists import listed_labels
from mzidtui.formats.importing.modifications import Modification, Peptide, with_termini_settled
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.proforma import LABEL, MOST_MODIFICATIONS, Label
from mzidtui.model.metadata import SearchModification

# Names that mean something only in one search, in lower case.
LocalNames = Mapping[str, SearchModification]

# Titin, the longest protein, has about 36,000 residues.
LONGEST_PEPTIDE = 100_000

_BRACKETED = re.compile(r"\[([^\[\]]*)\]")
_LABELS = re.compile(rf"\[({LABEL})\]")
_LETTERS_OR_LABEL = re.compile(rf"\[{LABEL}\]|[a-z]+")
_TOKEN = re.compile(
    rf"""(?P<terminus>^n(?=[\[(])|c(?=[\[(][^A-Z]{{0,200}}+$)|[-.](?=[\[(](?![A-Z]+\)\[)))
      | (?P<residues>[A-Z]+|[a-z])
      | \[(?P<square>{LABEL})\]
      | \((?P<range>(?>[A-Z]++(?>\[{LABEL}\])*+)++)\)(?P<of_range>(?>\[{LABEL}\])++)
      | \(\?(?P<unordered>(?>[A-Za-z]|\[{LABEL}\])*+)\)
      | \((?P<round>(?>[^()]|\((?>[^()]|\([^()]*\))*+\))*+)\)
      | \{{(?P<curly>[^{{}}]*)\}}
      | (?P<bare>[-+](?:\d+(?:\.\d+)?|\.\d+)|[*\#@~$%!]|\^(?!\d))
      | (?P<space>\s++(?=[\[(]))
      | (?P<filler>[-._]|\s++)
      | (?P<linked>//)
      | (?P<chimera>(?:/[-+]?\d+(?:\[[^\[\]]*\])?)?\+(?=[A-Za-z\[({{]))
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
# Tables round masses, some to whole numbers.
_SAME_MASS = 0.5


def parse_peptide(text: str, names: LocalNames | None = None, exact_sites: bool = False) -> Peptide:
    """Read ProForma 2, or an engine's notation. What cannot be held is refused by name.

    With `exact_sites`, for text known to be ProForma, nothing moves to a terminus.
    """
    if len(text) > LONGEST_PEPTIDE:
        raise BadContentError(
            f"the peptide {quoted(text)} has more than {LONGEST_PEPTIDE:,} characters."
        )
    if text.isalpha() and text.isascii():
        return Peptide(text.upper())
    bare = proforma.without_charge(text) if "/" in text else text
    isotopes: Sequence[str] = ()
    if plain := _split_plainly(bare):
        sequence, labels = plain
    else:
        prefixes, rest = proforma.split_prefixes(bare)
        sequence, labels = _split(rest, text)
        labels += itertools.islice(prefixes.labels(sequence), MOST_MODIFICATIONS + 1)
        isotopes = prefixes.isotopes
    if len(labels) > MOST_MODIFICATIONS:
        proforma.refuse_too_many(text)
    if "#" in text:
        labels = proforma.with_groups_placed(text, labels)
    found = _modifications(sequence, labels, names, inline=True)
    # Unimod's name in square brackets is how we write ProForma, whose sites are exact.
    exact = [one for one in found if one.location in (1, len(sequence)) and f"[{one.name}]" in text]
    settled = tuple(found) if exact_sites else with_termini_settled(sequence, found, exact)
    if isotopes:
        settled += tuple(proforma.isotope_shifts(text, sequence, settled, isotopes))
    return Peptide(sequence, settled)


def _split_plainly(text: str) -> tuple[str, list[Label]] | None:
    """A short cut for the commonest notation: capitals, and brackets that do not nest."""
    parts = _BRACKETED.split(text)
    if not parts[0] and len(parts) > 2:
        parts[2] = parts[2].removeprefix("-")
    sequence = "".join(parts[::2])
    if not (sequence.isalpha() and sequence.isupper() and sequence.isascii()):
        return None
    locations = itertools.accumulate(map(len, parts[::2]))
    return sequence, list(zip(locations, parts[1::2], strict=False))


def _split(text: str, whole: str) -> tuple[str, list[Label]]:
    if text.startswith("_"):
        text = re.sub(r"(?<=[A-Z_)])p([STY])(?![a-z])", r"\1(ph)", text)
    elif ")[" in text and _BRACKETED.sub("", text).islower():  # ProForma ignores letter case
        text = _LETTERS_OR_LABEL.sub(lambda one: one[0] if "[" in one[0] else one[0].upper(), text)
    sequence, past_end = "", False
    labels: list[Label] = []
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind == "residues" and not past_end:
            sequence += token[0].upper()
        elif kind in ("terminus", "filler"):
            # Residues after a break are a flank, a second peptide or a remark.
            past_end = bool(sequence)
        elif kind in ("square", "round", "curly", "bare"):
            labels.append((len(sequence) + past_end, token[kind]))
        elif kind in ("of_range", "unordered") and not past_end:
            residues, own = _split(token["range"] or token["unordered"], whole)
            if kind == "unordered" and len(set(residues)) > 1:
                proforma.refuse(whole, "residues in unknown order", "Write one order.")
            labels += [(at and at + len(sequence), label) for at, label in own]
            sequence += residues
            place = len(sequence) if len(residues) == 1 else None
            labels += [(place, one) for one in _LABELS.findall(token["of_range"] or "")]
        elif kind == "linked":
            proforma.refuse_cross_link(whole)
        elif kind == "chimera":
            proforma.refuse(whole, "a chimera's second peptide", "Give each its own row.")
        elif kind != "space":
            raise BadContentError(
                f"the peptide {quoted(whole)} cannot be read at {quoted(token[0])}. "
                "Write it as in PEM[Oxidation]K or PEM[+15.995]K."
            )
    if not sequence:
        raise BadContentError(f"{quoted(whole)} is not a peptide: it has no residues.")
    return sequence, labels


def _modifications(
    sequence: str, labels: Iterable[Label], names: LocalNames | None, inline: bool
) -> list[Modification]:
    found = []
    for location, label in labels:
        if names and (local := names.get(label.strip().lower())):
            if local.position and local.residues == ".":
                location = 0 if "N-term" in local.position else len(sequence) + 1
            found.append(Modification(location, local.mass, local.accession, local.name or label))
        elif one := labelled(sequence, location, label, inline):
            found.append(one)
    return found


def parse_listed(
    text: str, listed: str | None, names: LocalNames | None = None, exact_sites: bool = False
) -> Peptide:
    """A peptide with a list such as `4C(57.02), N-term(42.01)` or `Oxidation:5;3-UNIMOD:4`.

    Where the sequence shows modifications too, the list adds those that it leaves out.
    """
    peptide = parse_peptide(text, names, exact_sites)
    if not listed:
        return peptide
    sequence = peptide.sequence
    try:
        found = _modifications(sequence, listed_labels(listed, sequence), names, inline=False)
    except BadContentError:
        if peptide.modifications:  # the column may hold anything, and nothing depends on it
            return peptide
        raise
    if peptide.modifications:
        return Peptide(sequence, _united(sequence, peptide.modifications, found))
    return Peptide(sequence, with_termini_settled(sequence, found))


def _united(
    sequence: str, shown: tuple[Modification, ...], listed: list[Modification]
) -> tuple[Modification, ...]:
    """Comet and Crux show only variable modifications, and list the fixed ones too.

    The list counts only if it has each shown modification in its place. Any other is a summary,
    or counts its places in another way.
    """

    def residue(one: Modification) -> int | None:
        return None if one.location is None else min(one.location or 1, len(sequence))

    spare: dict[int | None, list[Modification]] = {}
    for one in listed:
        if one.location is not None and one.mass is not None:
            spare.setdefault(residue(one), []).append(one)
    united = []
    for one in sorted(shown, key=lambda one: one.mass is None):
        there = spare.get(residue(one), [])
        same = [o for o in there if one.mass is None or abs(one.mass - (o.mass or 0)) <= _SAME_MASS]
        if not same:
            return shown
        twin = next((other for other in same if other.location == one.location), same[0])
        there.remove(twin)
        # A symbol such as `*` takes the listed mass, and the list knows a terminus from a residue.
        if one.mass is None or (twin.accession and not one.accession):
            one = twin
        elif twin.location != residue(twin):
            one = one._replace(location=twin.location)
        united.append(one)
    return with_termini_settled(sequence, united + list(itertools.chain(*spare.values())), shown)
