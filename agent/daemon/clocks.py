"""The host's two clocks."""

import time
import uuid

from agent.config.models import Config
from agent.core.actions import Now
from agent.meters.interface import boot_id

# This one counts a suspend as time passed, so ages stay true on a host that sleeps.
_MONOTONIC = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def monotonic_s() -> float:
    return time.clock_gettime(_MONOTONIC)


def this_boot(config: Config) -> str:
    """Monotonic times can be compared between two runs only if this is the same."""
    try:
        return boot_id(config.system.procfs)
    except OSError:
        return str(uuid.uuid4())


class Clock:
    speed = 1.0

    def now(self) -> Now:
        return Now(monotonic_s(), time.time())
