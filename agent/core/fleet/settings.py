"""What a fleet derives from the configuration."""

import hashlib
import json
from decimal import Decimal

from agent.config.models import Config


def keepalive_s(config: Config) -> int:
    """The hub notices a dead agent after one and a half of these, so within two rounds."""
    assert config.hub is not None
    return int(max(2, min(config.hub.failover / 4, config.routing.interval, 600)))


def site_digest(config: Config) -> str:
    """Of the settings on which a fleet's agents must agree, however each file spells them."""
    assert config.hub is not None
    gateways = [
        (name, gateway.enabled, dict(config.plan_of(name)))
        for name, gateway in config.gateways.items()
    ]
    timing = (config.hub.sync_interval, config.hub.failover)
    text = json.dumps(
        (dict(config.routing), gateways, timing, config.motes.rate, config.currency),
        sort_keys=True,
        default=lambda value: float(value) if isinstance(value, Decimal) else str(value),
    )
    return hashlib.sha256(text.encode()).hexdigest()[:12]
