"""What one report says of one link: a quality, and how many frames stand behind it."""

from agent.config.routing import Links
from agent.core.links.estimate import NOMINAL_FRAMES, Evidence
from agent.protocol.messages import Measurement
from agent.quality import from_curve, from_etx, from_rssi, is_rssi_reading

_HEAVIEST_FRAMES = 10_000.0


def sample(measured: Measurement, settings: Links) -> tuple[float, float, Evidence] | None:
    """The quality, its weight and its kind, or None if the mote has not measured the link."""
    if tx := measured.get("tx"):
        frames = float(tx) if tx < _HEAVIEST_FRAMES else _HEAVIEST_FRAMES
        return measured["ack"] / tx, frames, "count"
    if etx := measured.get("etx"):
        return from_etx(etx, settings.etx_scale), NOMINAL_FRAMES, "verdict"
    if is_rssi_reading(rssi := measured.get("rssi", 0), settings.rssi_curve):
        return from_rssi(rssi, settings.rssi_curve), NOMINAL_FRAMES, "signal"
    if "lqi" in measured:
        return from_curve(measured["lqi"], settings.lqi_curve), NOMINAL_FRAMES, "signal"
    return None


def is_alive(said: float | Measurement | None, settings: Links) -> bool:
    """Whether a report shows that frames cross the link."""
    if said is None or isinstance(said, float):
        return bool(said)
    return bool((sampled := sample(said, settings)) and sampled[0])
