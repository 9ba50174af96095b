"""The cross-links, loop links and mono-links that OpenPepXL describes in a hit's parameters."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from mzidtui.formats.importing.collector import Match, Place, mz_or_none
from mzidtui.formats.importing.cross_links import Link
from mzidtui.formats.importing.modifications import MASS_WINDOW, Modification, Peptide
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.support.numbers import finite_number, loose_count

_DECOY = {"decoy": True, "target": False}
_FLANKS = {"[": "-", "]": "-", "X": None, "": None}


def add_link(match: Match, user: Mapping[str, str]) -> bool:
    """Complete a hit that has `xl_type`. False if its parameters do not describe the link."""
    kind, name = user["xl_type"], user.get("xl_mod") or None
    mass, second = finite_number(user.get("xl_mass")), user.get("sequence_beta", "").strip(" -")
    site = _site(match.peptide, user.get("xl_pos1"), user.get("xl_term_spec_alpha"))
    if mass is None or (kind == "cross-link" and not second):
        return kind == "mono-link"
    if kind == "mono-link":
        # OpenMS puts it in the sequence only if it knows a modification of that mass.
        listed = match.peptide.modifications
        if mass and not any(abs((one.mass or 0) - mass) < MASS_WINDOW for one in listed):
            added = Modification(site, mass, None, name)
            match.peptide = match.peptide._replace(modifications=(*listed, added))
            match.calc_mz = mz_or_none(match.peptide.mass(), match.charge)
        return True
    other = parse_peptide(second) if kind == "cross-link" else None
    other_site = _site(other or match.peptide, user.get("xl_pos2"), user.get("xl_term_spec_beta"))
    match.link = Link(name, mass, (site, other_site))
    parts = [mass, *(peptide.mass() for peptide in (match.peptide, other) if peptide)]
    whole = None if None in parts else sum(filter(None, parts))
    match.calc_mz = mz_or_none(whole, match.charge)
    if other:
        match.partner = replace(
            match,
            peptide=other,
            places=list(_second_places(user)),
            params=list(match.params),
            fragments=[],
            is_decoy=user.get("xl_target_decoy_beta") == "decoy",
            link=None,
        )
    return True


def _site(peptide: Peptide, position: str | None, terminus: str | None) -> int | None:
    index = loose_count(position)
    inside = index + 1 if index is not None and index < len(peptide.sequence) else None
    return {"N_TERM": 0, "C_TERM": len(peptide.sequence) + 1}.get(terminus or "", inside)


def _second_places(user: Mapping[str, str]) -> Iterator[Place]:
    labels = [label for label in user.get("accessions_beta", "").split(";") if label.strip(" -")]
    parts = ("start", "end", "pre", "post")
    lists = [re.split("[;,]", user.get(f"BetaPepEv:{part}", "")) for part in parts]
    lists = [own if len(own) == len(labels) else [""] * len(labels) for own in lists]
    is_decoy = _DECOY.get(user.get("xl_target_decoy_beta", ""))
    for label, start, end, *flanks in zip(labels, *lists, strict=True):
        first, last = (None if at is None else at + 1 for at in map(loose_count, (start, end)))
        pre, post = (_FLANKS.get(flank, flank) for flank in flanks)
        yield Place(label, None, first, last, pre, post, is_decoy)
