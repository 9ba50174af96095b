"""Naming code without importing it, so that start-up pays only for what is used."""

import importlib
from typing import Any


def load(target: str) -> Any:
    """The object named by `package.module:name`."""
    module, _, name = target.partition(":")
    return getattr(importlib.import_module(module), name)
