"""One link's quality, from samples that differ in size and kind.

A link is `(mean, weight, heard_s)`: a running mean, the number of frames that stand behind it, and
when it was last reported. It is a plain tuple because a site has a million of them.
"""

from agent.config.models import Links
from agent.protocol.codec import Reason, RefusedError
from agent.protocol.messages import Measurement
from agent.quality import from_curve, from_etx, from_rssi

Link = tuple[float, float, float]

NOMINAL_FRAMES = 20.0
"""The weight of a sample that is not a count."""
SETTLED_FRAMES = 300.0
COLLAPSE_SHARE = 0.4
"""A sample that keeps this share of the mean is never a collapse."""

_HEAVIEST_FRAMES = 10_000.0
_BELIEVABLE_FRAMES = 10.0
_DOUBT_FRAMES = 3.0
_COLLAPSE_SIGMAS = 3.0
_SILENCE_BY_CHANCE = 0.01
_FAINTEST = 0.03


def sample(measured: Measurement, settings: Links) -> tuple[float, float] | None:
    """The quality and its weight, or None if the mote has not measured the link."""
    tx, ack = measured.get("tx"), measured.get("ack")
    if tx and ack is not None and ack <= tx:
        return ack / tx, float(tx) if tx < _HEAVIEST_FRAMES else _HEAVIEST_FRAMES
    if tx or ack or tx != ack:
        raise RefusedError(Reason.INVALID, f"tx = {tx}, ack = {ack}: send both, ack at most tx")
    if etx := measured.get("etx"):
        return from_etx(etx, settings.etx_scale), NOMINAL_FRAMES
    if rssi := measured.get("rssi"):
        return from_rssi(rssi, settings.rssi_curve), NOMINAL_FRAMES
    if "lqi" in measured:
        return from_curve(measured["lqi"], settings.lqi_curve), NOMINAL_FRAMES
    return None


def is_stated(measured: float | Measurement) -> bool:
    """Whether it is the mote's own verdict on the link, and not a count of frames."""
    return isinstance(measured, float) or not measured.get("tx")


def collapsed(mean: float, quality: float, frames: float, *, stated: bool) -> bool:
    """Whether a sample is too bad to be chance. Bad news replaces history; it is not averaged."""
    if quality >= mean * COLLAPSE_SHARE:
        return False
    # A mean that only ever shrank would never reach 0.
    unlikely = (1 - mean) ** frames < _SILENCE_BY_CHANCE
    if not quality and (stated or mean < _FAINTEST or (unlikely and frames >= 3)):
        return True
    variance = max(mean * (1 - mean), 0.09) / frames
    return (mean - quality) ** 2 > _COLLAPSE_SIGMAS**2 * variance and frames >= 3


def expected(link: Link) -> float:
    """The quality to plan with. A handful of frames proves little, however well they went."""
    mean, weight, _ = link
    return mean if weight >= _BELIEVABLE_FRAMES else mean * weight / _BELIEVABLE_FRAMES


def confidence(link: Link) -> float:
    """The share of its expected quality with which a link may challenge a mote's parent."""
    return link[1] / (link[1] + _DOUBT_FRAMES)
