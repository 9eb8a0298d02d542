"""What a fleet derives from the configuration."""

import hashlib
import json
from decimal import Decimal

from agent.config.models import Config
from agent.config.section import Section

# The keys of release 0.1.0 always count. A later key counts only away from its default, so that
# a file which both releases accept has the same digest in both.
_FIRST_KEYS = {
    *("mode", "interval", "report_interval", "algorithm", "data_value", "parent_hysteresis"),
    *("gateway_hysteresis", "max_changes", "lease", "resend_rate", "retries", "min_quality"),
    *("max_hops", "max_children", "no_relay", "pinned", "barred"),
    *("fee", "quota", "overage_per_mb", "overage_per_mib", "overage_block", "overage_per_block"),
    *("hard_cap", "cycle", "cycle_start", "timezone", "lifetime", "pooled", "reserve"),
}


def keepalive_s(config: Config) -> int:
    """The hub notices a dead agent after one and a half of these, so within two rounds."""
    assert config.hub is not None
    round_s = config.hub.sync_interval if config.routing.mode == "cost" else config.routing.interval
    return int(max(2, min(config.hub.failover / 4, round_s, 600)))


def patience_s(config: Config) -> float:
    """How long a listener waits for a snapshot before it asks again."""
    assert config.hub is not None
    return config.hub.failover / 4


def site_digest(config: Config) -> str:
    """Of the settings on which a fleet's agents must agree, however each file spells them."""
    assert config.hub is not None
    gateways = [
        (name, gateway.enabled, _counted(config.plan_of(name)))
        for name, gateway in config.gateways.items()
    ]
    timing = (config.hub.sync_interval, config.hub.failover)
    agreed = [_counted(config.routing), gateways, timing, config.motes.rate, config.currency]
    agreed += [_counted(config.cost)] * (config.routing.mode == "cost")
    text = json.dumps(
        agreed,
        sort_keys=True,
        default=lambda value: float(value) if isinstance(value, Decimal) else str(value),
    )
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _counted(section: Section) -> dict[str, object]:
    fields = type(section).model_fields
    return {
        key: value for key, value in section if key in _FIRST_KEYS or value != fields[key].default
    }
