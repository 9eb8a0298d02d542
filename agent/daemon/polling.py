"""Reads the modems of the gateways that have an `interface` meter."""

import logging

from agent.core.agent import Agent
from agent.daemon.clocks import Clock
from agent.meters.interface import read_interface

# What a modem moves after its last reading is lost if it then drops off the bus.
_LONGEST_INTERVAL_S = 5.0

log = logging.getLogger(__name__)


class InterfacePoller:
    def __init__(self, agent: Agent, clock: Clock) -> None:
        self._agent, self._clock = agent, clock
        self._unreadable: set[str] = set()

    @property
    def interval_s(self) -> float:
        config = self._agent.config
        intervals_s = (config.routing.interval, config.routing.report_interval)
        return min(_LONGEST_INTERVAL_S, *intervals_s, config.cost.settle / 8)

    def poll(self) -> None:
        config = self._agent.config
        for name in config.own_gateways:
            gateway = config.gateways[name]
            if gateway.meter != "interface":
                continue
            try:
                reading = read_interface(
                    gateway.interface,
                    config.system.sysfs,
                    config.system.procfs,
                    gateway.packet_overhead,
                )
            except OSError as error:
                if name not in self._unreadable:
                    log.warning(
                        "%s: %s; check the modem, or gateways.%s.interface", name, error, name
                    )
                self._unreadable.add(name)
            else:
                self._unreadable.discard(name)
                self._agent.on_reading(name, reading, self._clock.now())
