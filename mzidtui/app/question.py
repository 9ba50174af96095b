"""What a form is to ask."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mzidtui.support.errors import MzidtuiError


@dataclass
class Question:
    """`words` start the command line that the form shows, if there is one."""

    title: str
    options_type: type
    about: str = ""
    words: Sequence[str] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    offered: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    problem: MzidtuiError | None = None
