"""What one report says of one link: a quality, and how many frames stand behind it."""

from agent.config.routing import Links
from agent.core.links.estimate import NOMINAL_FRAMES
from agent.protocol.messages import Measurement
from agent.quality import from_curve, from_etx, from_rssi, is_rssi_reading

_HEAVIEST_FRAMES = 10_000.0


def sample(measured: Measurement, settings: Links) -> tuple[float, float] | None:
    """The quality and its weight, or None if the mote has not measured the link."""
    tx, ack = measured.get("tx"), measured.get("ack")
    if tx and ack is not None:
        return ack / tx, float(tx) if tx < _HEAVIEST_FRAMES else _HEAVIEST_FRAMES
    if etx := measured.get("etx"):
        return from_etx(etx, settings.etx_scale), NOMINAL_FRAMES
    if (rssi := measured.get("rssi")) and is_rssi_reading(rssi, settings.rssi_curve):
        return from_rssi(rssi, settings.rssi_curve), NOMINAL_FRAMES
    if "lqi" in measured:
        return from_curve(measured["lqi"], settings.lqi_curve), NOMINAL_FRAMES
    return None


def is_stated(measured: float | Measurement) -> bool:
    """Whether it is the mote's own verdict on the link, and not a count of frames."""
    return isinstance(measured, float) or not measured.get("tx")
