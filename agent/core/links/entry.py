"""What is kept of one mote. It is stored as it stands, so a new field needs a default."""

from dataclasses import dataclass, field

from agent.core.links.estimate import Link, heard_again
from agent.core.links.pace import Gaps
from agent.protocol.codec import Encoding

_REPLAY_WINDOW = 32
_FIRST_NUMBERS = (0, 1)


@dataclass(slots=True)
class MoteEntry:
    heard_s: float
    links: dict[str, Link] = field(default_factory=dict)
    rate: float | None = None
    encoding: Encoding = Encoding.JSON
    seq: int | None = None
    v: int | None = None
    parent: str | None = None
    """With `v`, what the mote last said that it uses."""
    battery: float | None = None
    battery_s: float = 0.0
    """When it was last reported. Like a link, it outlasts the reports that leave it out."""
    dormant: dict[str, Link] = field(default_factory=dict)
    """Links that are no longer reported. None is used, but one that returns has its history."""
    begun_s: float | None = None
    """When the latest report began, for it may come in parts."""
    gaps_s: Gaps = ()

    def shift(self, by_s: float) -> None:
        """Move every time onto another clock."""
        self.heard_s += by_s
        self.battery_s += by_s
        if self.begun_s is not None:
            self.begun_s += by_s
        for links in (self.links, self.dormant):
            links.update({to: heard_again(link, link[2] + by_s) for to, link in links.items()})

    def is_repeat(self, seq: int, refused_seq: int | None, paces_unheard: float) -> bool:
        """Whether a report was seen before, or merely has a number that was, after a reboot.

        A repeat comes soon, and beside new reports. `refused_seq` is that of the report before
        this one, if it was taken for a repeat.
        """
        if self.seq is None or (self.seq - seq) % 2**32 >= _REPLAY_WINDOW:
            return False
        counting_again = refused_seq in _FIRST_NUMBERS and refused_seq == seq - 1
        return not counting_again and paces_unheard <= (0.5 if seq in _FIRST_NUMBERS else 1.5)
