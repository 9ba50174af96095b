"""The reporter ions of isobaric tags."""

from collections.abc import Iterable

_CARBON_13 = 1.00335484
_NITROGEN_15 = 0.99703489
_TMT_126 = 126.127726


def _tmt(count: int) -> dict[str, float]:
    """Channels in order of mass: each has one more heavy carbon, or a heavy nitrogen."""
    channels = {"TMT126": _TMT_126}
    for step in range(1, count):
        carbons, nitrogen = divmod(step, 2)
        name = f"TMT{126 + carbons + nitrogen}{'N' if nitrogen else 'C'}"
        channels[name] = _TMT_126 + carbons * _CARBON_13 + nitrogen * _NITROGEN_15
    return channels


_ITRAQ = {
    "iTRAQ113": 113.10732,
    "iTRAQ114": 114.11068,
    "iTRAQ115": 115.10771,
    "iTRAQ116": 116.11107,
    "iTRAQ117": 117.11442,
    "iTRAQ118": 118.11146,
    "iTRAQ119": 119.11481,
    "iTRAQ121": 121.12152,
}
_ITRAQ_4 = dict(list(_ITRAQ.items())[1:5])
# By the mass of the tag. TMTpro and 8-plex iTRAQ differ by only 2 mDa, so the nearest counts.
_TAGS = {
    224.152478: _tmt(1),
    225.155833: {name: _tmt(3)[name] for name in ("TMT126", "TMT127C")},
    229.162932: _tmt(11),
    295.189592: _tmt(1),
    304.207146: _tmt(18),
    144.102063: _ITRAQ_4,
    144.105918: _ITRAQ_4,
    304.205360: _ITRAQ,
    304.199040: _ITRAQ,
}


def reporter_ions(shifts: Iterable[float]) -> list[tuple[str, float]]:
    """Names and m/z of the channels of whichever tags are among these modification masses."""
    channels: dict[str, float] = {}
    for shift in shifts:
        tag = min(_TAGS, key=lambda mass: abs(mass - shift))
        if abs(tag - shift) < 0.01:
            channels.update(_TAGS[tag])
    return list(channels.items())
