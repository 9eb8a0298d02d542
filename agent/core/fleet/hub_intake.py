"""The hub's door: each of its messages is checked and decoded here, once."""

from agent.config.models import Config
from agent.ids import ID_RULE, is_id
from agent.protocol.codec import Reason, RefusedError, decode
from agent.protocol.hub import Order, Presence, Sync, unpack
from agent.protocol.topics import Kind


def read_hub(
    config: Config, kind: Kind | None, name: str, payload: bytes, retained: bool
) -> Presence | Sync | Order | None:
    """None for a message that says nothing to this agent."""
    if kind is Kind.STATUS:
        if not is_id(name):
            raise RefusedError(Reason.BAD_ID, ID_RULE)
        if name == config.agent_name and retained:
            return None
        return decode(Presence, payload) if payload else Presence(online=False)
    if retained:
        raise RefusedError(Reason.REPLAYED, "syncs and orders are never retained; clear it")
    if kind is Kind.SYNC and name in config.gateways:
        return unpack(Sync, payload)
    if kind is Kind.ORDER:
        if not is_id(name.partition("/")[0]):
            raise RefusedError(Reason.BAD_ID, ID_RULE)
        return unpack(Order, payload)
    return None
