"""One link's quality, from samples that differ in size and kind.

A link begins `(mean, weight, heard_s)`: the quality to plan with, the number of frames that stand
behind it, and when it was last reported. It is a plain tuple because a site has a million of them.

A link whose frames the mote counts has two more members: the mean of its latest frames, and the
chance that so many in a row would be lost if the link were as it was. Its counts add up however
few come in a report, and it forgets them when those two show a change, not as time passes.
"""

import math
from typing import Final, Literal

Link = tuple[float, float, float] | tuple[float, float, float, float, float]

Evidence = Literal["count", "verdict", "signal"]
"""Frames sent and acknowledged; the mote's own quality or ETX; or a strength, as RSSI or LQI."""

NOMINAL_FRAMES: Final = 20.0
"""The weight of a sample that is not a count."""
SETTLED_FRAMES: Final = 300.0
COLLAPSE_SHARE: Final = 0.4
"""A link has failed if one sample leaves less than this share of its mean."""

# What a signal's history weighs once frames are counted, and what each further signal adds.
_PRIOR_FRAMES = 4.0
_SIGNAL_FRAMES = 0.05
_RECENT_FRAMES = 12.0
_CHANGE_SIGMAS = 3.0
_LEAST_VARIANCE = 0.09
_DEAD_BELOW_CHANCE = 0.005
# A dead link keeps its history until the run of losses is too long to have been a fluke.
_FLUKE_ABOVE_CHANCE = 1e-4
# However good a link has been, it takes three lost frames in a row to call it dead.
_LEAST_LOSS = 0.17
_FAINTEST = 0.03
# A quality that is not a count is doubted by 13% in its first report, and by 2% in its third.
_DOUBT = 60.0
_DOUBT_SIGMAS = 0.15
_LEAST_MARGIN_SHARE = 0.2
_WAVERING_LOSS = 0.2


def learnt(
    old: Link | None,
    quality: float,
    frames: float,
    evidence: Evidence,
    mono_s: float,
    memory: tuple[float, float],
) -> Link:
    """The link after one more sample. `memory` is `links.smoothing`, and the mote's pace."""
    if evidence == "count":
        return _counted(old, quality, frames, mono_s, memory[0])
    if old is None:
        return quality, frames, mono_s
    mean, weight, (keep, pace_s) = old[0], old[1], memory
    if evidence == "signal" and len(old) == 5:
        pulled = mean and mean + (quality - mean) * _SIGNAL_FRAMES / (weight + _SIGNAL_FRAMES)
        return pulled, weight, mono_s, old[3], old[4]
    if quality < mean * COLLAPSE_SHARE and (not quality or _differs(mean, quality, frames)):
        return quality, frames, mono_s
    missed = (mono_s - old[2]) / pace_s
    weight = weight * (keep if missed < 2 else keep**missed) + frames
    return mean + (quality - mean) * (frames / weight), weight, mono_s


def heard_again(link: Link, mono_s: float) -> Link:
    return (link[0], link[1], mono_s) if len(link) == 3 else (link[0], link[1], mono_s, *link[3:])


def seeded(own: Link, mean: float, weight: float) -> Link:
    """Take over what another agent had learnt, unless our own samples say that it has failed."""
    failed = own[0] < mean * COLLAPSE_SHARE and (not own[0] or _differs(mean, own[0], own[1]))
    if failed or own[1] >= weight:
        return own
    return (mean, weight, own[2]) if len(own) == 3 else (mean, weight, own[2], mean, 1.0)


def confidence(link: Link) -> float:
    return 1 - _DOUBT / (link[1] ** 2 + _DOUBT)


def assured(link: Link, margin: float) -> float:
    """The quality with which a link may challenge a parent.

    The margin guards against a quality that wavers. Counts narrow it where they show that this one
    cannot waver much: they are many, or hardly a frame is lost.
    """
    mean, weight = link[0], link[1]
    if len(link) == 3 or not mean:
        return mean * (1 - margin) * confidence(link)
    share = min(1.0, (1 - mean) / _WAVERING_LOSS, math.sqrt(SETTLED_FRAMES / weight))
    doubt = _DOUBT_SIGMAS * math.sqrt((1 - mean) / (mean * weight))
    return mean * (1 - max(share, _LEAST_MARGIN_SHARE) * margin) / (1 + doubt)


def _counted(old: Link | None, quality: float, frames: float, mono_s: float, keep: float) -> Link:
    if old and len(old) == 5:
        mean, weight, _, recent, chance = old
        if not mean and chance > _FLUKE_ABOVE_CHANCE:
            mean = recent
    elif old and old[0]:
        mean, weight, recent, chance = old[0], min(old[1], _PRIOR_FRAMES), old[0], 1.0
    else:
        mean = weight = recent = chance = 0.0
    if not mean:
        # One frame is taken to have arrived and one to be lost, but only once a real one has.
        weight = min(weight, _PRIOR_FRAMES) + frames + (2 if quality else 0)
        mean = quality and (quality * frames + 1) / weight
        return mean, weight, mono_s, mean, 1.0

    chance = 1.0 if quality else chance * max(1 - mean, _LEAST_LOSS) ** frames
    if not quality and (chance < _DEAD_BELOW_CHANCE or mean < _FAINTEST):
        return 0.0, weight + frames, mono_s, mean * weight / (weight + frames), chance
    # This runs for every link of every report, and `min` and `max` would double its time.
    many = frames >= _RECENT_FRAMES
    recent += (quality - recent) * (1.0 if many else frames / _RECENT_FRAMES)
    behind = frames if many else 2 * _RECENT_FRAMES - frames
    if weight > _RECENT_FRAMES and _differs(mean, recent, behind * weight / (behind + weight)):
        weight = max(frames, _RECENT_FRAMES)
        return (recent * weight + 1) / (weight + 2), weight + 2, mono_s, recent, chance
    # A drift too slow to show as a change is followed by bounding the history.
    most = (frames if frames > NOMINAL_FRAMES else NOMINAL_FRAMES) * keep / (1 - keep)
    weight = (weight if weight < most else most) + frames
    return mean + (quality - mean) * (frames / weight), weight, mono_s, recent, chance


def _differs(mean: float, quality: float, frames: float) -> bool:
    spread = mean * (1 - mean)
    variance = (spread if spread > _LEAST_VARIANCE else _LEAST_VARIANCE) / frames
    return (mean - quality) ** 2 > _CHANGE_SIGMAS**2 * variance
