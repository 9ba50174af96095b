"""Forwards to the new modules until its importers have moved."""

from mzidtui.formats.names import plain_name
from mzidtui.support.decoding import head_text, open_text

__all__ = ["head_text", "open_text", "plain_name"]
