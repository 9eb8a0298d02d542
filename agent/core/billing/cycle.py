"""One gateway's use in one billing period."""

from dataclasses import dataclass, field

from agent.config.plans import Tariff
from agent.core.billing.journal import Entry, append

_MOST_A_DAY_BYTES = 2**50  # Far beyond any uplink; it keeps a wild meter within 64 bits.


@dataclass
class Modelled:
    """What no meter sees, added up from the plan in use."""

    lost_bytes: float = 0.0
    """Sent to a hard cap that was spent."""
    peer_extra_bytes: float = 0.0
    """How much more least-ETX routing would have sent through the gateway, or less."""
    compared_s: float = 0.0
    """For how long that was known."""


@dataclass
class Cycle:
    start_s: float
    end_s: float
    tariff: Tariff
    pool: str | None = None
    estimated: bool = False
    unseen_share: float = 0.0
    """The share of the cycle that had passed when metering began."""
    figure_bytes: int | None = None
    """The carrier's own figure, which stands in for the first `replaced_bytes` that we metered."""
    replaced_bytes: int = 0
    days: dict[str, int] = field(default_factory=dict)
    """As metered."""
    corrections: dict[str, int] = field(default_factory=dict)
    """What the carrier's figures added or took off, by the day on which they came."""
    modelled: Modelled = field(default_factory=Modelled)
    entries: list[Entry] = field(default_factory=list)

    @property
    def metered_bytes(self) -> int:
        return sum(self.days.values())

    @property
    def used_bytes(self) -> int:
        return max(0, (self.figure_bytes or 0) + self.metered_bytes - self.replaced_bytes)

    @property
    def is_partial(self) -> bool:
        return self.unseen_share > 0.01

    @property
    def unseen_until_s(self) -> float:
        return self.start_s + self.unseen_share * (self.end_s - self.start_s)

    @property
    def daily_bytes(self) -> dict[str, int]:
        """With the corrections, so that it adds up to the use, if any correction has a date.

        One that takes off more than its own day holds reaches back into the days before.
        """
        days = sorted(self.days.keys() | self.corrections.keys())
        daily = {day: self.days.get(day, 0) + self.corrections.get(day, 0) for day in days}
        if self.corrections:
            daily[max(self.corrections)] += self.used_bytes - sum(daily.values())
        owed_bytes = 0
        for day in (*reversed(days), *days):
            owed_bytes, daily[day] = (
                min(0, daily[day] + owed_bytes),
                max(0, daily[day] + owed_bytes),
            )
        return daily

    def correct(self, figure_bytes: int, day: str | None = None) -> None:
        before_bytes = self.used_bytes
        self.figure_bytes, self.replaced_bytes = min(figure_bytes, 2**62), self.metered_bytes
        self.unseen_share = 0.0
        if day is not None:
            self.corrections[day] = self.corrections.get(day, 0) + self.used_bytes - before_bytes

    def add(self, day: str, new_bytes: int) -> None:
        if new_bytes:
            self.days[day] = min(self.days.get(day, 0) + new_bytes, _MOST_A_DAY_BYTES)

    def follow(self, earlier: "Cycle") -> None:
        """Take in the use that came before ours in the same period. A figure of ours holds it."""
        for day, size_bytes in earlier.days.items():
            self.add(day, size_bytes)
        if self.figure_bytes is not None:
            self.replaced_bytes += earlier.metered_bytes
        else:
            self.figure_bytes, self.replaced_bytes = earlier.figure_bytes, earlier.replaced_bytes
            self.corrections = earlier.corrections
            unseen_s = min(self.unseen_until_s, earlier.unseen_until_s) - self.start_s
            self.unseen_share = max(0.0, unseen_s) / (self.end_s - self.start_s)
        self.take_notes_of(earlier)

    def take_notes_of(self, other: "Cycle") -> None:
        for name, value in vars(other.modelled).items():
            setattr(self.modelled, name, getattr(self.modelled, name) + value)
        entries, self.entries = sorted(other.entries + self.entries, key=lambda it: it.time_s), []
        for entry in entries:
            append(self.entries, entry)
