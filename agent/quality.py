"""Turn what radios measure into a quality: the chance that a frame arrives."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import itemgetter

Curve = Sequence[tuple[float, float]]
_READING = itemgetter(0)

# Delivery against signal strength at 2.4 GHz, as tabulated by the 6TiSCH simulator.
RSSI_CURVE = (
    *((-97.0, 0.0), (-96.0, 0.149), (-95.0, 0.234), (-94.0, 0.407), (-93.0, 0.636)),
    *((-92.0, 0.687), (-90.0, 0.86), (-88.0, 0.932), (-85.0, 0.961), (-80.0, 0.99), (-79.0, 1.0)),
)


def from_etx(etx: float, scale: float = 1.0) -> float:
    """`scale` is the reading that stands for one transmission: 128 in Contiki-NG."""
    return min(1.0, scale / etx)


def from_curve(reading: float, curve: Curve) -> float:
    """Straight lines between the curve's points, and level beyond its ends."""
    above = bisect_right(curve, reading, key=_READING)
    if above in (0, len(curve)):
        return curve[0][1] if above == 0 else curve[-1][1]
    (low, low_quality), (high, high_quality) = curve[above - 1], curve[above]
    return low_quality + (high_quality - low_quality) * (reading - low) / (high - low)


def from_rssi(dbm: float, curve: Curve = RSSI_CURVE) -> float:
    """Some stacks, such as RIOT, leave out the minus sign."""
    return from_curve(-abs(dbm), curve)


def is_rssi_reading(dbm: float, curve: Curve = RSSI_CURVE) -> bool:
    """Stacks mark "no reading" with 0 or a byte's extremes, though LoRa does hear -128 dBm."""
    return dbm not in (0, 127) and (abs(dbm) < 127 or -abs(dbm) >= curve[0][0])
