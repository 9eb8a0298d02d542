"""One link's quality, from samples that differ in size and kind.

A link is `(mean, weight, heard_s)`: a running mean, the number of frames that stand behind it, and
when it was last reported. It is a plain tuple because a site has a million of them.
"""

Link = tuple[float, float, float]

NOMINAL_FRAMES = 20.0
"""The weight of a sample that is not a count."""
SETTLED_FRAMES = 300.0
COLLAPSE_SHARE = 0.4
"""A sample that keeps this share of the mean is never a collapse."""

_BELIEVABLE_FRAMES = 10.0
_DOUBT_FRAMES = 3.0
_COLLAPSE_SIGMAS = 3.0
_SILENCE_BY_CHANCE = 0.01
_FAINTEST = 0.03


def updated(
    old: Link,
    quality: float,
    frames: float,
    stated: bool,
    mono_s: float,
    memory: tuple[float, float],
) -> tuple[Link, bool]:
    """The link after one more sample, and whether it has collapsed."""
    (mean, weight, heard_s), (keep, interval_s) = old, memory
    if quality < mean * COLLAPSE_SHARE and collapsed(mean, quality, frames, stated=stated):
        return (quality, frames, mono_s), True
    missed = (mono_s - heard_s) / interval_s
    weight = weight * (keep if missed < 2 else keep**missed) + frames
    return (mean + (quality - mean) * (frames / weight), weight, mono_s), False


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
