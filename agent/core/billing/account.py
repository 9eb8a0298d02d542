"""One gateway's meter, feeding its cycles and its pace."""

import math
from dataclasses import dataclass, field

from agent.config.models import Config
from agent.core.billing.clock import Tick
from agent.core.billing.counter import Advance, Counter
from agent.core.billing.cycle import Cycle
from agent.core.billing.cycles import Cycles
from agent.core.billing.figures import doubt_about, doubt_about_entry
from agent.core.billing.journal import Entry, EntryKind, Journal
from agent.core.billing.notes import entries_for
from agent.core.billing.pace import Pace, Window
from agent.core.billing.steps import Reading
from agent.core.billing.usual import Usual
from agent.units import DAY_S, HOUR_S, MB, format_size

# Use since a reading this recent goes to the present, which is the cautious side of a cycle's end.
_SHORT_GAP_S = HOUR_S
_FRESH_READING_S = 60.0
_STALE_AFTER_REPORTS = 4
# A counter that restarts with the agent cannot make up what was not yet saved.
_UNSAVED_SHARE = 0.0025
_ROUTINE_FIGURE_SHARE = 0.01


@dataclass
class MeterState:
    counter: Counter = field(default_factory=Counter)
    pace: Pace = field(default_factory=Pace)
    read_at_s: float | None = None
    unsure_bytes: int = 0
    """Counted while the wall clock was wrong, and so perhaps in the wrong cycle."""
    figure_at_s: float | None = None
    """When the carrier's figure came, if the counter had then not been read for a while."""
    held: str | None = None
    """Why the latest reading or figure is not counted yet."""


@dataclass
class AccountState:
    meter: MeterState = field(default_factory=MeterState)
    cycles: list[Cycle] = field(default_factory=list)


class Account:
    """`urgent` is set by whatever a later reading could not recover; the ledger clears it."""

    def __init__(
        self,
        gateway: str,
        config: Config,
        state: AccountState,
        journal: Journal,
        tick: Tick,
        mono_s: float,
    ) -> None:
        self.state, self.journal = state, journal
        self.settings, self.plan = config.gateways[gateway], config.plan_of(gateway)
        self.pool = self.settings.data_plan if self.plan.pooled else None
        self.sharers = [self]
        """The accounts of its pool, itself among them."""
        self.is_own = gateway in config.own_gateways
        self.cycles = Cycles(state.cycles, self.plan, self.pool, self.settings.meter == "estimate")
        self.urgent = self.cycles.turn(tick.time_s, tick.proven_s)
        self.timeout_s = self.settings.meter_timeout or (
            _STALE_AFTER_REPORTS * config.routing.report_interval
        )
        if config.hub and not self.is_own:
            self.timeout_s += config.hub.sync_interval
        self.heard_mono_s = mono_s
        self.usual = Usual()
        self.peer_extra_rate: float | None = None
        """The model's bytes a second that least-ETX routing would add, if that is known."""
        self._tick = tick
        self._since_reading_s: float | None = None
        self._window = Window(min(DAY_S, self.plan.cycle_s / 30))
        self._fraction_bytes = 0.0
        self._unsaved_bytes = 0
        self._stood_still = False
        if not self.has_counter:
            state.meter.counter = Counter()  # It runs on over bytes that this meter counts.
            state.meter.held = None
        if self.cycles.moved and self.is_own:
            self.note("billing_day", 0, self.cycles.moved, mono_s)

    @property
    def has_counter(self) -> bool:
        return self.settings.meter in ("mqtt", "interface")

    @property
    def room_bytes(self) -> float:
        """What can still pass before a hard cap stops the link."""
        if not self.plan.hard_cap:
            return math.inf
        cycles = [it.cycles.current for it in self.sharers]
        used_bytes = sum(it.used_bytes for it in cycles if it.end_s > self._tick.time_s)
        return max(0, self.plan.quota * len(cycles) - used_bytes)

    def is_stale(self, mono_s: float) -> bool:
        return mono_s - self.heard_mono_s > self.timeout_s

    def elapse(self, tick: Tick, mono_s: float) -> bool:
        """Move to the present. Says whether the cycle turned."""
        meter, before = self.state.meter, self._tick
        self._tick = tick
        moving_bytes = 0
        if tick.trusted and meter.unsure_bytes:
            if not before.trusted and tick.time_s - before.time_s - tick.elapsed_s > _SHORT_GAP_S:
                moving_bytes = meter.unsure_bytes
                self.cycles.take_back(moving_bytes)
            meter.unsure_bytes = 0
        turned = self.cycles.turn(tick.time_s, tick.proven_s)
        if moving_bytes:
            self.cycles.add(moving_bytes, tick.time_s)
        self.urgent |= turned
        self.usual.elapse(meter.pace.model_rate, tick.elapsed_s)
        if self._since_reading_s is not None:
            self._since_reading_s += tick.elapsed_s
        self._follow_model(tick.elapsed_s, mono_s)
        return turned

    def read(self, reading: Reading, mono_s: float) -> None:
        meter, time_s = self.state.meter, self._tick.time_s
        gap_s = self._since_reading_s
        if gap_s is None:
            gap_s = time_s - (meter.read_at_s or time_s)
        before, held = meter.counter.mark, meter.counter.held
        advance = meter.counter.take(reading, gap_s, stale=self.is_stale(mono_s))
        for entry in entries_for(advance, reading, before, time_s):
            if entry.kind == "held" and meter.counter.held == held:
                continue  # The same reading again.
            plain = entry.kind == "dropped" and not reading.is_all_ones
            plain |= entry.kind == "restart" and reading.epoch != before.epoch
            logged = self.journal.record(self.cycles.current.entries, entry, mono_s, warn=not plain)
            self.urgent |= logged or entry.kind not in ("held", "dropped")
            meter.held = entry.detail if entry.kind == "held" else meter.held
        if advance.verdict in ("held", "dropped"):
            return
        meter.held = None
        self.urgent |= advance.verdict == "baseline"
        if not self._may_be_a_repeat(reading, advance, gap_s, mono_s):
            self._book(advance, gap_s, mono_s)

    def count_payload(self, size_bytes: int, mono_s: float) -> None:
        self._add_fraction(size_bytes * self.settings.overhead, mono_s)

    def hear_figure(self, figure_bytes: int, mono_s: float) -> bool:
        """The carrier's figure, from a program. Says whether it replaced ours."""
        cycle, meter = self.cycles.current, self.state.meter
        if figure_bytes == cycle.figure_bytes:
            meter.held = meter.held if meter.counter.held else None
            self.heard_mono_s = mono_s
            return False
        if doubt := doubt_about(figure_bytes, self.cycles.all, self._tick.time_s):
            detail = (
                f"the carrier's figure of {format_size(figure_bytes)} is held, since {doubt}; "
                "if it is right, enter it with `rootward usage set`"
            )
            if detail != meter.held:
                self.note("held", 0, detail, mono_s)
            meter.held = detail
            return False
        step_bytes = abs(figure_bytes - cycle.used_bytes)
        routine = step_bytes <= _ROUTINE_FIGURE_SHARE * max(self.plan.quota, cycle.used_bytes)
        routine &= cycle.figure_bytes is not None and figure_bytes > cycle.figure_bytes
        self.correct(
            figure_bytes, mono_s, "the carrier's figure", "figure" if routine else "correction"
        )
        return True

    def correct(
        self, figure_bytes: int, mono_s: float, by: str, kind: EntryKind = "correction"
    ) -> None:
        cycle, meter = self.cycles.current, self.state.meter
        before_bytes = cycle.used_bytes
        cycle.correct(figure_bytes, self.cycles.calendar.day_at(self._tick.time_s)[0])
        step_bytes = cycle.used_bytes - before_bytes
        detail = (
            f"{by} set this cycle's use to {format_size(figure_bytes)}, "
            f"in place of {format_size(before_bytes)}"
        )
        doubt = doubt_about_entry(figure_bytes, before_bytes, self.plan.quota * len(self.sharers))
        warn = doubt is not None and kind == "correction"
        self.note(kind, step_bytes, f"{detail}; {doubt}" if warn else detail, mono_s, warn=warn)
        meter.counter.forget_held_bytes()
        meter.unsure_bytes, meter.held = 0, meter.held if meter.counter.held else None
        fresh = self._since_reading_s is not None and self._since_reading_s < _FRESH_READING_S
        meter.figure_at_s = None if fresh else self._tick.time_s
        if self.settings.meter == "mqtt" and meter.counter.source is None:
            self._note_reading(step_bytes, mono_s)  # The carrier's figures are the only meter.

    def note(
        self, kind: EntryKind, change_bytes: int, detail: str, mono_s: float, *, warn: bool = True
    ) -> None:
        entry = Entry(self._tick.time_s, kind, change_bytes, detail)
        self.journal.record(self.cycles.current.entries, entry, mono_s, warn=warn)
        self.urgent = True

    def note_gap(self, since_s: float, detail: str, mono_s: float) -> None:
        entry = Entry(self._tick.time_s, "gap", 0, detail, since_s)
        self.journal.record(self.cycles.current.entries, entry, mono_s, warn=False)

    def _follow_model(self, elapsed_s: float, mono_s: float) -> None:
        pace, modelled = self.state.meter.pace, self.cycles.current.modelled
        estimated, room_bytes = self.settings.meter == "estimate", self.room_bytes
        scale = self.settings.overhead if estimated else pace.scale
        model_bytes = pace.model_rate * scale * elapsed_s
        passed_bytes = min(model_bytes, room_bytes) if estimated or not room_bytes else model_bytes
        modelled.lost_bytes += model_bytes - passed_bytes
        if self.peer_extra_rate is not None:
            modelled.peer_extra_bytes += self.peer_extra_rate * scale * elapsed_s
            modelled.compared_s += elapsed_s
        if passed_bytes == model_bytes:
            self._window.elapse(pace, elapsed_s)
        else:  # A stopped link says nothing of how the meter differs from the model.
            self._window.discard()
        if self.is_own and estimated:
            self._add_fraction(passed_bytes, mono_s)

    def _book(self, advance: Advance, gap_s: float, mono_s: float) -> None:
        meter, time_s = self.state.meter, self._tick.time_s
        restarted = advance.verdict in ("baseline", "restart")
        if gap_s > self.timeout_s:
            lost = restarted or advance.verdict == "shift"
            outcome = "some use may be missing" if lost else "its counter made up the use"
            self.note_gap(
                meter.read_at_s or time_s - gap_s,
                f"the meter was not read for a time; {outcome}",
                mono_s,
            )
        self._since_reading_s = 0.0
        self.cycles.take_back(advance.reversed_bytes)
        meter.unsure_bytes = max(0, meter.unsure_bytes - advance.reversed_bytes)
        figure_at_s, meter.figure_at_s = meter.figure_at_s, None
        new_bytes, covered_bytes = advance.new_bytes, 0
        if figure_at_s is not None and gap_s > (since_s := max(0.0, time_s - figure_at_s)):
            after_bytes, from_s = new_bytes * since_s / gap_s, time_s - gap_s
            if restarted:  # It may have begun only after the figure.
                modelled_bytes = meter.pace.metered(meter.pace.model_rate) * since_s
                after_bytes, from_s = max(after_bytes, modelled_bytes), time_s - since_s
            covered_bytes = max(0, new_bytes - round(after_bytes))
            self.cycles.spread_within_figure(covered_bytes, from_s, time_s - since_s)
            gap_s, self.urgent = since_s, True
        # A counter that restarted says nothing about the gap before its restart.
        self._count(new_bytes - covered_bytes, 0.0 if restarted else gap_s)
        self._note_reading(new_bytes - advance.reversed_bytes, mono_s)

    def _may_be_a_repeat(
        self, reading: Reading, advance: Advance, gap_s: float, mono_s: float
    ) -> bool:
        """After a gap, it takes two live readings to show that a counter really stood still."""
        if advance.new_bytes or advance.reversed_bytes or advance.verdict != "rise":
            self._stood_still = False
            return False
        if reading.maybe_old:
            return True
        first, self._stood_still, self.heard_mono_s = not self._stood_still, True, mono_s
        return first and not reading.from_kernel and gap_s >= _FRESH_READING_S

    def _add_fraction(self, size_bytes: float, mono_s: float) -> None:
        whole_bytes, self._fraction_bytes = divmod(self._fraction_bytes + size_bytes, 1)
        self._count(int(whole_bytes), 0.0)
        self._note_reading(int(whole_bytes), mono_s)

    def _count(self, new_bytes: int, gap_s: float) -> None:
        time_s = self._tick.time_s
        if gap_s > _SHORT_GAP_S:
            self.cycles.spread(new_bytes, time_s - gap_s, time_s)
        else:
            self.cycles.add(new_bytes, time_s)
        if not self._tick.trusted:
            self.state.meter.unsure_bytes += new_bytes
        self._unsaved_bytes += new_bytes
        if self._unsaved_bytes >= max(
            MB, _UNSAVED_SHARE * max(self.plan.quota, self.cycles.current.used_bytes)
        ):
            self._unsaved_bytes, self.urgent = 0, True

    def _note_reading(self, new_bytes: int, mono_s: float) -> None:
        meter = self.state.meter
        meter.read_at_s, self.heard_mono_s = self._tick.time_s, mono_s
        self._window.meter(meter.pace, new_bytes)
