"""`rootward simulate`: whole cycles in virtual time, under several policies."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent import units
from agent.cli.inputs import LinkFlags, id_list, option, parsed, with_flag_groups
from agent.cli.plan_flags import MoneyFlags, parse_mote_rate, parse_period
from agent.cli.sim_flags import (
    OUTCOME_HEADER,
    RadioFlags,
    SteeringMode,
    against_peer,
    describe_site,
    load_ground,
    outcome_cells,
    within,
)
from agent.cli.site import AsJson, configuration
from agent.cli.tables import print_json, print_table, say
from agent.errors import InputError
from agent.ids import suggestion

if TYPE_CHECKING:
    from agent.config.models import Config
    from agent.sim.ground import Ground
    from agent.sim.policies import Outcome, Scenario

_SITE, _WEATHER = "Site", "What happens"
_USUAL_POLICIES = "priced,max-throughput,impro-appro-once,least-etx"
_MOST_MOTES, _MOST_GATEWAYS = 30_000, 60
_FORECAST_DAY = 10


@dataclass(frozen=True)
class FieldFlags:
    gateways: Annotated[str | None, option("--gateways", "A,B", "The gateways in FILE.", _SITE)] = (
        None
    )
    config: Annotated[
        Path | None,
        option("--config", "FILE", "Take gateways, plans and routing from here.", _SITE),
    ] = None
    motes: Annotated[int, option("--motes", "N", "In the random field. Default: 300.", _SITE)] = 300
    gateway_count: Annotated[
        int, option("--gateway-count", "N", "In the random field. Default: 4.", _SITE)
    ] = 4
    rate: Annotated[
        str | None,
        option("--rate", "RATE", "What a mote sends. Default: what just fits the quotas.", _SITE),
    ] = None
    transmission_cost: Annotated[
        str | None,
        option("--transmission-cost", "SHARE", "As routing.transmission_cost.", _SITE),
    ] = None


@dataclass(frozen=True)
class WeatherFlags:
    duration: Annotated[
        str, option("--duration", "DURATION", "Virtual time to run. Default: 30d.", _WEATHER)
    ] = "30d"
    step: Annotated[
        str, option("--step", "DURATION", "Between reports and rounds. Default: 6h.", _WEATHER)
    ] = "6h"
    drift: Annotated[
        str, option("--drift", "SHARE", "How far link qualities wander. Default: 0.05.", _WEATHER)
    ] = "0.05"
    outages: Annotated[
        int, option("--outages", "N", "Gateways and relays that fail for a day.", _WEATHER)
    ] = 0
    unplanned: Annotated[
        str, option("--unplanned", "SIZE", "Other traffic, in three downloads.", _WEATHER)
    ] = "0"
    loss: Annotated[
        str, option("--loss", "SHARE", "Of reports, assignments and acknowledgements.", _WEATHER)
    ] = "0"
    seed: Annotated[int, option("--seed", "N", "Picks the field and its weather.", _WEATHER)] = 3


@with_flag_groups
def simulate(
    field: FieldFlags,
    radio: RadioFlags,
    money: MoneyFlags,
    weather: WeatherFlags,
    reading: LinkFlags,
    path: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="Links, as for plan. Default: a random field."),
    ] = None,
    policies: Annotated[
        str, option("--policies", "A,B", f"Default: {_USUAL_POLICIES.replace(',', ', ')}.")
    ] = _USUAL_POLICIES,
    mode: Annotated[
        SteeringMode | None,
        option("--mode", "MODE", "cost puts gateway costs first. Default: as in --config."),
    ] = None,
    fleet: Annotated[bool, option("--fleet", None, "Also run one agent a gateway.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compare ways of routing over whole cycles, in virtual time.

    least-etx is the motes' own routing, with no daemon, and cost is that routing under gateway
    costs. Any other algorithm runs in the daemon's own core. NAME-once plans on the first day and
    never again. The last row, ideal, always knows the true best paths.
    """
    from agent.sim.policies import COST, FLEET, IDEAL, POLICIES

    names = list(dict.fromkeys([*id_list(policies), *[FLEET] * fleet, IDEAL]))
    for name in names:
        if name not in POLICIES:
            raise InputError(f"--policies {name!r}: no such policy; {suggestion(name, POLICIES)}")
    scenario = _scenario(path, field, radio, money, weather, reading)
    if (mode or scenario.config.routing.mode) == SteeringMode.COST:
        names = list(dict.fromkeys([COST, *names]))
    outcomes = list(_run(scenario, names))
    if as_json:
        print_json({"policies": [asdict(outcome) for outcome in outcomes]})
    else:
        _report(scenario, outcomes)


def _scenario(
    path: str | None,
    field: FieldFlags,
    radio: RadioFlags,
    money: MoneyFlags,
    flags: WeatherFlags,
    reading: LinkFlags,
) -> "Scenario":
    from agent.sim.policies import Scenario

    within("--motes", field.motes, 1, _MOST_MOTES)
    within("--gateway-count", field.gateway_count, 1, _MOST_GATEWAYS)
    within("--outages", flags.outages, 0, 1000)
    length_s = parsed("--duration", flags.duration, parse_period)
    step_s = parsed("--step", flags.step, parse_period)
    if not 60 <= step_s <= units.DAY_S:
        raise InputError(f"--step {flags.step!r}: give a time from 1m to 1d")
    if field.config and (path is None or field.gateways or money.given()):
        raise InputError(
            "--config gives the gateways and data plans of a real site; give its link file too, "
            "and no flags for either"
        )
    config = configuration(field.config) if field.config else None
    otherwise = (field.motes, field.gateway_count, flags.seed)
    ground = load_ground(path, field.gateways, reading, radio, otherwise, config)
    config = config or _config_from_flags(ground, money)
    if field.rate is not None:
        rate = parsed("--rate", field.rate, parse_mote_rate)
        config = config.model_copy(update={"motes": config.motes.model_copy(update={"rate": rate})})
    if field.transmission_cost is not None:
        cost = parsed("--transmission-cost", field.transmission_cost, units.parse_share)
        routing = config.routing.model_copy(update={"transmission_cost": cost})
        config = config.model_copy(update={"routing": routing})
    return Scenario(
        *(ground, config, length_s, step_s),
        drift=parsed("--drift", flags.drift, units.parse_share),
        outages=flags.outages,
        unplanned_bytes=parsed("--unplanned", flags.unplanned, units.parse_size),
        loss=parsed("--loss", flags.loss, units.parse_share),
        seed=flags.seed,
    )


def _config_from_flags(ground: "Ground", money: MoneyFlags) -> "Config":
    from agent.sim.settings import PAPER_PLAN, site_config

    plan = PAPER_PLAN
    if money.given():
        terms = money.data_plan()
        plan = {
            "fee": terms.fee,
            "quota": round(terms.quota_bytes),
            "overage_per_mb": terms.overage_per_mb,
            "overage_block": terms.block_bytes and round(terms.block_bytes),
            "hard_cap": terms.hard_cap,
            "pooled": money.pool,
        }
    quota_bytes = units.parse_size(plan["quota"])
    motes = {"rate": min(1e9, ground.tight_rate(quota_bytes))} if quota_bytes else {}
    return site_config(ground.gateways, plan, motes=motes, currency=money.currency())


def _run(scenario: "Scenario", names: list[str]) -> Iterator["Outcome"]:
    from rich.console import Console
    from rich.progress import Progress

    from agent.sim.policies import run_policy

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=len(names) * math.ceil(scenario.length_s / units.DAY_S))
        for name in names:
            progress.update(task, description=name)
            yield run_policy(scenario, name, lambda: progress.advance(task))


def _report(scenario: "Scenario", outcomes: list["Outcome"]) -> None:
    from agent.sim.policies import PEER

    config, currency = scenario.config, scenario.config.currency
    # A forecast is of one whole cycle, so only beside such a bill does it mean anything.
    one_cycle = all(plan.cycle_s == scenario.length_s for plan in config.data_plans.values())
    forecasts = {
        it.policy: units.format_money(it.forecast_bills[_FORECAST_DAY - 1], currency)
        for it in outcomes
        if one_cycle and len(it.forecast_bills) >= _FORECAST_DAY
    }
    outcomes = sorted(outcomes, key=lambda it: it.policy != PEER)
    length = units.format_duration(scenario.length_s)
    say(f"{describe_site(scenario.ground, config.motes.rate)}, {length}")
    say()
    print_table(
        ("policy", *OUTCOME_HEADER, *["forecast"] * bool(forecasts), "moves"),
        [
            (
                *(it.policy, *outcome_cells(it, currency)),
                *[forecasts.get(it.policy, "-")] * bool(forecasts),
                it.parent_changes,
            )
            for it in outcomes
        ],
    )
    say()
    if outcomes[0].policy == PEER:
        say(against_peer(outcomes[1], outcomes[0], currency))
    if changes := max(it.most_cost_changes for it in outcomes):
        say(f"A gateway's cost changed at most {units.counted(changes, 'time')} in a day.")
    say(
        f"The forecast is that of day {_FORECAST_DAY}. " * bool(forecasts)
        + f"Moves are changes of parent. Loops: {sum(it.loops for it in outcomes)}."
    )
