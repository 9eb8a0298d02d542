"""A configuration together with the files that it names, all read and found good."""

from dataclasses import dataclass
from pathlib import Path

from agent.config.load import load_config
from agent.config.models import Config
from agent.core.actions import Via
from agent.errors import InputError
from agent.files import read_positions
from agent.mqtt.endpoint import Endpoint, endpoint

Positions = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Settings:
    config: Config
    endpoints: dict[Via, Endpoint]
    positions: Positions
    path: Path | None = None


def load_settings(path: Path) -> Settings:
    config = load_config(path)
    endpoints = {}
    if not config.is_centre:
        endpoints[Via.LOCAL] = endpoint(config.mqtt, f"{path}: mqtt")
    if config.hub:
        endpoints[Via.HUB] = endpoint(config.hub, f"{path}: hub")
    try:
        positions = read_positions(config.motes.positions) if config.motes.positions else {}
    except InputError as error:
        raise InputError(f"{path}: motes.positions: {error}") from None
    return Settings(config, endpoints, positions, path)


def needing_restart(old: Config, new: Config) -> list[str]:
    """The changed settings that a running daemon cannot take on."""

    def fixed(config: Config) -> dict[str, object]:
        hub = config.hub
        return {
            "site": config.site,
            "gateway": config.gateway,
            "state_dir": config.state_dir,
            "http.listen": config.http.listen,
            "hub": hub and (hub.name, hub.role, hub.failover),
            "a fleet's gateways": hub and list(config.gateways),
        }

    before, after = fixed(old), fixed(new)
    return [key for key in before if before[key] != after[key]]
