"""Another peptide, typed by the user, against the peaks of a spectrum."""

import re
from collections.abc import Iterator
from dataclasses import replace

from mzidtui.chemistry import unimod
from mzidtui.chemistry.masses import RESIDUE_MASSES
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.spectra.annotation.annotation import annotate
from mzidtui.spectra.annotation.chain import Chain, Modification
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.annotation.settings import MAX_CHARGE
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.linking.link import Reference
from mzidtui.support.errors import UsageError

LONGEST = 500
_CHARGE = re.compile(r"/([-+]?\d{1,4})(?:\[[^\[\]]*\])?$")
# As in K.PEPTIDER.A
_FLANKS = re.compile(r"^[A-Z-]\.(.+)\.[A-Z-]$")
# As papers write a phosphorylated residue: ApSK.
_PHOSPHO_PREFIX = re.compile(r"(\[[^\]]*\]|\([^)]*\))|p([STY])")
_SITE_CLASSES = ("STY", "NQ")


def try_peptide(shown: Inspection, text: str) -> Inspection:
    """The spectrum of `shown`, annotated in the same way with the peptide that `text` names."""
    assert shown.annotation
    spectrum, settings = shown.annotation.spectrum, shown.annotation.settings
    if not shown.has_all_peaks:
        raise UsageError(f"Another peptide needs the whole spectrum. {shown.link}")
    chain, charge = read_peptide(text)
    charge = charge or shown.annotation.charge
    proforma = proforma_of(chain)
    if shown.match:
        match = replace(shown.match, rank=None, is_decoy=False, calc_mz=None)
    else:
        reference = Reference(spectrum.id, precursor_mz=spectrum.precursor_mz)
        match = PeptideMatch(
            -1, "", -1, shown.run_key, None, None, 0, "", "", False, reference, (), None
        )
    match = replace(
        match, id="", charge=charge, sequence=chain.sequence, proforma=proforma, chains=(chain,)
    )
    annotation = annotate(spectrum, [chain], charge, settings)
    warnings = tuple(chain.caveats(settings.masses))
    return replace(shown, match=match, annotation=annotation, warnings=warnings, is_tried=True)


def read_peptide(text: str) -> tuple[Chain, int | None]:
    """The peptide, and its charge if it states one. Every part must have a known mass."""
    text = _FLANKS.sub(r"\1", text.strip())
    if not text:
        raise UsageError("Give a peptide, such as PEPS[Phospho]TIDEK.")
    text = _PHOSPHO_PREFIX.sub(lambda found: found[1] or f"{found[2]}[Phospho]", text)
    try:
        peptide = parse_peptide(text, exact_sites=True)
    except BadContentError as error:
        raise UsageError(str(error)[0].upper() + str(error)[1:]) from None
    if len(peptide.sequence) > LONGEST:
        raise UsageError(f"The peptide has more than {LONGEST} residues.")
    for one in peptide.modifications:
        if one.mass is None:
            raise UsageError(
                f"The modification {quoted(one.name or '')} is not known. "
                "Give its Unimod name or its mass, as in S[Phospho] or S[+79.966]."
            )
    modifications = (Modification(m.location, m.mass, m.name or "") for m in peptide.modifications)
    chain = Chain(peptide.sequence, tuple(modifications))
    for residue, mass in zip(chain.sequence, chain.residue_masses(), strict=True):
        if mass is None:
            known = "".join(sorted(RESIDUE_MASSES))
            raise UsageError(f"The residue {residue} has no single mass. Use one of {known}.")
    stated = _CHARGE.search(text)
    if stated and not 0 < abs(int(stated[1])) <= MAX_CHARGE:
        raise UsageError(f"The peptide's charge must be from 1 to {MAX_CHARGE}.")
    return chain, int(stated[1]) if stated else None


def proforma_of(chain: Chain) -> str:
    def label(one: Modification) -> str:
        entry = unimod.by_name(one.name)
        is_named = entry and abs(entry.mass - (one.mass or 0)) < 0.001
        is_formula = one.name.lower().startswith(("glycan:", "formula:"))
        if one.mass is None or is_named or is_formula:
            return one.name or "unknown"
        return f"{one.mass:+.4f}"

    def at(location: int | None) -> str:
        return "".join(f"[{label(m)}]" for m in chain.modifications if m.location == location)

    unplaced, first, last = at(None), at(0), at(len(chain.sequence) + 1)
    body = "".join(residue + at(place) for place, residue in enumerate(chain.sequence, 1))
    return f"{unplaced and unplaced + '?'}{first and first + '-'}{body}{last and '-' + last}"


def other_sites(chain: Chain) -> list[str]:
    """As ProForma, the peptide with one modification moved to each other residue it is usual on."""
    return list(dict.fromkeys(map(proforma_of, _moved(chain))))


def _moved(chain: Chain) -> Iterator[Chain]:
    taken = {one.location for one in chain.modifications}
    # Phosphates first, since theirs are the sites most often in doubt.
    for one in sorted(chain.modifications, key=lambda one: one.name != "Phospho"):
        for location, residue in enumerate(chain.sequence, 1):
            if location not in taken and residue in _residues_for(chain, one):
                moved = replace(one, location=location)
                found = tuple(moved if other is one else other for other in chain.modifications)
                yield replace(chain, modifications=found)


def _residues_for(chain: Chain, one: Modification) -> set[str]:
    if one.location in (0, len(chain.sequence) + 1):
        return set()
    own = chain.sequence[one.location - 1] if one.location else ""
    entry = unimod.by_name(one.name)
    sites = [site for site in entry.sites if site.position == "Anywhere"] if entry else []
    usual = {site.residue for site in sites if site.common}
    alike = next((kind for kind in _SITE_CLASSES if own and own in kind), own)
    return usual | set(own) | (set(alike) & {site.residue for site in sites})
