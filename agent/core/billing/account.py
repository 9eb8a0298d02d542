"""One gateway's meter, feeding its cycles and its pace."""

from dataclasses import dataclass, field

from agent.config.models import Config
from agent.core.billing.clock import Tick
from agent.core.billing.counter import Advance, Counter, Reading
from agent.core.billing.cycles import Cycle, Cycles
from agent.core.billing.pace import Pace, Window
from agent.core.billing.usual import Usual
from agent.units import DAY_S, HOUR_S

# Use since a reading this recent goes to the present, which is the cautious side of a cycle's end.
_SHORT_GAP_S = HOUR_S
_FRESH_READING_S = 60.0
_STALE_AFTER_REPORTS = 4


@dataclass
class MeterState:
    counter: Counter = field(default_factory=Counter)
    pace: Pace = field(default_factory=Pace)
    read_at_s: float | None = None
    unsure_bytes: int = 0
    """Counted while the wall clock was wrong, and so perhaps in the wrong cycle."""
    figure_at_s: float | None = None
    """When the carrier's figure came, if the counter had then not been read for a while."""


@dataclass
class AccountState:
    meter: MeterState = field(default_factory=MeterState)
    cycles: list[Cycle] = field(default_factory=list)


class Account:
    """`urgent` is set by whatever a later reading could not recover; the ledger clears it."""

    def __init__(
        self, gateway: str, config: Config, state: AccountState, tick: Tick, mono_s: float
    ) -> None:
        self.state = state
        self.settings, self.plan = config.gateways[gateway], config.plan_of(gateway)
        self.pool = self.settings.data_plan if self.plan.pooled else None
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
        self._tick = tick
        self._since_reading_s: float | None = None
        self._window = Window(min(DAY_S, self.plan.cycle_s / 30))
        self._fraction_bytes = 0.0
        self._stray: Reading | None = None
        self._stood_still = False
        if self.settings.meter not in ("mqtt", "interface"):
            state.meter.counter = Counter()  # It runs on over bytes that this meter counts.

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
        self._window.elapse(meter.pace, tick.elapsed_s)
        self.usual.elapse(meter.pace.model_rate, tick.elapsed_s)
        if self._since_reading_s is not None:
            self._since_reading_s += tick.elapsed_s
        if self.is_own and self.settings.meter == "estimate":
            rate = meter.pace.model_rate * self.settings.overhead
            self._add_fraction(rate * tick.elapsed_s, mono_s)
        return turned

    def read(self, reading: Reading, mono_s: float) -> None:
        meter, time_s = self.state.meter, self._tick.time_s
        gap_s = self._since_reading_s
        if gap_s is None:
            gap_s = time_s - (meter.read_at_s or time_s)
        self._follow_live_epoch(reading, mono_s)
        advance = meter.counter.take(reading, gap_s)
        if advance is None or self._may_be_a_repeat(reading, advance, gap_s, mono_s):
            return
        self.urgent |= advance.restarted
        self._since_reading_s = 0.0
        figure_at_s, meter.figure_at_s = meter.figure_at_s, None
        new_bytes, covered_bytes = advance.new_bytes, 0
        if figure_at_s is not None and gap_s > (since_s := max(0.0, time_s - figure_at_s)):
            after_bytes, from_s = new_bytes * since_s / gap_s, time_s - gap_s
            if advance.restarted:  # It may have begun only after the figure.
                modelled_bytes = meter.pace.metered(meter.pace.model_rate) * since_s
                after_bytes, from_s = max(after_bytes, modelled_bytes), time_s - since_s
            covered_bytes = max(0, new_bytes - round(after_bytes))
            self.cycles.spread_within_figure(covered_bytes, from_s, time_s - since_s)
            gap_s, self.urgent = since_s, True
        # A counter that restarted says nothing about the gap before its restart.
        self._count(new_bytes - covered_bytes, 0.0 if advance.restarted else gap_s)
        self._note_reading(new_bytes, mono_s)

    def count_payload(self, size_bytes: int, mono_s: float) -> None:
        self._add_fraction(size_bytes * self.settings.overhead, mono_s)

    def correct(self, figure_bytes: int, mono_s: float) -> None:
        cycle, meter = self.cycles.current, self.state.meter
        step_bytes = figure_bytes - cycle.used_bytes
        cycle.correct(figure_bytes)
        meter.unsure_bytes = 0
        fresh = self._since_reading_s is not None and self._since_reading_s < _FRESH_READING_S
        meter.figure_at_s = None if fresh else self._tick.time_s
        self.urgent = True
        if self.settings.meter == "mqtt" and meter.counter.source is None:
            self._note_reading(step_bytes, mono_s)  # The carrier's figures are the only meter.

    def _may_be_a_repeat(
        self, reading: Reading, advance: Advance, gap_s: float, mono_s: float
    ) -> bool:
        """After a gap, it takes two live readings to show that a counter really stood still."""
        if advance.new_bytes or advance.restarted:
            self._stood_still = False
            return False
        if reading.maybe_old:
            return True
        first, self._stood_still, self.heard_mono_s = not self._stood_still, True, mono_s
        return first and not reading.from_kernel and gap_s >= _FRESH_READING_S

    def _follow_live_epoch(self, reading: Reading, mono_s: float) -> None:
        """An epoch that goes on rising while the present one stays silent is not past after all."""
        counter, first = self.state.meter.counter, self._stray
        if reading.maybe_old or reading.epoch not in counter.past_epochs:
            self._stray = None
        elif first is None or first.epoch != reading.epoch:
            self._stray = reading
        elif self.is_stale(mono_s) and reading.values > first.values:
            counter.go_back_to(first)
            self._stray, self.urgent = None, True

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

    def _note_reading(self, new_bytes: int, mono_s: float) -> None:
        meter = self.state.meter
        meter.read_at_s, self.heard_mono_s = self._tick.time_s, mono_s
        self._window.meter(meter.pace, new_bytes)
