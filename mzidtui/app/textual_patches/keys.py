"""Textual's names for the keys in the settings file."""

from textual.keys import _normalize_key_list


def key_names(keys: str) -> list[str]:
    """`"/,ctrl+g"` gives `slash` and `ctrl+g`."""
    return _normalize_key_list(keys).split(",")
