"""Whether the daemon is really making progress, judged from outside its loop."""

from agent.core.actions import Via
from agent.core.agent import Agent
from agent.core.views.health import BrokerHealth, Health
from agent.daemon.clocks import monotonic_s
from agent.mqtt.connection import Connection
from agent.store.store import Store

_LOOP_PATIENCE_S = 30.0
_ROUND_PATIENCE_S = 120.0


class Pulse:
    """The loop writes these times; any thread may read them."""

    def __init__(self) -> None:
        self.looped_s = self.planned_s = monotonic_s()
        self.round_interval_s = 0.0
        self.deaf = False

    def stalls(self) -> list[str]:
        """Faults that only a restart can mend."""
        now_s, found = monotonic_s(), []
        if now_s - self.looped_s > _LOOP_PATIENCE_S:
            found.append(f"the main loop has not run for {now_s - self.looped_s:.0f} s")
        if now_s - self.planned_s > 3 * self.round_interval_s + _ROUND_PATIENCE_S:
            found.append(f"no round has finished for {now_s - self.planned_s:.0f} s")
        return found


def health(pulse: Pulse, store: Store, connections: dict[Via, Connection], agent: Agent) -> Health:
    connected = agent.connected
    # A gateway cut off from its hub is still doing its job. A centre is not.
    vital = Via.LOCAL if Via.LOCAL in connections else Via.HUB
    url = connections[vital].endpoint.url
    problems = pulse.stalls() + list(store.faults.values())
    problems += [problem for it in connections.values() for problem in it.problems()]
    if not connected[vital]:
        if (fault := connections[vital].last_fault) not in problems:
            problems.append(f"{url} is not connected; {_remedy(fault)}")
    elif vital is Via.LOCAL and not agent.hearing:
        problems.append(f"{url} has not yet confirmed our subscriptions")
    elif pulse.deaf:
        problems.append(
            f"{url} does not deliver our own messages back to us; let this user read and write "
            "its status topic"
        )
    problems += agent.member.problems if agent.member else []
    return Health(
        problems,
        store.alarms,
        {
            via.value: BrokerHealth(connected[via], dict(it.refusals))
            for via, it in connections.items()
        },
        state_writable=not store.faults,
        state_writes=store.writes,
    )


def _remedy(fault: str | None) -> str:
    """What the last try came to says what to do."""
    return fault.replace("; ", ": ", 1) if fault else "the first try is under way"
