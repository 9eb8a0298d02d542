"""All that an agent carries across a restart, and how its ages carry over."""

from dataclasses import dataclass, field

from agent.core.actions import Now
from agent.core.billing.clock import EARLIEST_S
from agent.core.billing.ledger import LedgerState
from agent.core.links.entry import MoteEntry
from agent.core.rollout.courier import Delivery
from agent.core.rollout.rollout import Route


@dataclass
class SiteState:
    saved: Now = Now(0.0, 0.0)  # noqa: RUF009
    listened_until_s: float = 0.0
    paused: bool = False
    floor_v: int = 1
    generation: int = 0
    costs: dict[str, int] = field(default_factory=dict)
    """Those last published for our own gateways."""
    paused_since_s: float | None = None
    paused_until_s: float | None = None

    def set_paused(self, paused: bool, mono_s: float, for_s: float | None = None) -> None:
        """A pause that is given a new length keeps its age."""
        if not paused:
            self.paused_since_s = None
        elif self.paused_since_s is None:
            self.paused_since_s = mono_s
        self.paused, self.paused_until_s = paused, None if for_s is None else mono_s + for_s

    def carry_pause(self, mono_s: float) -> None:
        """Across a reboot a pause stands still, so that no wall clock can end or lengthen it."""
        if self.paused_since_s is not None:
            self.paused_since_s += mono_s - self.saved.mono_s
        if self.paused_until_s is not None:
            self.paused_until_s += mono_s - self.saved.mono_s


@dataclass
class MoteRecord:
    """One mote's share of the state, which is stored as a whole or not at all."""

    mote: MoteEntry
    route: Route | None = None
    delivery: Delivery | None = None


@dataclass
class RoutingState:
    site: SiteState = field(default_factory=SiteState)
    motes: dict[str, MoteEntry] = field(default_factory=dict)
    routes: dict[str, Route] = field(default_factory=dict)
    held: dict[str, Delivery] = field(default_factory=dict)

    def record(self, name: str) -> MoteRecord | None:
        mote = self.motes.get(name)
        return MoteRecord(mote, self.routes.get(name), self.held.get(name)) if mote else None

    def restore(self, name: str, record: MoteRecord) -> None:
        self.motes[name] = record.mote
        if record.route:
            self.routes[name] = record.route
        if record.delivery:
            self.held[name] = record.delivery

    def resume(self, now: Now, *, same_boot: bool, least_downtime_s: float) -> None:
        """Move every stored time onto today's monotonic clock.

        After a reboot the wall clock is the only witness to the downtime, and a host that restores
        its clock from disk says that none passed. It is believed only when it says *more* than
        `least_downtime_s`.
        """
        if same_boot:
            return
        saved = self.site.saved
        witnessed_s = now.wall_s - saved.wall_s if saved.wall_s >= EARLIEST_S else 0.0
        shift_s = now.mono_s - max(witnessed_s, least_downtime_s) - saved.mono_s
        self.site.listened_until_s += shift_s
        self.site.carry_pause(now.mono_s)
        for mote in self.motes.values():
            mote.shift(shift_s)
        for route in self.routes.values():
            route.refused_at_s = {to: at_s + shift_s for to, at_s in route.refused_at_s.items()}
            route.on_backup_since_s = None
            if route.waiting_since_s is not None:
                route.waiting_since_s = now.mono_s
        for delivery in self.held.values():
            delivery.due_s += shift_s
            delivery.stated_s = None


@dataclass
class State:
    routing: RoutingState = field(default_factory=RoutingState)
    ledger: LedgerState = field(default_factory=LedgerState)
    same_boot: bool = False
