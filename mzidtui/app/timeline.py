"""Undo and redo: the results after each step, and a pointer."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.layer import Step


class Timeline:
    def __init__(self, opened: "Results") -> None:
        self._states = [opened]
        self._saved = [opened]
        self.position = 0

    @property
    def current(self) -> "Results":
        return self._states[self.position]

    @property
    def steps(self) -> "tuple[Step, ...]":
        """Every step taken here, including those that can be redone."""
        return self._states[-1].steps[len(self._states[0].steps) :]

    @property
    def unsaved(self) -> int:
        """How many steps lie between the current results and the last that a file holds."""
        behind = reversed(self._states[: self.position + 1])
        return next(count for count, state in enumerate(behind) if state in self._saved)

    def add(self, results: "Results") -> None:
        self.position += 1
        self._states[self.position :] = [results]
        # Results that can no longer be redone must be free to drop their tables.
        self._saved = [state for state in self._saved if state in self._states]

    def can_move(self, steps: int) -> bool:
        return 0 <= self.position + steps < len(self._states)

    def mark_saved(self, results: "Results") -> None:
        self._saved.append(results)
