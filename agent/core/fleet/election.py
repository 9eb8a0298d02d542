"""Who leads, judged from the hub's presence messages. Safety never rests on this being right.

- An agent counts as *there* until it has been offline, or unheard of, for `failover`.
- The leader is whoever is there and claims the highest generation.
- With no leader, the first in order that is there claims.
- An agent earlier in order takes the lead back only after a spell online, which doubles with each
  outage. So leadership does not flap when an uplink does.
"""

from dataclasses import dataclass

from agent.config.models import Config
from agent.core.fleet.generations import believable, generation_of, next_generation
from agent.core.state import SiteState
from agent.protocol.hub import Presence

_MOST_DOUBLINGS = 6
_MOST_PEERS = 256


@dataclass
class Peer:
    presence: Presence
    online: bool = False
    offline_since_s: float = 0.0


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
        for peer in self.peers.values():
            peer.offline_since_s = mono_s

    def on_informed(self, mono_s: float) -> None:
        if self.informed_since_s is None:
            self.informed_since_s, self._cut_s = mono_s, None

    def on_disconnected(self, mono_s: float) -> None:
        if self.informed_since_s is not None:
            self._cut_s = mono_s
        self.informed_since_s = None
        for peer in self.peers.values():
            peer.online = False

    def on_presence(self, name: str, presence: Presence, mono_s: float) -> None:
        if name not in self.peers and len(self.peers) < _MOST_PEERS:
            self.peers[name] = Peer(presence, offline_since_s=mono_s)
        if (peer := self.peers.get(name)) is None:
            return
        if presence.online:
            peer.presence = presence
            self.see(presence.highest)
        elif peer.online:
            peer.offline_since_s = mono_s
        peer.online = presence.online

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
            claim = first and (leader is None or settled)
        if claim:
            self.leading = self.take_generation()

    def there(self, mono_s: float) -> dict[str, Peer]:
        return {
            name: peer
            for name, peer in self.peers.items()
            if peer.online or mono_s - peer.offline_since_s < self.failover_s
        }
