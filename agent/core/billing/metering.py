"""Hands each kind of meter's news to the right account."""

from agent.config.models import Config
from agent.core.billing.ledger import Ledger
from agent.core.billing.steps import Reading
from agent.protocol.codec import Reason, RefusedError
from agent.protocol.messages import Usage
from agent.protocol.topics import Kind, Topics, overlap


def data_filters(config: Config) -> dict[str, tuple[str, ...]]:
    """The topics whose payloads count against each gateway with a `payloads` meter."""
    topics = Topics(config.site)
    return {
        name: config.gateways[name].data_topics or (topics.of(Kind.DATA, name, "#"),)
        for name in config.own_gateways
        if config.gateways[name].meter == "payloads"
    }


class Metering:
    def __init__(self, config: Config, ledger: Ledger) -> None:
        self._config, self._ledger = config, ledger
        self._filters = data_filters(config)

    def on_payload(self, topic: str, size_bytes: int, mono_s: float) -> None:
        for gateway, filters in self._filters.items():
            if any(overlap(topic_filter, topic) for topic_filter in filters):
                self._ledger.accounts[gateway].count_payload(size_bytes, mono_s)

    def on_usage(self, gateway: str, usage: Usage, retained: bool, mono_s: float) -> bool:
        """Says whether the carrier's figure replaced ours."""
        account = self._ledger.accounts[gateway]
        if usage.bytes is not None and account.settings.meter == "mqtt":
            account.read(Reading("mqtt", (usage.bytes,), usage.epoch, maybe_old=retained), mono_s)
        elif usage.cycle_bytes is None:
            raise RefusedError(
                Reason.NOT_ALLOWED,
                f'{gateway} has meter = "{account.settings.meter}"; set "mqtt" to count this',
            )
        if usage.cycle_bytes is None:
            return False
        if retained:
            raise RefusedError(
                Reason.REPLAYED, "a retained cycle_bytes may be another cycle's; do not retain it"
            )
        return account.hear_figure(usage.cycle_bytes, mono_s)
