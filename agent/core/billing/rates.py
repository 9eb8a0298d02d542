"""Keeps a mote's wild `rate` out of the plan, and so out of estimates and forecasts."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median_low

from agent.config.models import Config
from agent.core.actions import Action, Log
from agent.core.links.survey import Survey
from agent.units import DAY_S, MB, format_size

_FASTEST_BYTES_PER_S = MB
_TIMES_THE_OTHERS = 1000
_LEAST_MOTES_TO_COMPARE = 5
_MOTES_LOGGED = 10


class Rates:
    def __init__(self, out: list[Action]) -> None:
        self.implausible: dict[str, float] = {}
        """The motes whose rate is not believed, and the bytes a second that they state."""
        self._out = out

    def believed(self, survey: Survey, config: Config) -> Survey:
        """The survey without the wild rates. Their motes then have the site's usual one."""
        stated = survey.rates
        ceiling = _ceiling(stated, len(survey.links), config)
        before = self.implausible
        self.implausible = {mote: rate for mote, rate in stated.items() if rate > ceiling}
        for mote in sorted(self.implausible.keys() - before.keys())[:_MOTES_LOGGED]:
            text = (
                f"mote {mote} reports an implausible rate of {format_size(stated[mote])}/s, so it "
                f"is planned and billed at {format_size(config.motes.rate)}/s; mend the mote, or "
                "if it is right, set limits.rate above that"
            )
            self._out.append(Log("warning", text))
        return replace(survey, rates={mote: it for mote, it in stated.items() if it <= ceiling})


def _ceiling(stated: Mapping[str, float], motes: int, config: Config) -> float:
    usual = config.motes.rate
    if config.limits.rate is not None:
        return max(config.limits.rate, usual)
    ceiling = max(_FASTEST_BYTES_PER_S, 10 * usual)
    if stated and motes >= _LEAST_MOTES_TO_COMPARE:
        middle = median_low([*stated.values(), *[usual] * (motes - len(stated))])
        quota_bytes = max(config.plan_of(name).data_plan().quota_bytes for name in config.gateways)
        ceiling = min(ceiling, max(_TIMES_THE_OTHERS * max(middle, usual), quota_bytes / DAY_S))
    return ceiling
