"""Adding the terms that version 1.2 requires of protein groups, from what they already say."""

from mzidtui.chemistry.terms import (
    ANCHOR,
    GROUP_COUNT,
    GROUP_PASSES,
    LEADING,
    NON_LEADING,
    REPRESENTATIVE,
)
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.terms import Terms
from mzidtui.routines.validation.protocols import accessions_of

_HEADS = {REPRESENTATIVE, ANCHOR}
_SUBSETS = {f"MS:{n}" for n in (1001596, 1001597, 1001598, 1001599, 1002570, 1002571)}


def fix_groups(editor: Editor, terms: Terms) -> None:
    for group in editor.root.iter("{*}ProteinAmbiguityGroup"):
        members = children(group, "ProteinDetectionHypothesis")
        if GROUP_PASSES not in accessions_of(group):
            passes = any(one.get("passThreshold", "").strip() in ("true", "1") for one in members)
            terms.add(editor, group, GROUP_PASSES, str(passes).lower())
        roles = [set(accessions_of(member)) for member in members]
        if any(role.isdisjoint((LEADING, NON_LEADING)) for role in roles):
            _add_roles(editor, terms, members, roles)


def _add_roles(editor: Editor, terms: Terms, members: list[Element], roles: list[set[str]]) -> None:
    """A protein leads unless it is called a subset, or another has all its PSMs and more."""
    psms = [
        frozenset(ref.get("spectrumIdentificationItem_ref") for ref in member.iter("{*}*")) - {None}
        for member in members
    ]
    distinct = set(psms)
    subsets = {own for own in distinct if any(own < other for other in distinct)}
    leads = [
        bool(role & {LEADING, *_HEADS}) or not (role & {NON_LEADING, *_SUBSETS} or own in subsets)
        for role, own in zip(roles, psms, strict=True)
    ]
    most = None if any(leads) else max(map(len, psms))
    for member, role, own, leading in zip(members, roles, psms, leads, strict=True):
        if role.isdisjoint((LEADING, NON_LEADING)):
            leading = leading or len(own) == most
            terms.add(editor, member, LEADING if leading else NON_LEADING)


def fix_group_count(editor: Editor, terms: Terms, passing: int) -> None:
    for found in children(editor.root, "DataCollection/AnalysisData/ProteinDetectionList"):
        counts = [t for t in children(found, "cvParam") if t.get("accession") == GROUP_COUNT]
        for count in counts:
            editor.set("term", count, "value", str(passing))
        if not counts:
            terms.add(editor, found, GROUP_COUNT, str(passing))
