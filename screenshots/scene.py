"""How a screenshot is declared. Each `scenes_*.py` beside this file has a tuple `SCENES`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Scene:
    """`steps` are keys separated by spaces, `:command`, or `/filter`; the app rests after each.

    `files` are names from the simulated experiment, or a function that writes its own input into
    the folder that holds them.
    """

    name: str
    steps: Sequence[str] = ()
    files: Sequence[str] | Callable[[Path], Sequence[Path]] = ("simulated.mzid",)
    size: tuple[int, int] = (160, 45)
    theme: str = "mzidtui-dark"
