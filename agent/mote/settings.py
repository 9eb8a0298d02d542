"""What a mote is told at its start."""

from dataclasses import dataclass, field
from pathlib import Path

from agent.mote.kernel import Prefix
from agent.mqtt.endpoint import Endpoint


@dataclass(frozen=True)
class MoteSettings:
    site: str
    name: str
    interface: str
    destinations: tuple[Prefix, ...]
    broker: Endpoint | None
    """None on a gateway, which only takes part in probing."""
    state_dir: Path
    report_interval_s: float
    probe_interval_s: float
    battery_file: Path | None
    probe_key: bytes | None = field(repr=False)
