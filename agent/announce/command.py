"""Any other stack, through the user's own program."""

from dataclasses import dataclass
from typing import ClassVar

from agent.announce.lever import run

PLACEHOLDER = "{cost}"


@dataclass(frozen=True)
class CommandLever:
    words: tuple[str, ...]
    base: int = 0
    checks_first: ClassVar[bool] = False

    def apply(self, cost: int) -> None:
        placed = any(PLACEHOLDER in word for word in self.words)
        words = self.words if placed else (*self.words, PLACEHOLDER)
        run(*(word.replace(PLACEHOLDER, str(self.base + cost)) for word in words))
