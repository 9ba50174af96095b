"""Naming code without importing it, so that start-up pays only for what is used."""

import gc
import importlib
import os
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


def lighten_imports() -> None:
    """For the start of a process that runs none of the user's code."""
    # pyarrow and DuckDB import pandas if it is installed, which takes longer than a small job.
    sys.meta_path.insert(0, _PandasHider())
    # NumPy would start a thread for each core of the server, for algebra that we never do.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    collect_garbage_seldom()


def collect_garbage_seldom() -> None:
    """With many modules loaded, frequent collections cost much time and free nothing."""
    gc.set_threshold(100_000)
