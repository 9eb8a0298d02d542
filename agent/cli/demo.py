"""`rootward demo`: the real daemon against a simulated field."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from agent.cli.inputs import LinkFlags, option, parsed, with_flag_groups
from agent.cli.sim_flags import (
    OUTCOME_HEADER,
    RadioFlags,
    SteeringMode,
    against_peer,
    describe_site,
    load_ground,
    outcome_cells,
)
from agent.cli.site import AsJson
from agent.cli.tables import print_json, print_table, say
from agent.errors import InputError
from agent.units import DAY_S, counted, format_duration, format_money, format_size, parse_duration

if TYPE_CHECKING:
    from agent.core.views.status import Status
    from agent.sim.live.demo import Demo

_MOTES, _GATEWAYS, _SEED = 300, 4, 3
_USUAL_PORT = 9464
_LINES_IN_A_PIPE = 10


@with_flag_groups
def demo(
    reading: LinkFlags,
    radio: RadioFlags,
    duration: Annotated[
        str, option("--duration", "DURATION", "The least time that the month takes. Default: 3m.")
    ] = "3m",
    broker: Annotated[
        str | None, option("--broker", "URL", "Use this broker, not the embedded one.")
    ] = None,
    trace: Annotated[
        str | None, option("--trace", "FILE", "Replay these links, not a random field.")
    ] = None,
    gateways: Annotated[
        str | None, option("--gateways", "A,B", "The gateways in that file.")
    ] = None,
    listen: Annotated[
        str | None, option("--listen", "HOST:PORT", "For the status page. Default: loopback.")
    ] = None,
    mode: Annotated[
        SteeringMode, option("--mode", "MODE", "route (default), or cost: no mote is changed.")
    ] = SteeringMode.ROUTE,
    seed: Annotated[int, option("--seed", "N", "Picks the field and its weather.")] = _SEED,
    as_json: AsJson = False,
) -> None:
    """Watch the daemon route a simulated site through a month.

    Simulated motes report through a real broker to the real daemon, on a simulated clock. The end
    shows data, transmissions and bill beside those of the motes' own least-ETX routing.
    """
    from agent.config.addresses import parse_broker_url, parse_listen
    from agent.config.models import LogSettings
    from agent.daemon.logs import set_up_logging
    from agent.sim.live.demo import Demo
    from agent.sim.live.embedded import free_port

    duration_s = parsed("--duration", duration, parse_duration)
    if not 1 <= duration_s <= 30 * DAY_S:
        raise InputError(f"--duration {duration!r}: give a time from 1s to 30d, such as 20s")
    if broker is not None:
        try:
            parse_broker_url(broker)
        except ValueError as error:
            raise InputError(f"--broker: {error}") from None  # The URL may hold a password.
    listen = listen or f"127.0.0.1:{free_port(_USUAL_PORT)}"
    parsed("--listen", listen, parse_listen)
    set_up_logging(LogSettings(level="error"))
    ground = load_ground(trace, gateways, reading, radio, (_MOTES, _GATEWAYS, seed))
    run = Demo(ground, duration_s, seed, by_costs=mode is SteeringMode.COST)
    with run.running(broker, listen):
        _introduce(run, describe_site(ground, run.config.motes.rate), duration_s)
        day = 0.0
        try:
            for day in _shown(run):  # noqa: B007
                pass
        except KeyboardInterrupt:
            _tell("Stopped early.")
        status = run.daemon.status()
    _conclude(run, day, status, as_json)


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _introduce(run: "Demo", site: str, duration_s: float) -> None:
    config, url = run.config, run.daemon.url
    plan = config.plan_of(run.mesh.gateways[0])
    _tell(
        f"{site}. A gateway has {format_size(plan.quota)} for {format_money(plan.fee)}.\n"
        f"30 days pass in {format_duration(duration_s)}, or more on a busy machine. "
        "Ctrl-C stops early.\n\n"
        f"  Status page  {url}\n"
        f"  Metrics      {url}metrics\n"
        f"  MQTT         {config.mqtt.url}, topics rootward/{config.site}/#\n"
    )


def _shown(run: "Demo") -> Iterator[float]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console, printed = Console(stderr=True), 0
    columns = (BarColumn(bar_width=20), TextColumn("{task.description}"))
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=30)
        for day in run.days():
            peer, ours, _ = run.outcomes().values()
            text = (
                f"day {day:4.1f}: {_routed(run)} routed, {format_size(ours.delivered_bytes)}, "
                f"bill {format_money(ours.bill)} (least ETX {format_money(peer.bill)})"
            )
            progress.update(task, completed=day, description=text)
            if not console.is_terminal and round(day, 2) * _LINES_IN_A_PIPE // 30 > printed:
                printed = int(round(day, 2) * _LINES_IN_A_PIPE // 30)
                _tell(text)
            yield day
    _tell("")


def _routed(run: "Demo") -> int:
    return sum(run.by_costs or run.mesh.motes[name].assigned for name in run.mesh.paths())


def _conclude(run: "Demo", day: float, status: "Status", as_json: bool) -> None:
    outcomes, routed, currency = run.outcomes(), _routed(run), run.config.currency
    peer, ours, _ = outcomes.values()
    costs = [it.cost for it in status.gateways if it.cost]
    if as_json:
        figures = {
            name: {
                "delivered_bytes": round(it.delivered_bytes),
                "bill": it.bill,
                "overage": it.overage,
                "sent_bytes": round(it.sent_bytes),
                "transmitted_bytes": round(it.transmitted_bytes),
                "parent_changes": it.parent_changes,
            }
            for name, it in outcomes.items()
        }
        counts = {"motes": len(run.mesh.motes), "routed": routed, "loops": ours.loops}
        by_gateway = {"costs": {it.gateway: it.cost for it in costs}}
        print_json({"days": round(day, 2)} | counts | figures | by_gateway)
        return
    rows = [(it.policy, *outcome_cells(it, currency)) for it in (peer, ours)]
    print_table(("routing", *OUTCOME_HEADER), rows)
    say()
    say(against_peer(ours, peer, currency))
    for it in costs:
        say(f"{it.gateway} costs {it.cost}, after {counted(it.changes, 'change')}: {it.reason}.")
    say(
        f"{routed} of {counted(len(run.mesh.motes), 'mote')} routed, "
        f"{counted(ours.loops, 'loop')}, {counted(status.motes['unconfirmed'], 'change')} under "
        f"way after {counted(round(day), 'day')}."
    )
