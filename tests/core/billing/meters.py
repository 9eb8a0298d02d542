"""A true stream of bytes, seen through a meter with faults; and the rule of 0.1.0 to compare."""

import random
from dataclasses import dataclass, field

from agent.core.billing.counter import Counter
from agent.core.billing.steps import Reading

WRAP = 2**32
INTERVAL_S = 300
FAULTS = ("restart", "wrap", "dip", "zero", "all ones", "spike", "stray", "repeat", "late")


@dataclass
class Stream:
    readings: list = field(default_factory=list)
    true_bytes: int = 0
    unknowable_bytes: int = 0
    """What no reading shows: see `stream`."""
    faults: int = 0


def stream(seed, faults=FAULTS, length=120, apart=8):
    """Rates run from 1 kB to 10 MB a reading, and one reading in 30 holds a burst of 10 to 300.

    Faults come at least `apart` readings apart, and the last readings are sound. Half the meters
    give an epoch. No meter can know what moved just before a restart. With no epoch, neither can it
    tell a restart from a dip if the count is near the old one again within two readings, or a wrap
    in a burst from a restart.
    """
    rng, seen = random.Random(seed), Stream()
    usual = 10 ** rng.uniform(3, 7)
    epoch = 1 if rng.random() < 0.5 or faults == ("stray",) else None
    narrow = "wrap" in faults and (faults == ("wrap",) or rng.random() < 0.3)
    count = round(WRAP - usual * rng.uniform(10, 60) if narrow else usual * 10 ** rng.uniform(1, 4))
    bursts = [10 ** rng.uniform(1, 2.5) if rng.random() < 1 / 30 else 1 for _ in range(length)]
    sizes = [round(usual * rng.lognormvariate(0, 0.5) * burst) for burst in bursts]
    sizes = [min(size, 400_000_000) for size in sizes] if narrow else sizes
    seen.true_bytes, quiet = sum(sizes), apart

    def reading(value):
        return Reading("mqtt", (value % WRAP if narrow else value,), epoch and str(epoch))

    sent = [reading(count)]
    seen.readings += sent
    for number, size in enumerate(sizes):
        before, count, quiet = count, count + size, quiet - 1
        fault = None
        if quiet <= 0 and number < length - apart and rng.random() < 0.15:
            fault, quiet = rng.choice(faults), apart
            seen.faults += 1
        if fault == "restart":
            count, epoch = rng.randint(0, size), epoch and epoch + 1
            seen.unknowable_bytes += size - count
            (old,) = reading(before).values
            if not epoch and (2 * count > old or count + sum(sizes[number + 1 : number + 3]) > old):
                seen.unknowable_bytes += old
        elif narrow and count // WRAP > before // WRAP and not epoch and bursts[number] > 1:
            seen.unknowable_bytes += -before % WRAP
        false = {
            "dip": [max(1, before - rng.randint(1, round(usual)))],
            "zero": [0] * rng.randint(1, 20),
            "all ones": [WRAP - 1 if narrow else rng.choice((WRAP - 1, 2**63 - 1))],
            "spike": [] if narrow else [count + round(usual * 10 ** rng.uniform(3, 5))],
        }.get(fault, [])
        seen.readings += [reading(value) for value in false]
        if fault == "stray" and epoch:
            seen.readings.append(Reading("mqtt", (rng.randrange(WRAP),), f"stray {number}"))
        if fault == "repeat":
            start = rng.randrange(max(0, len(sent) - 30), len(sent))
            seen.readings += sent[start : start + rng.randint(1, 5)]
        if not false:
            sent.append(reading(count))
            seen.readings.append(sent[-1])
        if fault == "late":
            seen.readings.append(reading(rng.randint(before, count)))
    return seen


def billed(readings, gap_s=INTERVAL_S):
    counter, total, waited_s = Counter(), 0, 0
    for reading in readings:
        waited_s += gap_s
        advance = counter.take(reading, waited_s)
        total += advance.new_bytes - advance.reversed_bytes
        waited_s *= advance.verdict in ("held", "dropped")
    return total


def billed_by_0_1_0(readings):
    """Each reading is believed at once: a fall is a restart, or within an epoch a late message."""
    last, past, total = readings[0], set(), 0
    for reading in readings[1:]:
        (value,), (before,) = reading.values, last.values
        if reading.epoch in past or (
            reading.epoch and reading.epoch == last.epoch and value < before
        ):
            continue
        if reading.epoch != last.epoch:
            past.add(last.epoch)
        total += value if reading.epoch != last.epoch or value < before else value - before
        last = reading
    return total


def error_bytes(rule, seen):
    """How far the bill is from what the readings could have shown."""
    total = rule(seen.readings)
    return max(0, total - seen.true_bytes, seen.true_bytes - seen.unknowable_bytes - total)
