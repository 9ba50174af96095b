"""Inspect, filter, re-score, validate and export proteomics identifications.

The names in `__all__` are the public API; docs/python.md describes them. Modules are internal.
"""

import os
from typing import TYPE_CHECKING, Any

from mzidtui.support.version import VERSION

if TYPE_CHECKING:
    from mzidtui.api.builder import Builder
    from mzidtui.api.frames import Frame
    from mzidtui.api.results import Results
    from mzidtui.support.errors import InputError, MzidtuiError, OutputError, UsageError

__version__ = VERSION
__all__ = ["Builder", "InputError", "MzidtuiError", "OutputError", "Results", "UsageError", "open"]

_HOMES = {"Builder": "mzidtui.api.builder", "Results": "mzidtui.api.results"} | dict.fromkeys(
    ("InputError", "MzidtuiError", "OutputError", "UsageError"), "mzidtui.support.errors"
)


def open(*paths: "str | os.PathLike[str] | Frame", **options: Any) -> "Results":
    """Open one result file, or several as one. A pandas, polars or Arrow table of PSMs can stand
    for a file. The options are the command line's, such as `spectra`, `fasta` and `no_cache`.
    """
    from mzidtui.api.frames import open_any
    from mzidtui.api.open_options import OpenOptions
    from mzidtui.api.results import log_warnings, warnings_of
    from mzidtui.support.options import build

    columns = options.pop("table_column", None) or options.get("table_columns")
    if isinstance(columns, dict):
        columns = [f"{field}={header}" for field, header in columns.items()]
    results = open_any(paths, build(OpenOptions, options | {"table_columns": columns}))
    log_warnings([*results.warnings, *warnings_of(results.steps)])
    return results


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mzidtui' has no attribute {name!r}")
    from mzidtui.support.imports import load

    return load(f"{_HOMES[name]}:{name}")
