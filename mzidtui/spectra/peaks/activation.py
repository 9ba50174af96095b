"""Naming how a spectrum was fragmented and analysed, from the many ways files say it."""

import re
from collections.abc import Iterable

ACTIVATION_ACCESSIONS = {
    "MS:1000133": "CID",
    "MS:1002472": "CID",
    "MS:1000433": "CID",
    "MS:1000599": "CID",
    "MS:1002679": "CID",
    "MS:1000422": "HCD",
    "MS:1002481": "HCD",
    "MS:1002678": "HCD",
    "MS:1000598": "ETD",
    "MS:1003182": "EThcD",
    "MS:1000250": "ECD",
    "MS:1003294": "ECD",
    "MS:1002631": "EThcD",
    "MS:1003246": "UVPD",
}
_ACTIVATION_WORDS = (
    ("EThcD", r"ethcd|etcid|etd\W?(?:sa|hcd|cid)"),
    ("ETD", r"etd|electron.transfer"),
    ("ECD", r"ecd|ead|electron.(?:capture|activated)"),
    ("UVPD", r"uvpd|ultraviolet"),
    ("HCD", r"hcd|beam.type|high(?:er)?.energy"),
    ("CID", r"cid|cad|pqd|collision.induced"),
)
_LOW_RESOLUTION = re.compile(r"itms|low.?res|ion.?trap|esi-trap|^ltq$|lcq|tqms", re.I)
_HIGH_RESOLUTION = re.compile(
    r"ftms|astms|high.?res|tof|orbitrap|exactive|exploris|astral|fticr|cyclotron", re.I
)


def activation_named(text: str) -> str | None:
    for name, pattern in _ACTIVATION_WORDS:
        if re.search(f"(?<![a-z])(?:{pattern})(?![a-z])", text, re.I):
            return name
    return None


def combined_activation(methods: Iterable[str]) -> str | None:
    """One name for the steps of one activation: electrons followed by collisions are EThcD."""
    steps = set(methods)
    if "EThcD" in steps or (steps & {"ETD", "ECD"} and steps & {"HCD", "CID"}):
        return "EThcD"
    return next((name for name, _ in _ACTIVATION_WORDS if name in steps), None)


def is_high_resolution(analyser: str) -> bool | None:
    """What an analyser's name or a Thermo filter string says of resolution, if anything."""
    if _LOW_RESOLUTION.search(analyser):
        return False
    return True if _HIGH_RESOLUTION.search(analyser) else None
