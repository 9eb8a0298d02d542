"""When rounds run, and what each is given."""

from collections import deque
from dataclasses import dataclass, replace

from agent.config.models import Config
from agent.config.plans import PLANNING_PERIOD_S
from agent.config.routing import Routing
from agent.core.billing.outlook import Outlook
from agent.core.planning.batteries import doublings, mote_costs
from agent.core.planning.records import RoundRecord, record_of
from agent.core.planning.values import PlanningTask, RoundInput, RoundResult
from agent.core.rollout.rollout import Rollout

_RECORDS_KEPT = 30
_QUIET_S = 1.0
_LONGEST_GATHERING_S = 10.0
_LONGEST_GAP_S = 60.0
_URGENT_GAP_S = 10.0
# A forest is planned afresh once this share of its motes is new to it.
_GROWTH_SHARE = 0.02
_BUDGET_SHARE = 0.05
_LEAST_BUDGET = 10
_PATIENCE_REPORTS = 4
_FORGIVE_AFTER_REPORTS = 16


@dataclass(frozen=True)
class _Request:
    cause: str
    first_s: float
    due_s: float
    urgent: bool


class Rounds:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.count = self.parent_changes = 0
        self.records: deque[RoundRecord] = deque(maxlen=_RECORDS_KEPT)
        self.last: RoundResult | None = None
        self.last_input: RoundInput | None = None
        self.last_rollout: Rollout | None = None
        self.running: tuple[PlanningTask, RoundInput, str, float] | None = None
        self._request: _Request | None = None
        self._begun_s = float("-inf")
        self._gap_s = _QUIET_S
        self._newcomers = 0
        self._doublings: dict[str, int] = {}

    def on_timer(self, mono_s: float) -> None:
        cause = self._request.cause if self._request else "timer"
        self._request = _Request(cause, mono_s, mono_s, urgent=True)

    def request(self, cause: str, mono_s: float, *, urgent: bool = False) -> None:
        """Ask for an early round. A burst of news is gathered into one, and a trickle into few."""
        earlier = self._request
        if earlier and earlier.urgent:
            return
        if urgent:
            gap_s = min(self._gap_s, _URGENT_GAP_S)
            due_s = max(mono_s + _QUIET_S / 2, self._begun_s + gap_s)
            self._request = _Request(cause, mono_s, due_s, urgent=True)
            return
        first_s = earlier.first_s if earlier else mono_s
        gathered_s = min(mono_s + _QUIET_S, first_s + _LONGEST_GATHERING_S)
        due_s = max(gathered_s, self._begun_s + self._gap_s)
        self._request = _Request(earlier.cause if earlier else cause, first_s, due_s, urgent=False)

    def is_due(self, mono_s: float) -> bool:
        return self.running is None and self._request is not None and self._request.due_s <= mono_s

    def begin(
        self, task: PlanningTask, outlooks: dict[str, Outlook], paused: bool, mono_s: float
    ) -> RoundInput:
        assert self._request is not None
        cause, self._request = self._request.cause, None
        if cause != "timer":
            hurried = mono_s - self._begun_s < 2 * self._gap_s + _QUIET_S
            self._gap_s = min(2 * self._gap_s, _LONGEST_GAP_S) if hurried else _QUIET_S
        self._begun_s = mono_s

        routing, survey, rollout = self.config.routing, task.survey, task.rollout
        self._doublings = doublings(self._doublings, survey.batteries)
        gateways = {}
        for name, gateway in self.config.planner_gateways().items():
            if name in survey.gateways and routing.mode == "route":
                quota_bytes = outlooks[name].allowance_rate * PLANNING_PERIOD_S
                terms = replace(gateway.data_plan, quota_bytes=quota_bytes)
                gateway = replace(gateway, data_plan=terms)
            if name in survey.gateways:
                gateways[name] = gateway
        given = RoundInput(
            survey,
            routing,
            gateways,
            self.config.motes.rate,
            parents=survey.stated | {mote: it.parent for mote, it in task.present.items()},
            backups={mote: target.backup for mote, target in task.present.items()},
            budget=self._budget(task),
            hold=paused or rollout is None,
            warm_start=self.last.ideal if self.last else None,
            costs=mote_costs(routing, self._doublings),
        )
        if rollout is not None and routing.mode == "route":
            interval_s = routing.report_interval
            heard = survey.links.keys() - survey.awaited
            patience_s = max(10, _PATIENCE_REPORTS * interval_s)
            memory_s = max(60, _FORGIVE_AFTER_REPORTS * interval_s)
            rollout.age(heard, routing.lease, patience_s, mono_s)
            given = replace(
                given,
                stubborn=rollout.stubborn(heard, patience_s, mono_s).intersection(survey.links),
                refused=rollout.refusals(patience_s, memory_s, mono_s),
            )
        self.running = (task, given, cause, mono_s)
        return given

    def abandon(self) -> None:
        self.running = None

    def finish(self, result: RoundResult, time_s: float, mono_s: float) -> RoundRecord:
        assert self.running is not None
        (task, given, cause, begun_s), self.running = self.running, None
        if task.rollout is not None and not given.hold:
            task.rollout.aim(result.targets)
        self.count += 1
        record = record_of(
            self.count, cause, given, result, self.last, time_s=time_s, took_s=mono_s - begun_s
        )
        self.last, self.last_input, self.last_rollout = result, given, task.rollout
        self.records.append(record)
        if given.routing.mode == "route":
            self.parent_changes += record.repaired + record.improved
        return record

    def _budget(self, task: PlanningTask) -> int | None:
        survey = task.survey
        known = self.last_input.survey.links if self.last_input else {}
        self._newcomers += sum(
            mote not in known and mote not in task.present and mote not in survey.assigned
            for mote in survey.links
        )
        if self._newcomers > _GROWTH_SHARE * len(survey.links):
            self._newcomers = 0
            return None
        if task.repairs_only:
            return 0
        return budget_of(self.config.routing, len(survey.links))


def budget_of(routing: Routing, motes: int) -> int:
    return routing.max_changes or max(_LEAST_BUDGET, round(_BUDGET_SHARE * motes))
