"""Control by the agent that hears the motes itself."""

from agent.config.models import Config
from agent.core.actions import Now
from agent.core.billing.clock import EARLIEST_S
from agent.core.control.local_motes import LocalMotes
from agent.core.links.table import Liveness
from agent.core.planning.schedule import Rounds
from agent.core.planning.values import PlanningTask
from agent.core.rollout.rollout import Rollout
from agent.protocol.messages import MAX_VERSION


class LocalControl:
    def __init__(self, config: Config, local: LocalMotes, rounds: Rounds, rollout: Rollout) -> None:
        self.rollout = rollout
        self._config, self._local, self._rounds = config, local, rounds

    def configure(self, config: Config) -> None:
        self._config = config

    def joined(self, mote: str, mono_s: float) -> None:
        if mote not in self.rollout.targets or self.rollout.blocked:
            self._rounds.request("motes joined", mono_s)

    def stated(self, mote: str, v: int | None, parent: str | None, mono_s: float) -> None:
        if self.rollout.hear(mote, v, parent, mono_s):
            self._rounds.request("a mote refused its parent", mono_s)

    def failed(self, mote: str, mono_s: float) -> None:
        self._rounds.request("a link failed", mono_s, urgent=True)

    def silenced(self, mote: str, mono_s: float) -> None:
        self._rounds.request("motes fell silent", mono_s, urgent=True)

    def forgot(self, mote: str) -> None:
        self.rollout.forget(mote)

    def retained(self, mote: str, v: int) -> None:
        self.rollout.notice(mote, v)

    def tick(self, now: Now, paused: bool) -> None:
        if paused or self._config.routing.mode != "route":
            return
        if self._config.hub is None:
            # Should the state, the broker's copy and the motes' word all be lost, time still rises.
            since_s = now.wall_s - EARLIEST_S
            if since_s < MAX_VERSION // 2:
                self.rollout.floor_v = max(self.rollout.floor_v, int(since_s))
        issued = self.rollout.advance(
            self._config.own_gateways, lambda mote: self._in_sight(mote, now.mono_s), now.mono_s
        )
        for mote in issued:
            route = self.rollout.routes[mote]
            assert route.sent is not None
            self._local.deliver(mote, route.sent_v, route.sent, now.mono_s)
            if (held := self._local.courier.held.get(mote)) and held.v == route.sent_v:
                self.rollout.notice(mote, held.v)

    def task(self, mono_s: float) -> PlanningTask:
        self.rollout.paces = self._local.paces()
        held = {mote: delivery.target for mote, delivery in self._local.courier.held.items()}
        return PlanningTask(
            self._local.survey(mono_s),
            self.rollout,
            held | self.rollout.present(),
            repairs_only=self._config.hub is not None,
        )

    def is_confirmed(self, mote: str) -> bool:
        route = self.rollout.routes.get(mote)
        return route is not None and route.confirmed and mote not in self.rollout.blocked

    def _in_sight(self, name: str, mono_s: float) -> bool:
        """A mote unheard for half a lease may have let it lapse, and gone its own way."""
        table = self._local.table
        mote = table.motes[name]
        liveness = table.liveness(mote, mono_s)
        recent = mono_s - mote.heard_s < self._config.routing.lease / 2
        return liveness is Liveness.LIVE or (liveness is not Liveness.AWAITED and recent)
