"""The colours that mean something, the same on screen and in figures.

Each is one of the 256 standard terminal colours and of middle brightness, so that it reads on
dark and light backgrounds. Nothing may rely on colour alone: `FILLS` and `MARKS` tell series apart
without it.
"""

BLUE = "#0087ff"
ORANGE = "#d75f00"
GREEN = "#00af5f"
PURPLE = "#af5fd7"
TEAL = "#00afaf"
RED = "#ff005f"
OLIVE = "#af8700"
GREY = "#808080"

ROLES = {
    "target": BLUE,
    "decoy": ORANGE,
    "identified": GREEN,
    "unidentified": GREY,
    "unique": GREEN,
    "shared": BLUE,
    "razor": TEAL,
    "modified": PURPLE,
    "good": GREEN,
    "warning": OLIVE,
    "error": RED,
    "muted": GREY,
    "a": GREEN,
    "b": BLUE,
    "c": TEAL,
    "x": PURPLE,
    "y": RED,
    "z": ORANGE,
    "precursor": OLIVE,
    "immonium": PURPLE,
    "reporter": OLIVE,
    "unmatched": GREY,
}
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, TEAL, RED, OLIVE, GREY)
# A DIA report lists up to twelve fragments of a precursor.
TRACES = (*CYCLE, "#d75faf", "#5f8700", "#5f5fff", "#af5f5f")
FILLS = "█▒░▓#=+:"
MARKS = "•x+o*#=:"


def trace_colour(position: int) -> str:
    return TRACES[position % len(TRACES)]


def colour(role: str, position: int = 0) -> str:
    """The colour of a role such as `decoy` or `y`; for any other name, that of its position."""
    return ROLES.get(role.lower(), CYCLE[position % len(CYCLE)])
