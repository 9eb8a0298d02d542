"""Finds out who lives, without trusting the hub to retain presence or to keep it true.

An agent *calls* by connecting, and each of the others answers it alone. Release 0.1.0 does not
answer, so it is known by what else it says: a leader by its orders, and a gateway by its syncs.
"""

from agent.config.models import Config
from agent.core.fleet.election import Election
from agent.core.fleet.hub_link import HubLink
from agent.protocol.hub import Order, Presence

_ECHO_PATIENCE_S = 30.0
_ASK_BYTES = 600
# A gateway of release 0.1.0 answers every ask in full, however often the answer is lost.
_UNPACED_ASK_BYTES = 25_000


class RollCall:
    def __init__(self, config: Config, election: Election, link: HubLink, session: int) -> None:
        self.call = session
        self._gateways = [name for name in config.gateways if name != config.agent_name]
        self._election, self._link = election, link
        self._callers: set[str] = set()
        self._may_blink = self._is_gateway = not config.is_centre

    def on_connected(self) -> None:
        self.call = self.call % (2**32 - 1) + 1
        self._callers, self._may_blink = set(), self._is_gateway

    def hear(self, name: str, presence: Presence) -> bool:
        """Whether an agent that speaks has just connected. Ask before the election hears of it."""
        known = self._election.peers.get(name)
        same = known is not None and known.online and known.presence.call == presence.call
        came = presence.online and not same
        if came and presence.call:
            self._callers.add(name)
        return came

    def tick(self, own: Presence, mono_s: float) -> None:
        election, peers = self._election, self._election.peers
        # One sync of a gateway that answers no call is enough to show that it lives.
        doubted = (
            name
            for name in self._gateways
            if (it := peers[name]).presence.online and not (it.online or it.answers_calls)
        )
        self._link.follow(self._gateways if own.listening else list(doubted))
        self._link.announce(own, mono_s)
        for name in sorted(self._callers & peers.keys()):
            self._link.send_order(name, Order(answer=own))
        self._callers.clear()
        informed = election.informed_since_s is not None
        if self._may_blink and informed and mono_s >= election.roll_called_s:
            self._may_blink = False
            leader = peers.get(election.leader(mono_s) or "")
            if leader and not (leader.online or leader.left or leader.answers_calls):
                self._link.blink()

    def problems(self, mono_s: float) -> list[str]:
        """Ask only while our own presence has not come back."""
        if not self._link.connected or mono_s - self._election.connected_s < _ECHO_PATIENCE_S:
            return []
        return [
            "the hub does not deliver our own presence back to us; let this user write "
            f"status/{self._election.name} and read status/+ in its ACL"
        ]

    def within_reach(self, mono_s: float) -> dict[str, int]:
        """The gateways that may hear us, and what an ask may cost the uplink of each that does."""
        there = self._election.there(mono_s)
        reach = {self._election.name: 0} if self._is_gateway else {}
        for name in self._gateways:
            if name in there and not (peer := there[name]).left:
                ask_bytes = _ASK_BYTES if peer.answers_calls else _UNPACED_ASK_BYTES
                reach[name] = ask_bytes if peer.online else 0
        return reach
