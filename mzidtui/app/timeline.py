"""Undo and redo: the results after each step, and a pointer."""

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.layer import Step
    from mzidtui.model.verdicts import Verdicts


class _State(NamedTuple):
    """Only the current state is kept whole, or each verdict would keep tables of its own."""

    unreviewed: "Results"
    verdicts: "Verdicts | None"


class Timeline:
    def __init__(self, opened: "Results") -> None:
        self.current = opened
        # Unsaved steps of an earlier run that have been neither repeated nor discarded.
        self.postponed: list[tuple[str, dict[str, Any]]] = []
        self._states = [_state_of(opened)]
        self._steps = list(opened.steps)
        self._first = len(opened.steps)
        self._saved = {0}

    @property
    def position(self) -> int:
        return len(self.current.steps) - self._first

    @property
    def steps(self) -> "tuple[Step, ...]":
        """Every step taken here, including those that can be redone."""
        return tuple(self._steps[self._first :])

    @property
    def unsaved(self) -> int:
        """How many steps lie between the current results and the last that a file holds."""
        return self.position - max(saved for saved in self._saved if saved <= self.position)

    def add(self, results: "Results") -> None:
        """`results` are the current ones after one more step."""
        state = _state_of(results)
        if results.dataset.same_but_for_verdicts(self.current.dataset):
            state = state._replace(unreviewed=self._states[self.position].unreviewed)
        self._saved = {saved for saved in self._saved if saved <= self.position}
        self._states[self.position + 1 :] = [state]
        self._steps[len(self.current.steps) :] = results.steps[-1:]
        self.current = results

    def can_move(self, steps: int) -> bool:
        return 0 <= self.position + steps < len(self._states)

    def move(self, steps: int) -> None:
        from mzidtui.dataset.verdicts import reviewed

        position = self.position + steps
        results, verdicts = self._states[position]
        if verdicts:
            taken = tuple(self._steps[: self._first + position])
            dataset = dataclasses.replace(reviewed(results.dataset, verdicts), steps=taken)
            results = results.with_dataset(dataset)
        self.current = results

    def mark_saved(self, results: "Results") -> None:
        if results.steps == tuple(self._steps[: len(results.steps)]):
            self._saved.add(len(results.steps) - self._first)


def _state_of(results: "Results") -> _State:
    verdicts = results.dataset.verdicts
    return _State(
        results.with_dataset(results.dataset.unreviewed) if verdicts else results, verdicts
    )
