"""The colours of a heat map, all among the 256 standard terminal colours."""

# From low to high, and so from dark to light.
_STEPS = ("#5f005f", "#5f0087", "#5f5faf", "#0087af", "#00af87", "#5fd75f", "#afd700", "#ffd700")


def heat(fraction: float) -> str:
    return _STEPS[round(fraction * (len(_STEPS) - 1))]
