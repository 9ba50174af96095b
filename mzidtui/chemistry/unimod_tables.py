"""Unimod's table dump, reduced to names, masses, sites and neutral losses."""

import functools
import re
from html import unescape
from typing import Any

from mzidtui.chemistry.bundled import compiled


@functools.cache
def unimod_tables() -> dict[str, Any]:
    return compiled("unimod_tables.xml.gz", _compile, revision=4)


def _columns(text: str, table: str, *names: str) -> list[Any]:
    """Some attributes of a table's rows. Several times faster than parsing the whole dump."""
    section = text[text.index(f"<{table}_row ") : text.index(f"</{table}>")]
    columns = [re.findall(f' {name}="([^"]*)"', section) for name in names]
    return list(zip(*columns, strict=True))


def _compile(text: str) -> dict[str, Any]:
    entries: dict[str, dict[str, Any]] = {}
    newest = ""
    for number, name, interim_name, description, mass, composition, modified in _columns(
        text,
        "modifications",
        *("record_id", "ex_code_name", "code_name", "full_name"),
        *("mono_mass", "composition", "date_time_modified"),
    ):
        entries[number] = {
            "name": unescape(name or interim_name).strip(),
            "synonyms": [unescape(interim_name).strip(), unescape(description).strip()],
            "mass": float(mass),
            "composition": composition,
            "sites": [],
            "losses": [],
        }
        newest = max(newest, modified[:10])
    positions = dict(_columns(text, "positions", "record_id", "position"))
    kinds = dict(_columns(text, "classifications", "record_id", "classification"))
    for number, residue, position, kind, hidden in _columns(
        text,
        "specificity",
        "mod_key",
        "one_letter",
        "position_key",
        "classifications_key",
        "hidden",
    ):
        if number in entries:
            entries[number]["sites"].append(
                [residue, positions[position], kinds[kind], hidden == "0"]
            )
    sites = {
        key: rest
        for key, *rest in _columns(text, "specificity", "record_id", "mod_key", "one_letter")
    }
    for key, mass, composition in _columns(
        text, "spec2nl", "spec_key", "nl_mono_mass", "nl_composition"
    ):
        number, residue = sites.get(key, (None, None))
        if number in entries and float(mass) > 0:
            entries[number]["losses"].append([residue, float(mass), composition])
    for number, name in _columns(text, "alt_names", "mod_key", "alt_name"):
        if number in entries:
            entries[number]["synonyms"].append(unescape(name).strip())
    return {"version": newest, "entries": entries}
