"""What no single message shows to be wrong with a mote."""

import re
from collections.abc import Iterable

from agent.config.models import Config
from agent.core.links.pace import SILENT_AFTER
from agent.core.links.remarks import Remarks
from agent.core.links.table import LinkTable, Liveness
from agent.core.rollout.courier import Courier
from agent.protocol.messages import MAX_VERSION
from agent.protocol.refusals import Oddities, Oddity
from agent.units import format_duration

_PATIENCE_REPORTS = 4
_SEPARATORS = re.compile(r"[\s:._-]")


class Watch:
    def __init__(self, table: LinkTable, courier: Courier, remarks: Remarks) -> None:
        self._table, self._courier, self._remarks = table, courier, remarks
        self._unconfirmed_since_s: dict[str, float] = {}
        self._spellings: dict[str, str] = {}

    def look(self, names: Iterable[str], config: Config, mono_s: float) -> None:
        """At motes that have just joined, or have reported since the last look."""
        motes, self._spellings = self._table.motes, {}
        for name in names:
            if name in motes and self._table.liveness(motes[name], mono_s) is Liveness.LIVE:
                found = self._of_links(name, config) | self._of_answers(name, config, mono_s)
                self._remarks.notice(name, found, mono_s)
        self._spellings = {}

    def forget(self, name: str) -> None:
        self._unconfirmed_since_s.pop(name, None)

    def _of_links(self, name: str, config: Config) -> Oddities:
        motes, gateways = self._table.motes, config.gateways
        for neighbour in motes[name].links:
            if neighbour in motes or neighbour in gateways:
                continue
            self._spellings = self._spellings or {_bare(it): it for it in (*motes, *gateways)}
            if (meant := self._spellings.get(_bare(neighbour), name)) != name:
                what = "gateway" if meant in gateways else "mote"
                return {
                    Oddity.NEAR_MISS: f"it names the neighbour {neighbour!r}, which is not the "
                    f"{what} {meant!r}; ids must match exactly, so spell both alike"
                }
        return {}

    def _of_answers(self, name: str, config: Config, mono_s: float) -> Oddities:
        delivery, own_s = self._courier.held.get(name), self._table.pace_s(self._table.motes[name])
        if delivery is None or delivery.confirmed or config.routing.mode != "route":
            self._unconfirmed_since_s.pop(name, None)
            return {}
        since_s = self._unconfirmed_since_s.setdefault(name, mono_s)
        remark = self._remarks.of(name)
        explained = remark and remark.kind is Oddity.HIGHEST_VERSION
        if explained or mono_s - since_s <= _PATIENCE_REPORTS * own_s:
            return {}
        return {
            Oddity.NO_ACKNOWLEDGEMENT: "it reports, but does not confirm its assignment, so other "
            f"motes avoid it; check that it receives assign/{name}, and answers with v and parent"
        }


def of_wild_version(v: int) -> Oddities:
    cause = ", which is what erased flash reads" if v == MAX_VERSION else ""
    return {
        Oddity.HIGHEST_VERSION: f"it holds version {v}{cause}. No assignment can exceed that, "
        "so it is left to its own routing; reset its stored version to 0"
    }


def of_pace(pace_s: float, config: Config) -> Oddities:
    """For a mote that is back from silence."""
    if pace_s <= SILENT_AFTER * config.routing.report_interval:
        return {}
    return {
        Oddity.SLOW_PACE: f"it seems to report every {format_duration(pace_s)}, and is now "
        "judged by that; if all motes do, raise routing.report_interval"
    }


def _bare(name: str) -> str:
    """Without what differs between two ways of printing one address."""
    return _SEPARATORS.sub("", name.casefold()).removeprefix("0x").lstrip("0")
