"""Every setting, with its default. docs/configuration.md says what each one does."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from agent.config import values as v
from agent.config.addresses import parse_listen
from agent.config.brokers import BrokerSettings, Hub
from agent.config.cost import CostSettings, hub_for_costs
from agent.config.plans import PLANNING_PERIOD_S, DataPlanSettings, GatewaySettings
from agent.config.routing import Links, Routing
from agent.config.section import Section, SettingError
from agent.ids import suggestion
from agent.protocol.topics import Kind, Topics, overlap
from agent.units import MB
from planner import Gateway

STATE_DIR = Path("/var/lib/rootward")
MAX_FLEET_GATEWAYS = 63


class Http(Section):
    listen: v.Listen = parse_listen("127.0.0.1:9464")


class LogSettings(Section):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["text", "json"] = "text"


class Motes(Section):
    rate: v.Rate = 10.0
    allow: frozenset[v.Id] | None = None
    positions: Path | None = None


class InputLimits(Section):
    payload: Annotated[v.Size, Field(ge=64)] = 64_000
    neighbours: v.Count = 1000
    motes: v.Count = 50_000
    links: v.Count = 1_500_000
    messages_per_s: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 20.0
    rate: v.Rate | None = None


class System(Section):
    sysfs: Path = Path("/sys")
    procfs: Path = Path("/proc")


class Config(Section):
    site: v.Id
    gateway: v.Id | None = None
    state_dir: Path = STATE_DIR
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")] = "USD"
    mqtt: BrokerSettings = BrokerSettings()
    hub: Hub | None = None
    http: Http = Http()
    log: LogSettings = LogSettings()
    routing: Routing = Routing()
    cost: CostSettings = CostSettings()
    motes: Motes = Motes()
    links: Links = Links()
    limits: InputLimits = InputLimits()
    system: System = System()
    data_plans: Annotated[dict[str, DataPlanSettings], Field(min_length=1)]
    gateways: Annotated[dict[v.Id, GatewaySettings], Field(min_length=1)]

    @model_validator(mode="after")
    def _gateways_agree(self) -> Self:
        counted: dict[str, str] = {}
        for name, gateway in self.gateways.items():
            if gateway.data_plan not in self.data_plans:
                remedy = suggestion(gateway.data_plan, self.data_plans)
                raise SettingError(("gateways", name, "data_plan"), f"no such plan; {remedy}")
            metered_here = gateway.meter == "interface" and not self.hub
            if metered_here and counted.setdefault(gateway.interface, name) != name:
                raise SettingError(
                    ("gateways", name, "interface"),
                    f"{counted[gateway.interface]} is metered on {gateway.interface} too; name "
                    'this gateway\'s own modem, or use meter = "mqtt" if it is on another host',
                )
        dearest = max(float(self.plan_of(name).overage_for(MB)) for name in self.gateways)
        if self.routing.data_value is not None and self.routing.data_value <= dearest:
            raise SettingError(
                ("routing", "data_value"),
                f"losing data on purpose would pay; set it above {dearest:g}, the dearest overage",
            )
        return self

    @model_validator(mode="after")
    def _data_topics_are_apart(self) -> Self:
        """A broker may deliver a message once for each filter that it matches."""
        topics = Topics(self.site)
        ours = [topics.every(kind) for kind in Kind if kind is not Kind.DATA]
        taken: list[str] = []
        for name, gateway in self.gateways.items():
            taken = [] if self.hub else taken  # In a fleet, each gateway has its own broker.
            for wanted in gateway.data_topics:
                if clash := next((each for each in ours + taken if overlap(each, wanted)), None):
                    raise SettingError(
                        ("gateways", name, "data_topics"),
                        f"{wanted} overlaps {clash}, so bytes would count twice; narrow it",
                    )
                taken.append(wanted)
        return self

    @model_validator(mode="after")
    def _fleet_agrees(self) -> Self:
        if self.gateway is not None and self.gateway not in self.gateways:
            remedy = suggestion(self.gateway, self.gateways)
            raise SettingError(("gateway",), f"no such gateway; {remedy}")
        if self.hub and len(self.gateways) > MAX_FLEET_GATEWAYS:
            raise SettingError(("hub",), f"a fleet has at most {MAX_FLEET_GATEWAYS} gateways")
        if self.hub and self.is_centre and self.hub.name in self.gateways:
            raise SettingError(("hub", "name"), "a gateway has that name; choose another")
        return self

    @model_validator(mode="after")
    def _costs_agree(self) -> Self:
        if self.routing.mode != "cost":
            return self
        for name, gateway in self.gateways.items():
            if gateway.meter == "estimate":
                raise SettingError(
                    ("gateways", name, "meter"),
                    'mode = "cost" steers by real meters; set "interface", "mqtt" or "payloads"',
                )
        if self.hub:
            window_s = max(self.cost.settle, self.cycle_hour_s)
            object.__setattr__(self, "hub", hub_for_costs(self.hub, window_s, len(self.gateways)))
        return self

    @property
    def cycle_hour_s(self) -> float:
        """What an hour is to a month, for the shortest cycle here; never more than an hour."""
        cycle_s = min(PLANNING_PERIOD_S, *(self.plan_of(name).cycle_s for name in self.gateways))
        return cycle_s / (30 * 24)

    @property
    def is_centre(self) -> bool:
        """Whether this agent belongs to a fleet but has no gateway of its own."""
        return self.hub is not None and self.gateway is None

    @property
    def agent_name(self) -> str:
        return self.gateway or (self.hub.name if self.hub else "agent")

    @property
    def own_gateways(self) -> tuple[str, ...]:
        """The gateways that this agent meters."""
        if self.hub is None:
            return tuple(self.gateways)
        return (self.gateway,) if self.gateway else ()

    def plan_of(self, gateway: str) -> DataPlanSettings:
        return self.data_plans[self.gateways[gateway].data_plan]

    def planner_gateways(self, period_s: float = PLANNING_PERIOD_S) -> dict[str, Gateway]:
        """Each gateway with its whole quota, as if a cycle had just begun."""
        return {
            name: Gateway(
                self.plan_of(name).data_plan(period_s),
                pool=gateway.data_plan if self.plan_of(name).pooled else None,
                up=gateway.enabled,
            )
            for name, gateway in self.gateways.items()
        }
