"""One seeded run of faults against the real core. Safety is checked at every step."""

import random
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

from agent.core.fleet.generations import generation_of, rank_of
from agent.core.rollout.rollout import Rollout
from agent.protocol.codec import Encoding, decode
from agent.protocol.messages import Assignment
from agent.sim.settings import HUB
from agent.sim.virtual.world import Air
from agent.units import DAY_S
from tests.compat.release import imported
from tests.sim.sites import REPORT_S, best_path, delivered_share, world_of

MOTES, GATEWAYS = 30, 3
STORM_REPORTS, CALM_REPORTS = 30, 60
AIR = Air(loss=0.3, repeats=0.1, longest_delay_s=300)
# Small enough that load moves between gateways as the quotas are spent.
PLAN = {"fee": 1, "quota": "4 MB", "overage_per_mb": 0.02, "cycle": "1d"}


@dataclass
class Trial:
    seed: int
    loops: list = field(default_factory=list)
    clashes: list = field(default_factory=list)
    """Versions that were published with two different meanings."""
    recovered_after: int | None = None
    """Report intervals from the last fault until every reachable mote followed the plan."""
    share: float = 0.0
    story: list = field(default_factory=list)

    @property
    def is_sound(self):
        return not (self.loops or self.clashes) and self.recovered_after is not None


def unordered():
    """A context in which the rollout sends every change at once."""
    return mock.patch.object(Rollout, "_safe", return_value=True)


def run_trial(seed, *, fleet=False, mixed=False):
    """In a `mixed` fleet some agents are of release 0.1.0, so its hub is one that they can use."""
    rng, trial = random.Random(seed), Trial(seed)
    centre = rng.choice([None, "watch", "lead"]) if fleet else None
    routing = {"interval": REPORT_S, "lease": rng.choice(["6h", "1d"])}
    world = world_of(
        *(MOTES, GATEWAYS, seed),
        air=AIR,
        fleet=fleet,
        centre=centre,
        plan=PLAN,
        routing=routing,
    )
    old_ranks = set()
    if mixed:
        for name in rng.sample(list(world.hosts), rng.choice((1, 2))):
            old_ranks.add(world.hosts[name].agent.member.election.rank)
            _downgrade(world, name, routing)
    elif fleet:
        world.hub.packet_bytes = rng.choice((None, 1024))
        world.restart_empty(world.hub)
    for mote in world.mesh.motes.values():
        mote.encoding = rng.choice(list(Encoding))
    meanings = {}
    for broker in dict.fromkeys(world.brokers.values()):
        broker.watchers.append(partial(_check_version, trial, meanings, old_ranks))

    faults = _ALONE + _IN_A_FLEET * fleet + [_stale_hub] * (fleet and not mixed)
    end_s = STORM_REPORTS * REPORT_S
    while world.timeline.now_s < end_s:
        fault = rng.choice(faults)
        world.timeline.run(rng.expovariate(1 / (2 * REPORT_S)))
        lasts_s = min(rng.choice([0.1, 1, 4, 15]) * REPORT_S, max(0, end_s - world.timeline.now_s))
        victim, undo = fault(world, rng)
        trial.story.append((round(world.timeline.now_s), fault.__name__, victim, round(lasts_s)))
        if undo:
            world.timeline.after(lasts_s, undo)

    for reports in range(1, CALM_REPORTS + 1):
        world.timeline.run(REPORT_S)
        if _has_recovered(world):
            trial.recovered_after = reports
            break
    trial.loops, trial.share = world.mesh.loops, delivered_share(world)
    return trial


def _downgrade(world, name, routing):
    new = world.hosts[name]
    new.stop()
    hub = HUB | {"role": new.config.hub.role}
    config = imported("sim.settings").site_config(
        world.mesh.gateways, PLAN, routing=routing, hub=hub, gateway=new.config.gateway
    )
    brokers = {imported("core.actions").Via(via): it for via, it in new.brokers.items()}
    world.hosts[name] = imported("sim.virtual.host").Host(config, world.timeline, brokers)
    world.hosts[name].start()


def _check_version(trial, meanings, old_ranks, topic, payload):
    """Release 0.1.0 may give a version again to a mote that it forgot, so its own are left out."""
    if "/assign/" in topic and payload:
        given = decode(Assignment, payload)
        meaning = (given.parent, given.backup)
        ours = rank_of(generation_of(given.v)) not in old_ranks
        if ours and meanings.setdefault((topic, given.v), meaning) != meaning:
            trial.clashes.append((topic, given.v))


def _has_recovered(world):
    if len(world.leaders) != 1 or not world.leaders[0].rounds.last:
        return False
    planned, motes = world.leaders[0].rounds.last.plan.parents, world.mesh.motes
    reachable = best_path(world).parents
    return reachable.keys() <= world.mesh.paths().keys() and all(
        motes[name].assigned and motes[name].parent == planned.get(name) for name in reachable
    )


def _running_host(world, rng):
    return rng.choice([name for name in world.hosts if name not in world.mesh.down] or [None])


def _dead_relay(world, rng):
    motes = world.mesh.motes
    name = rng.choice([mote.parent for mote in motes.values() if mote.parent in motes] or ["1"])
    world.fail(name)
    if rng.random() < 0.5:
        motes[name].drop()
    return name, partial(world.mend, name)


def _dead_gateway(world, rng):
    name = rng.choice(world.mesh.gateways)
    world.fail(name)
    return name, partial(world.mend, name)


def _shaken_links(world, rng):
    for table in world.mesh.radio.links.values():
        for neighbour in table:
            if rng.random() < 0.3:
                table[neighbour] = rng.uniform(0.1, 1)
    return None, None


def _restart(world, rng):
    if (name := _running_host(world, rng)) is None:
        return None, None
    host, reboot = world.hosts[name], rng.random() < 0.5
    host.stop()
    return name, lambda: name in world.mesh.down or host.agent or host.start(reboot=reboot)


def _lost_state(world, rng):
    name, undo = _restart(world, rng)
    if name:
        world.hosts[name].disk = type(world.hosts[name].disk)()
    return name, undo


def _clock_jump(world, rng):
    name = rng.choice(list(world.hosts))
    host = world.hosts[name]
    host.clock_error_s = rng.choice([-host.now.wall_s, -3600, 3600, 90 * DAY_S])
    return name, lambda: setattr(host, "clock_error_s", 0.0)


def _empty_broker(world, rng):
    name = rng.choice(world.mesh.gateways)
    world.restart_empty(world.brokers[name])
    return name, None


def _cut_uplink(world, rng):
    name = rng.choice(list(world.hosts))
    world.hosts[name].cut_uplink()
    return name, world.hosts[name].heal_uplink


def _empty_hub(world, rng):
    world.restart_empty(world.hub)
    return None, None


def _stale_hub(world, rng):
    """The hub and the leader lose power together. A centre may never come back."""
    world.restart(world.hub)
    if not world.leaders:
        return None, None
    name = world.leaders[0].config.agent_name
    host = world.hosts[name]
    host.stop()
    if host.config.is_centre and rng.random() < 0.5:
        return name, None
    return name, lambda: name in world.mesh.down or host.agent or host.start(reboot=True)


_ALONE = [_dead_relay, _dead_relay, _dead_gateway, _shaken_links, _shaken_links]
_ALONE += [_restart, _lost_state, _clock_jump, _empty_broker]
_IN_A_FLEET = [_cut_uplink, _cut_uplink, _cut_uplink, _empty_hub]
