"""A spectrum's MS level and window from its first bytes, which is far quicker than parsing it."""

import re
from collections.abc import Hashable

from mzidtui.spectra.peaks.markup import XmlPeakFile
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.spectra.peaks.thermo import ThermoFile
from mzidtui.support.numbers import finite_number

_LEVEL_BYTES, _HEAD_BYTES = 1536, 6144
_START = re.compile(rb"\s*<(?:[\w.-]+:)?(?:spectrum|scan)\s")
_END_OF_HEAD = re.compile(rb"<(?:[\w.-]+:)?(?:precursor|binary|peaks|spectrum\s|!--)")
_VALUE = rb"""%s["'][^>]*?\svalue=["']([-+.\d]+)|\s%s=["']([-+.\d]+)"""
_LEVEL = re.compile(rb"""MS:1000511["'][^>]*?\svalue=["'](\d)["']|msLevel=["'](\d)["']""")
_VOLTAGE = re.compile(_VALUE % (b"MS:1001581", b"compensationVoltage"))
_NEGATIVE = re.compile(rb"""MS:1000129|polarity=["']-""")
_MOBILITY = re.compile(rb"MS:1002476|MS:1002815")
_WINDOW = re.compile(rb"(?s)<isolationWindow>.*?</isolationWindow>")


def has_levels(store: SpectrumStore) -> bool:
    """Whether its format can hold survey scans."""
    return isinstance(store, XmlPeakFile | ThermoFile)


def ms_level(store: SpectrumStore, position: int) -> int | None:
    if isinstance(store, ThermoFile) and (level := store.stated_level(position)):
        return level
    if found := _LEVEL.search(_head(store, position, _LEVEL_BYTES)):
        return int(found[1] or found[2])
    return store.header(position).ms_level


def ion_source_state(store: SpectrumStore, position: int) -> tuple[bool, float | None]:
    """Whether ions were negative, and the FAIMS voltage. Scans that differ see other ions."""
    if isinstance(store, ThermoFile):
        return store.ion_source_state(position)
    head = _head(store, position, _HEAD_BYTES)
    found = _VOLTAGE.search(head)
    return bool(_NEGATIVE.search(head)), finite_number(
        (found[1] or found[2]).decode()
    ) if found else None


def is_mobility_slice(store: SpectrumStore, position: int) -> bool:
    """Whether it may be one of many spectra of its time, each of another ion mobility."""
    return bool(_MOBILITY.search(_head(store, position, _HEAD_BYTES)))


def window_mark(store: SpectrumStore, position: int) -> Hashable | None:
    """Equal for spectra of one level and isolation window. None if only parsing can tell."""
    if isinstance(store, ThermoFile):
        return store.filter_string(position) or None
    if not isinstance(store, XmlPeakFile) or position >= len(store):
        return None
    start = store.offsets.starts[position]
    head, end, _ = store.source.read(start, start + _HEAD_BYTES).partition(b"<binaryDataArrayList")
    if not (end and _START.match(head) and (level := _LEVEL.search(head))):
        return None
    windows = _WINDOW.findall(head)
    is_stated = windows and all(b"MS:1000828" in one for one in windows)
    return (level[1], *windows) if is_stated or level[1] == b"1" else None


def _head(store: SpectrumStore, position: int, size: int) -> bytes:
    """What precedes the precursor and the peaks; nothing if the offset is not a spectrum's."""
    if not isinstance(store, XmlPeakFile) or position >= len(store):
        return b""
    start = store.offsets.starts[position]
    head = store.source.read(start, start + size)
    if not (opening := _START.match(head)):
        return b""
    end = _END_OF_HEAD.search(head, opening.end())
    return head[: end.start()] if end else head
