"""Checks the invariants on every cycle and every plan of a simulated run, on CPython."""

from typing import TYPE_CHECKING

from macc.layout.file.model import Layout
from macc.safety.formal.course import courses_of
from macc.safety.formal.invariants import broken_by_cycle, broken_by_plan
from macc.safety.formal.state import Holdings, State, read_plan, read_state, snapshot
from maccfw.authorise.authority import Movement
from maccfw.codes import ENTRY_ORDER, ORDER_START
from maccfw.command.turns import CYCLE_MS, longest_wait_ms
from maccfw.locate.train import Train

if TYPE_CHECKING:
    from macc.rig.bench import Bench, Controller

_PAINTING_TURNS = 2  # a leader frees track in one round, and its follower paints it by the next


class Watch:
    """Give `on_boot` and `after_cycle` to the rig's options, and read `breaches` afterwards.

    It checks those invariants that apply to the layout: see `Invariant.scope`.
    """

    def __init__(self, layout: Layout) -> None:
        self.breaches: dict[str, float] = {}  # when each invariant first failed, in seconds
        self.cycles = 0
        self.plans = 0
        self._courses = courses_of(layout)
        trains = len(layout.trains)
        # The aspects are due after that many turns, or when there has been time for them and for
        # a reversal, whichever is sooner.
        self._painting_cycles = _PAINTING_TURNS * longest_wait_ms(trains) // CYCLE_MS + trains + 1
        self._quiet_cycles = 0
        self._quiet_turns = [0] * trains
        self._was: State | None = None
        self._orders: tuple[int, ...] = ()
        self._setting_off_until = -1  # a cycle
        self._seen: Holdings = {}

    def on_boot(self, controller: "Controller", bench: "Bench") -> None:
        authority, fleet, journal = controller.authority, controller.fleet, controller.journal
        grant, drive, record = authority.grant, fleet.drive, journal.record
        self._was = None
        self._unsettle()

        def watched_grant(train: Train) -> Movement:
            self._seen = snapshot(controller)
            movement: Movement = grant(train)
            return movement

        def watched_drive(index: int, step: int, forward: bool, sounding: bool) -> None:
            self.plans += 1
            self._quiet_turns[index] += 1
            plan = read_plan(self._courses, controller, controller.trains[index], self._seen, step)
            self._note(broken_by_plan(plan), bench)
            drive(index, step, forward, sounding)

        def watched_record(entry: int, code: int, subject: int, value: int) -> None:
            if entry == ENTRY_ORDER:
                self._orders += (code,)
            record(entry, code, subject, value)

        authority.grant, fleet.drive, journal.record = watched_grant, watched_drive, watched_record

    def after_cycle(self, controller: "Controller", bench: "Bench") -> None:
        was, painted = self._was, min(self._quiet_turns) >= _PAINTING_TURNS
        settled = painted or self._quiet_cycles >= self._painting_cycles
        orders, self._orders = self._orders, ()
        if ORDER_START in orders:  # the monitor approves one train a cycle
            self._setting_off_until = self.cycles + len(self._courses)
        just_started = self.cycles <= self._setting_off_until
        now = read_state(self._courses, controller, settled, orders, just_started)
        self.cycles += 1
        self._quiet_cycles += 1
        if now == was:  # nothing has changed, so no verdict has
            return
        if was and _grounds(now) != _grounds(was):
            self._unsettle()
            now = now._replace(settled=False)
        self._note(broken_by_cycle(was or now, now), bench)
        self._was = now

    def _unsettle(self) -> None:
        self._quiet_cycles = 0
        self._quiet_turns = [0] * len(self._quiet_turns)

    def _note(self, broken: list[str], bench: "Bench") -> None:
        for name in broken:
            self.breaches.setdefault(name, bench.world.now_us / 1e6)


def _grounds(state: State) -> tuple[object, ...]:
    """What the aspects depend on."""
    return state.down, state.held, state.loans, state.lost, state.closed, state.obstructed
