"""The work budget."""

import math


class Work:
    """Counts links and moves examined, so that a budget ends at the same point in every run."""

    def __init__(self, budget: int | None) -> None:
        self.spent = 0
        self._budget = math.inf if budget is None else budget

    def spend(self, units: int) -> None:
        self.spent += units

    @property
    def exhausted(self) -> bool:
        return self.spent >= self._budget
