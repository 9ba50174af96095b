"""Comparing the names of columns, scores and settings."""

import re


def plain_name(name: str) -> str:
    """A name without letter case, spaces or punctuation, which programs and people change."""
    return re.sub(r"[\W_]", "", name.lower())
