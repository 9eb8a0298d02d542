"""What the command line may ask of an agent. Requests and answers are JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from agent.core.actions import Now
from agent.core.agent import Agent
from agent.core.views.explain import explain
from agent.core.views.explain_gateway import explain_gateway
from agent.core.views.remarks import remark_of
from agent.core.views.statement import statement
from agent.core.views.status import pause_status
from agent.core.views.usage import usage
from agent.errors import InputError, RunError
from agent.ids import suggestion


def execute(agent: Agent, request: Mapping[str, Any], now: Now) -> Any:
    match request:
        case {"command": "explain", "mote": str(name)}:
            return _explain(agent, name, now)
        case {"command": "export"}:
            return _export(agent)
        case {"command": "usage"}:
            return asdict(usage(agent))
        case {"command": "set-usage", "gateway": str(gateway), "bytes": int(used_bytes)}:
            _require_own(agent, gateway)
            agent.set_usage(gateway, used_bytes, now)
            return asdict(usage(agent))
        case {"command": "statement", "cycle": str(which)}:
            return asdict(statement(agent, which))
        case {"command": "move-usage", "old": str(old), "gateway": str(gateway)}:
            _require_own(agent, gateway)
            _require_former(agent, old)
            agent.move_usage(old, gateway, now)
            return asdict(usage(agent))
        case {"command": "trust-clock"}:
            agent.trust_clock(now)
            return agent.ledger.tick.trusted
        case {"command": "hold", "paused": bool(paused), "for_s": float() | None as for_s}:
            agent.set_paused(paused, now, for_s)
            return asdict(pause_status(agent, now.mono_s))
    raise RunError("the running daemon does not know that command; restart it after an upgrade")


def _explain(agent: Agent, name: str, now: Now) -> dict[str, Any]:
    is_gateway = name in agent.config.gateways
    found = explain_gateway(agent, name, now.mono_s) if is_gateway else explain(agent, name)
    remark = remark_of(agent, name, now.mono_s)
    return asdict(found) | {"remark": remark and asdict(remark)}


def _require_own(agent: Agent, gateway: str) -> None:
    if gateway not in agent.config.gateways:
        raise InputError(f"no gateway {gateway!r}; {suggestion(gateway, agent.config.gateways)}")
    if gateway not in agent.config.own_gateways:
        raise InputError(f"{gateway} keeps its own ledger; run this command on that gateway")


def _require_former(agent: Agent, name: str) -> None:
    if name in agent.config.gateways:
        raise InputError(f"{name} is still configured; rename it in the file and reload first")
    if name not in (former := agent.state.ledger.accounts.keys() - agent.config.gateways.keys()):
        remedy = suggestion(name, sorted(former)) if former else "no gateway has left the file"
        raise InputError(f"no account under {name!r}; {remedy}")


def _export(agent: Agent) -> dict[str, Any]:
    last = agent.rounds.last
    if last is None or not last.network.links:
        raise RunError("no round has seen a report yet; try again once motes have reported")
    network = last.network
    return {
        "links": network.links,
        "gateways": list(network.gateways),
        "rates": {mote: network.rates.get(mote, network.rate) for mote in network.links},
    }
