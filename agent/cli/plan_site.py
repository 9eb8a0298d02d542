"""Put a link file, the flags and perhaps a configuration together into a network to plan."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from agent.cli.inputs import LinkFlags, id_list, parsed
from agent.cli.plan_flags import (
    LimitFlags,
    MoneyFlags,
    SiteFlags,
    parse_data_value,
    parse_mote_rate,
    parse_period,
)
from agent.cli.tables import note
from agent.errors import InputError
from agent.files import LinkFile
from agent.ids import suggestion
from agent.units import counted, format_duration, parse_share
from planner import DataPlan, Gateway, Limits, Network, PlannerError
from planner.forests.problem import Costs
from planner.solver import Solver

if TYPE_CHECKING:
    from agent.config.models import Config

_DEFAULT_RATE = "10"


@dataclass(frozen=True)
class PlanSite:
    file: LinkFile
    network: Network
    data_value: float | None
    currency: str
    config: "Config | None"
    costs: Costs

    def solver(self, data_value: float | None = None) -> Solver:
        return Solver(self.network, data_value or self.data_value, self.costs)


@contextmanager
def planning() -> Iterator[None]:
    """Report the planner's refusals as bad input, and hold the garbage collector back.

    Reading and planning make millions of objects and hardly a cycle, so collecting finds nothing.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except PlannerError as error:
        raise InputError(str(error)) from None
    finally:
        if collecting:
            gc.enable()


def load_site(
    path: str, flags: SiteFlags, money: MoneyFlags, limits: LimitFlags, reading: LinkFlags
) -> PlanSite:
    config = _configuration(flags, money)
    period_s = parsed("--period", flags.period, parse_period)
    rate = parsed("--rate", _DEFAULT_RATE if flags.rate is None else flags.rate, parse_mote_rate)
    if config and flags.rate is None:
        rate = config.motes.rate
    data_value = config.routing.data_value if config else None
    if flags.data_value is not None:
        data_value = parsed("--data-value", flags.data_value, parse_data_value)
    gateway = Gateway(money.data_plan(), pool="all" if money.pool else None)
    costs = _costs(flags, config)

    file = reading.read(path, settings=config.links if config else None)
    if config:
        gateways = _configured_gateways(config, period_s)
    else:
        gateways = dict.fromkeys(_named_gateways(flags, file), gateway)
        _note_odd_terms(money, gateway.data_plan)
    for name in id_list(flags.down):
        if name not in gateways:
            raise InputError(f"--down {name!r}: no such gateway; {suggestion(name, gateways)}")
        gateways[name] = replace(gateways[name], up=False)
    # A gateway that is down may well be missing from the measurements.
    if config:
        up = [name for name in gateways if gateways[name].up]
        spelled = dict(zip(up, _require_configured(up, file), strict=True))
        gateways = {spelled.get(name, name): terms for name, terms in gateways.items()}
    require_above_overage(data_value, [terms.data_plan for terms in gateways.values()])
    if file.rates and flags.rate is not None:
        note(f"--rate does not apply to {counted(len(file.rates), 'mote')} with a rate in the file")

    base = config.routing.limits() if config else Limits()
    network = Network(
        links=_allowed_links(file, gateways, config.motes.allow if config else None),
        gateways=gateways,
        rate=rate,
        rates=file.rates,
        period_s=period_s,
        limits=limits.over(base, file, tuple(gateways)),
    )
    currency = config.currency if config else money.currency()
    return PlanSite(file, network, data_value, currency, config, costs)


def _costs(flags: SiteFlags, config: "Config | None") -> Costs:
    cost = config.routing.transmission_cost if config else 0.0
    if flags.transmission_cost is not None:
        cost = parsed("--transmission-cost", flags.transmission_cost, parse_share)
    elif config and "transmission_cost" not in config.routing.model_fields_set:
        note(f"took the daemon's transmission cost, {cost:g}; --transmission-cost 0 counts none")
    return Costs(cost, config.routing.marked_costs(cost) if config else {})


def require_above_overage(data_value: float | None, data_plans: list[DataPlan]) -> None:
    dearest = max((plan.overage_per_mb for plan in data_plans), default=0.0)
    if data_value is not None and data_value <= dearest:
        raise InputError(
            f"a data value of {data_value:g} is not above the highest overage rate, {dearest:g}, "
            "so losing data on purpose would pay; give a higher --data-value, or inf"
        )


def _configuration(flags: SiteFlags, money: MoneyFlags) -> "Config | None":
    if flags.config is None:
        return None
    if clashing := (["--gateways"] if flags.gateways else []) + money.given():
        raise InputError(
            f"{', '.join(clashing)} cannot go with --config, which gives the gateways and their "
            "data plans; leave out one or the other"
        )
    from agent.config.load import load_config

    return load_config(flags.config)


def _configured_gateways(config: "Config", period_s: float) -> dict[str, Gateway]:
    for name in dict.fromkeys(gateway.data_plan for gateway in config.gateways.values()):
        terms = config.data_plans[name]
        if terms.cycle_s != period_s:
            cycle, period = format_duration(terms.cycle_s), format_duration(period_s)
            note(f"scaled the fee and quota of data plan {name!r} from {cycle} to {period}")
        if terms.reserve:
            note(f"took the {terms.reserve:.0%} reserve of data plan {name!r} off its quota")
    return config.planner_gateways(period_s)


def _require_configured(names: list[str], file: LinkFile) -> tuple[str, ...]:
    try:
        return file.require_gateways(names)
    except InputError as error:
        raise InputError(f"{error}\nto plan without that gateway, name it in --down") from None


def _named_gateways(flags: SiteFlags, file: LinkFile) -> tuple[str, ...]:
    named = file.require_gateways(id_list(flags.gateways))
    if not named and not file.gateways:
        raise InputError(
            f"{file.source} marks no gateways; name them, like --gateways {file.nodes[0]}, "
            "or give --config"
        )
    if named and (others := [name for name in file.gateways if name not in named]):
        note(f"--gateways leaves out {others[0]!r}, a gateway in the file, so it counts as a mote")
    return named or file.gateways


def _note_odd_terms(money: MoneyFlags, data_plan: DataPlan) -> None:
    if money.quota is None:
        return
    if money.overage is None and not money.hard_cap:
        note("without --overage or --hard-cap, data beyond the quota is free")
    if money.quota.strip().isdigit() and 0 < data_plan.quota_bytes < 100_000:
        note(f"--quota {money.quota} counts bytes; add a unit, as in 4GB, if more was meant")


def _allowed_links(
    file: LinkFile, gateways: dict[str, Gateway], allow: frozenset[str] | None
) -> dict[str, dict[str, float]]:
    """Every node has an entry, so that one without links is listed as unreachable."""
    links = {node: file.links.get(node, {}) for node in file.nodes}
    if allow is None or not (others := set(links).difference(allow, gateways)):
        return links
    note(f"left out {counted(len(others), 'node')} that motes.allow does not list")
    return {
        node: {peer: quality for peer, quality in table.items() if peer not in others}
        for node, table in links.items()
        if node not in others
    }
