"""Matching the labels of a design, such as TMT127N, with the channels of an engine."""

import re
from collections.abc import Collection, Sequence

from mzidtui.formats.sdrf import tmt_channels

_REPORTER = re.compile(r"(?<!\d)(1[1-3]\d)[ _-]?([NC]?D?)(?![A-Z\d])")
_NUMBER = re.compile(r"(?:(?:CHANNEL|CH|TMT|USER|REPORTER\D*)[ ._-]?)?(\d{1,2})")
_STATE = re.compile(r"(?:.*[ _])?(?:(L)(?:IGHT)?|(M)(?:EDIUM)?|(H)(?:EAVY)?)")
_ITRAQ = {4: (114, 115, 116, 117), 8: (113, 114, 115, 116, 117, 118, 119, 121)}
_AT_ONE_MASS = ("", "N", "C", "D", "ND", "CD")


def label_key(label: str) -> str:
    """One spelling for each: `127N`, `H`, or a channel's number."""
    text = label.strip().upper()
    if found := _NUMBER.fullmatch(text):
        return str(int(found[1]))
    if found := _REPORTER.search(text):
        return found[1] + found[2]
    if found := _STATE.fullmatch(text):
        return "".join(filter(None, found.groups()))
    return "L" if text.startswith("UNLABEL") else text


def matching_labels(stated: Collection[str], own: Sequence[str]) -> dict[str, str]:
    """For each key that a design states of a run, the key of the engine's channel, if any."""
    numbers = sorted((key for key in own if _is_number(key)), key=int)
    if len(numbers) < len(own):
        same = {_loosely(key): key for key in own}
        found = {key: key if key in own else same.get(_loosely(key)) for key in stated}
        return {key: match for key, match in found.items() if match}
    if all(map(_is_number, stated)):
        # One counts from 0, and the other from 1.
        shift = next((n for n in (0, 1, -1) if all(str(int(k) + n) in own for k in stated)), 0)
        return {key: match for key in stated if (match := str(int(key) + shift)) in own}
    masses = sorted((key for key in stated if _REPORTER.fullmatch(key)), key=_by_mass)
    if len(masses) == len(numbers):
        return dict(zip(masses, numbers, strict=True))
    is_itraq = any(key < "126" for key in masses)
    plex = _ITRAQ.get(len(numbers), ()) if is_itraq else tmt_channels(len(numbers))
    if len(plex) != len(numbers):
        return {}
    by_mass = dict(zip((label_key(str(one)) for one in plex), numbers, strict=True))
    return {key: by_mass[match] for key, match in matching_labels(masses, list(by_mass)).items()}


def _is_number(key: str) -> bool:
    return key.isdigit() and len(key) < 3


def _by_mass(key: str) -> tuple[str, int]:
    return key[:3], _AT_ONE_MASS.index(key[3:])


def _loosely(key: str) -> str:
    """Two reporters go by two names."""
    return {"126C": "126", "131N": "131"}.get(key, key)
