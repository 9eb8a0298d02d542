"""Every setting, with its default. docs/configuration.md says what each one does."""

import itertools
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from agent.config import values as v
from agent.ids import suggestion
from agent.protocol.topics import Kind, Topics, overlap
from agent.quality import RSSI_CURVE
from agent.units import DAY_S, MB
from planner import DataPlan, Gateway, Limits

STATE_DIR = Path("/var/lib/rootward")
PLANNING_PERIOD_S = 30 * DAY_S
MAX_FLEET_GATEWAYS = 63

Curve = Annotated[
    tuple[tuple[Annotated[float, Field(allow_inf_nan=False)], v.Share], ...], Field(min_length=2)
]


class SettingError(ValueError):
    """A fault that involves several settings, blamed on the one at `key` below its section."""

    def __init__(self, key: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Broker(Section):
    url: v.Url = v.parse_broker_url("mqtt://127.0.0.1:1883")
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.password_file and self.password_env:
            raise SettingError(("password_env",), "password_file is set too; keep one of them")
        if (self.password_file or self.password_env) and not (self.username or self.url.username):
            raise SettingError(("username",), "a password needs a user; set username")
        if self.key_file and not self.cert_file:
            raise SettingError(("cert_file",), "key_file needs its certificate; set cert_file")
        if (self.ca_file or self.cert_file) and not self.url.tls:
            raise SettingError(("url",), "certificates are set but TLS is off; use mqtts://")
        return self


class Hub(Broker):
    url: v.Url
    sync_interval: v.Duration = 900.0
    failover: v.Duration = 600.0
    name: v.Id = "centre"
    role: Literal["watch", "lead"] = "watch"


class Http(Section):
    listen: v.Listen = v.parse_listen("127.0.0.1:9464")


class Log(Section):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["text", "json"] = "text"


class Routing(Section):
    mode: Literal["route", "observe"] = "route"
    interval: v.Duration = 300.0
    report_interval: v.Duration = 900.0
    algorithm: v.Algorithm = "priced"
    data_value: v.DataValue | None = None
    parent_hysteresis: Annotated[v.Share, Field(le=0.5)] = 0.05
    gateway_hysteresis: Annotated[v.Share, Field(le=0.5)] = 0.07
    max_changes: v.Count | None = None
    lease: v.Lease = DAY_S
    resend_rate: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    retries: Annotated[int, Field(ge=0, le=100, strict=True)] = 0
    min_quality: v.Share = 0.0
    max_hops: v.Count | None = None
    max_children: v.Count | None = None
    no_relay: tuple[v.Id, ...] = ()
    pinned: dict[v.Id, v.Id] = {}
    barred: tuple[tuple[v.Id, v.Id], ...] = ()

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for mote, parent in self.pinned.items():
            if mote == parent or (mote, parent) in self.barred:
                raise SettingError(("pinned", mote), "that link cannot be used; pin another")
        return self

    def limits(self) -> Limits:
        return Limits(
            retries=self.retries,
            min_quality=self.min_quality,
            max_hops=self.max_hops,
            max_children=self.max_children,
            no_relay=frozenset(self.no_relay),
            pinned=self.pinned,
            barred=frozenset(self.barred),
        )


class Motes(Section):
    rate: v.Rate = 10.0
    allow: frozenset[v.Id] | None = None
    positions: Path | None = None


class Links(Section):
    smoothing: Annotated[v.Share, Field(lt=1)] = 0.9
    etx_scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    rssi_curve: Curve = RSSI_CURVE
    lqi_curve: Curve = ((0.0, 0.0), (255.0, 1.0))

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for key, curve in (("rssi_curve", self.rssi_curve), ("lqi_curve", self.lqi_curve)):
            if any(left[0] >= right[0] for left, right in itertools.pairwise(curve)):
                raise SettingError((key,), "list the [reading, quality] pairs from lowest up")
        return self


class InputLimits(Section):
    payload: Annotated[v.Size, Field(ge=64)] = 64_000
    neighbours: v.Count = 1000
    motes: v.Count = 50_000
    links: v.Count = 1_500_000
    messages_per_s: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 20.0


class Tariff(Section):
    """What a carrier charges for one cycle."""

    fee: v.Amount = Decimal(0)
    quota: v.Size
    overage_per_mb: v.Amount | None = None
    overage_per_mib: v.Amount | None = None
    overage_block: Annotated[v.Size, Field(gt=0)] | None = None
    overage_per_block: v.Amount | None = None
    hard_cap: bool = False

    @model_validator(mode="after")
    def _one_overage(self) -> Self:
        keys = ("overage_per_mb", "overage_per_mib", "overage_per_block")
        given = [key for key in keys if getattr(self, key)]
        if len(given) + self.hard_cap > 1:
            other = "hard_cap" if self.hard_cap else given[1]
            raise SettingError((given[0],), f"{other} is set too; keep one of them")
        if self.overage_per_block and not self.overage_block:
            raise SettingError(("overage_block",), 'give the size of a block, such as "1 GB"')
        return self

    def overage_for(self, size_bytes: int) -> Decimal:
        """The exact linear price of `size_bytes` beyond the quota."""
        if self.overage_per_block and self.overage_block:
            return self.overage_per_block * size_bytes / self.overage_block
        if self.overage_per_mib:
            return self.overage_per_mib * size_bytes / 2**20
        return (self.overage_per_mb or Decimal(0)) * size_bytes / MB


class DataPlanSettings(Tariff):
    cycle: v.Cycle = "monthly"
    cycle_start: v.Moment | None = None
    timezone: v.Zone = "UTC"
    lifetime: v.Duration = 3650 * DAY_S
    pooled: bool = False
    reserve: v.Share = 0.0

    @model_validator(mode="after")
    def _anchored(self) -> Self:
        if self.cycle == "lifetime" and self.cycle_start is None:
            raise SettingError(("cycle_start",), "give the day on which the SIM was activated")
        return self

    @property
    def anchor(self) -> datetime:
        return self.cycle_start or datetime.fromisoformat("2024-01-01")

    @property
    def cycle_s(self) -> float:
        """The length of a cycle, taking a month as 30 days."""
        if isinstance(self.cycle, float):
            return self.cycle
        return self.lifetime if self.cycle == "lifetime" else PLANNING_PERIOD_S

    def data_plan(self, period_s: float = PLANNING_PERIOD_S) -> DataPlan:
        """The planner's view: fee and quota scaled from a cycle to `period_s`."""
        cycles = period_s / self.cycle_s
        return DataPlan(
            fee=float(self.fee) * cycles,
            quota_bytes=self.quota * (1 - self.reserve) * cycles,
            overage_per_mb=float(self.overage_for(MB)),
            hard_cap=self.hard_cap,
            block_bytes=self.overage_block * cycles if self.overage_block else None,
        )


class GatewaySettings(Section):
    data_plan: str
    enabled: bool = True
    meter: Literal["estimate", "interface", "mqtt", "payloads"] = "estimate"
    meter_timeout: v.Duration | None = None
    interface: Annotated[str, Field(pattern=r"^[^/\s.][^/\s]*$")] = "wwan0"
    data_topics: tuple[v.TopicFilter, ...] = ()
    overhead: Annotated[float, Field(gt=0, le=100)] = 1.0


class System(Section):
    sysfs: Path = Path("/sys")
    procfs: Path = Path("/proc")


class Config(Section):
    site: v.Id
    gateway: v.Id | None = None
    state_dir: Path = STATE_DIR
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")] = "USD"
    mqtt: Broker = Broker()
    hub: Hub | None = None
    http: Http = Http()
    log: Log = Log()
    routing: Routing = Routing()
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
