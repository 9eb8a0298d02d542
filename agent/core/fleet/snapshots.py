"""How often a gateway sends its whole tree, and in how large parts.

Not every hub says what it will take, and some drop a large message without a word. So when a
listener asks again for what it was just sent, the parts shrink.
"""

from agent.core.fleet.backoff import SNAPSHOT_BYTES_A_DAY, Backoff

LEAST_PART_BYTES = 4000
_FIRST_PART_BYTES = 120_000


class Snapshots:
    def __init__(self) -> None:
        self.part_bytes = _FIRST_PART_BYTES
        self._due_s = float("-inf")
        self._backoff = Backoff(SNAPSHOT_BYTES_A_DAY)
        self._waiting: dict[str, tuple[int, int]] = {}
        self._served: dict[str, tuple[int, int]] = {}
        self._largest_bytes = 0
        self._calm_s = float("-inf")

    def problems(self) -> list[str]:
        if not (self._waiting and self._backoff.is_slowed):
            return []
        return [
            f"{', '.join(self._waiting)} keeps asking for this gateway's snapshot, which has been "
            f"sent {self._backoff.tries} times; look for dropped messages in the hub's log"
        ]

    def is_due(self, mono_s: float) -> bool:
        return bool(self._waiting) and mono_s >= self._due_s

    def asked(self, listener: str, have: tuple[int, int]) -> None:
        if self._served.pop(listener, None) == have and self._largest_bytes > LEAST_PART_BYTES:
            self.part_bytes = max(LEAST_PART_BYTES, self._largest_bytes // 4)
        self._waiting[listener] = have

    def forget(self, listener: str) -> None:
        """It has stopped listening, so whatever it asks next says nothing about the hub."""
        self._waiting.pop(listener, None)
        self._served.pop(listener, None)

    def sent(self, sizes_bytes: list[int], usual_s: float, mono_s: float) -> None:
        if mono_s > self._calm_s:
            self._backoff.reset()
        wait_s = self._backoff.after(sum(sizes_bytes), usual_s)
        self._due_s = mono_s + wait_s if self._backoff.is_slowed else mono_s
        self._calm_s = mono_s + 2 * max(usual_s, self._backoff.worth_s(sum(sizes_bytes)))
        self._served, self._waiting, self._largest_bytes = self._waiting, {}, max(sizes_bytes)
