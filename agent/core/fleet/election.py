"""Who leads, judged from the hub's presence messages. Safety never rests on this being right.

- An agent is *online* once it has spoken on this connection. What the hub retains may be from
  before a power cut, so it tells us what an agent claims, and not that it lives.
- An agent counts as *there* until it has been offline, or unheard of, for `failover`.
- The leader is whoever is there and claims the highest generation.
- With no leader, the first in order that is there claims, once the others have had time to answer.
- An agent earlier in order takes the lead back only after a spell online, which doubles with each
  outage. So leadership does not flap when an uplink does.
"""

from dataclasses import dataclass

from agent.config.models import Config
from agent.core.fleet.generations import believable, generation_of, next_generation, rank_of
from agent.core.state import SiteState
from agent.protocol.hub import Order, Presence, Sync

_MOST_DOUBLINGS = 6
_MOST_PEERS = 256
_ROLL_CALL_S = 3.0
_ROLL_CALL_ECHOES = 4


@dataclass
class Peer:
    presence: Presence
    online: bool = False
    offline_since_s: float = 0.0
    left: bool = False
    """Its last will is the latest that we have of it on this connection."""

    @property
    def answers_calls(self) -> bool:
        return bool(self.presence.call)


class Election:
    def __init__(self, config: Config, site: SiteState) -> None:
        assert config.hub is not None
        self.name = config.agent_name
        self.failover_s = config.hub.failover
        ranks = {name: rank for rank, name in enumerate(config.gateways, 1)}
        self.rank = ranks.get(self.name, 0 if config.hub.role == "lead" else None)
        self.peers = {
            name: Peer(Presence(online=False, rank=rank))
            for name, rank in ranks.items()
            if name != self.name
        }
        self.leading = 0
        self.informed_since_s: float | None = None
        """Since when we have been connected and have known what the hub retains."""
        self.roll_called_s = 0.0
        """By when a live agent will have answered our call."""
        self.connected_s = 0.0
        self._site = site
        self._cut_s: float | None = None
        self._outages = 0

    @property
    def highest(self) -> int:
        return self._site.generation

    def see(self, generation: int) -> None:
        self._site.generation = max(self._site.generation, generation)

    def see_version(self, v: int) -> None:
        if believable(generation_of(v), self.highest):
            self.see(generation_of(v))

    def take_generation(self) -> int:
        assert self.rank is not None
        self.see(next_generation(self.highest, self.rank))
        return self.highest

    def on_connected(self, mono_s: float) -> None:
        self.connected_s = mono_s
        for peer in self.peers.values():
            peer.offline_since_s, peer.left = mono_s, False

    def on_informed(self, mono_s: float) -> None:
        if self.informed_since_s is None:
            self.informed_since_s, self._cut_s = mono_s, None
            wait_s = _ROLL_CALL_S + _ROLL_CALL_ECHOES * (mono_s - self.connected_s)
            self.roll_called_s = mono_s + min(wait_s, self.failover_s / 2)

    def on_disconnected(self, mono_s: float) -> None:
        if self.informed_since_s is not None:
            self._cut_s = mono_s
        self.informed_since_s = None
        for peer in self.peers.values():
            peer.online = False

    def on_presence(self, name: str, presence: Presence, retained: bool, mono_s: float) -> None:
        if (peer := self._peer(name, presence, mono_s)) is None or (retained and peer.online):
            return
        if presence.online:
            peer.presence = presence
            self.see(presence.highest)
        elif peer.online:
            peer.offline_since_s = mono_s
        peer.online, peer.left = presence.online and not retained, not presence.online

    def on_word(self, name: str, word: Sync | Order, mono_s: float) -> None:
        """Its sender lives. An order also shows that it listens, and what it claims."""
        peer = self._peer(name, Presence(online=False), mono_s)
        if peer is None or peer.left:
            return
        peer.online = True
        if isinstance(word, Order):
            shown: dict[str, int] = {"listening": True}
            if (it := word.generation) > peer.presence.highest:
                shown |= {"leading": it, "highest": it, "rank": rank_of(it)}
            peer.presence = peer.presence.model_copy(update=shown)

    def leader(self, mono_s: float) -> str | None:
        claims = [(peer.presence.leading, name) for name, peer in self.there(mono_s).items()]
        generation, name = max([*claims, (self.leading, self.name)])
        return name if generation else None

    def tick(self, mono_s: float) -> None:
        if self.informed_since_s is None:
            if self._cut_s is not None and mono_s - self._cut_s >= self.failover_s:
                self.leading, self._cut_s = 0, None
                self._outages = min(self._outages + 1, _MOST_DOUBLINGS)
            return
        if self.rank is None:
            return
        steady_s = mono_s - self.informed_since_s
        if steady_s > self.failover_s * 2 ** (_MOST_DOUBLINGS + 2):
            self._outages = 0
        leader, there = self.leader(mono_s), self.there(mono_s)
        ranks = [peer.presence.rank for peer in there.values() if peer.presence.rank is not None]
        first = self.rank < min(ranks, default=self.rank + 1)
        if leader == self.name:
            claim = self.highest > self.leading  # Someone repaired alone; outrank that.
        else:
            self.leading = 0
            settled = steady_s >= self.failover_s * 2 ** (self._outages + 1)
            claim = first and mono_s >= self.roll_called_s and (leader is None or settled)
        if claim:
            self.leading = self.take_generation()

    def there(self, mono_s: float) -> dict[str, Peer]:
        return {
            name: peer
            for name, peer in self.peers.items()
            if peer.online or mono_s - peer.offline_since_s < self.failover_s
        }

    def _peer(self, name: str, presence: Presence, mono_s: float) -> Peer | None:
        if name not in self.peers and name != self.name and len(self.peers) < _MOST_PEERS:
            self.peers[name] = Peer(presence, offline_since_s=mono_s)
        return self.peers.get(name)
