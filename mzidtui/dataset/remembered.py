"""Keeping what took long to work out, for as long as its dataset is open."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.session import Session

P = ParamSpec("P")
T = TypeVar("T")

_kept: weakref.WeakKeyDictionary[Session, dict[Any, Any]] = weakref.WeakKeyDictionary()


def recall(dataset: Dataset, name: Any, compute: Callable[[], T]) -> T:
    """The value of `compute` for these layers. It must not refer to the dataset."""
    kept = _kept.setdefault(dataset.session, {})
    key = (name, *map(id, dataset.steps))
    with dataset.session.lock_for(f"remembered {key}"):
        if key not in kept:
            # Holding the steps keeps their ids from being used again.
            kept[key] = compute(), dataset.steps
    return kept[key][0]


def remembered(
    function: Callable[Concatenate[Dataset, P], T],
) -> Callable[Concatenate[Dataset, P], T]:
    @functools.wraps(function)
    def wrapper(dataset: Dataset, /, *args: P.args, **kwargs: P.kwargs) -> T:
        name = (function, args, *kwargs.items())
        return recall(dataset, name, lambda: function(dataset, *args, **kwargs))

    return wrapper
