"""Naming code without importing it, so that start-up pays only for what is used."""

import importlib
import sys
from typing import Any


def load(target: str) -> Any:
    """The object named by `package.module:name`."""
    module, _, name = target.partition(":")
    return getattr(importlib.import_module(module), name)


class _PandasHider:
    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("pandas is not used", name=name)


def hide_pandas() -> None:
    """pyarrow and DuckDB import pandas if it is installed, which outlasts a small job. Only for
    processes that run none of the user's code.
    """
    sys.meta_path.insert(0, _PandasHider())
